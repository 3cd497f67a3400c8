/* ---- From a window's votes to its answer ---- */

/* Where a step's parts start in the ring. */
INLINE int place_of(const wearattn_lane *lane, int step) {
  step += lane->oldest_step;
  return (step < STEPS ? step : step - STEPS) * PARTS;
}

/* Legendre's first three polynomials, of a step's position from -1 to 1. */
INLINE void position_terms(int step, float *terms) {
  const float position = (float)step * (2.0f / (float)(STEPS > 1 ? STEPS - 1 : 1)) - 1.0f;
  terms[0] = 1.0f;
  terms[1] = position;
  terms[2] = 1.5f * position * position - 0.5f;
}

/* The softmax of `count` scores, but for the factor that it returns. The sum starts at `oldest`,
 * so that equal windows give equal bits wherever they lie in the ring. */
APART float attend(const uint8_t (*votes)[SCORE + 1], int count, int oldest, float *attention) {
  float total = 0.0f;
  int i, highest = 0;
  for (i = 0; i < count; i++)
    if (votes[i][SCORE] > highest) highest = votes[i][SCORE];
  i = oldest;
  do {
    const unsigned under = (unsigned)(highest - votes[i][SCORE]);
    attention[i] = coarse_decay[under / 16] * fine_decay[under % 16];
    total += attention[i];
    if (++i == count) i = 0;
  } while (i != oldest);
  return 1.0f / total;
}

/* The logits, but for a constant that they share. Integer sums cost least, and with 21 bits after
 * the point they cannot overflow. */
APART void weigh_votes(const wearattn_lane *lane, float *logits) {
  const float one = (float)(1 << 21);
  float attention[STEPS * PARTS], terms[3];
  int32_t sums[LABELS];
  const float factor = attend(lane->votes, STEPS * PARTS, place_of(lane, 0), attention) * one;
  int step, part, term, label;
  UNROLLED for (label = 0; label < LABELS; label++) sums[label] = 0;
  for (step = 0; step < STEPS; step++) {
    const int place = place_of(lane, step);
    position_terms(step, terms);
    for (part = 0; part < PARTS; part++) {
      const uint8_t *const votes = lane->votes[place + part];
      const float share = attention[place + part] * factor;
      UNROLLED for (term = 0; term < TERMS; term++) {
        const int32_t weight = (int32_t)(share * terms[term]);
        UNROLLED for (label = 0; label < LABELS; label++)
          sums[label] += weight * votes[term * LABELS + label];
      }
    }
  }
  UNROLLED for (label = 0; label < LABELS; label++)
    logits[label] = (float)sums[label] * (VOTE_SCALE / one);
}

INLINE const wearattn_lane *answered_lane(const wearattn_state *state) {
  return state->lanes + (state->next_lane + LANES - 1) % LANES;
}

void wearattn_explain(const wearattn_state *state, wearattn_explanation *explanation) {
  const wearattn_lane *const lane = answered_lane(state);
  float attention[STEPS * PARTS], within_step[PARTS], terms[3];
  const float factor = attend(lane->votes, STEPS * PARTS, place_of(lane, 0), attention);
  int step, part, term, i;
  memset(explanation, 0, sizeof *explanation);
  for (step = 0; step < STEPS; step++) {
    const int place = place_of(lane, step);
    const float step_factor = attend(lane->votes + place, PARTS, 0, within_step);
    position_terms(step, terms);
    for (part = 0; part < PARTS; part++) {
      const uint8_t *const votes = lane->votes[place + part];
      const float share = attention[place + part] * factor;
      const float share_of_step = within_step[part] * step_factor;
      explanation->time_attention[step] += share;
      for (i = 0; i < SENSORS; i++)
        explanation->sensor_attention[step][i] += share_of_step * sensor_shares[part][i];
{% if unknown %}
      /* Lessons are about the whole window, so each moment gets an even share. */
      for (i = 0; state->lessons && i < LABELS; i++)
        explanation->evidence[step][part][i] = state->lessons->offsets[i] / (STEPS * PARTS);
{% endif %}
      for (term = 0; term < TERMS; term++) {
        const float weight = share * terms[term] * VOTE_SCALE;
        for (i = 0; i < LABELS; i++)
          explanation->evidence[step][part][i] +=
              weight * (float)(votes[term * LABELS + i] - VOTE_ZERO_POINT);
      }
    }
  }
}
