/* ---- From a frame to a step's votes ---- */

INLINE int16_t feature_code(float statistic, const channel_scaling *channel, int which) {
  const float standard = statistic * channel->feature_gains[which] + channel->feature_shifts[which];
  /* The bits of floats compare as the floats do, and cost less. */
  int32_t bits = (int32_t)bits_of(standard * FEATURE_SQUEEZE + FEATURE_MIDDLE);
  if (bits < 0) bits = 0;
  if (bits > (int32_t)bits_of(FEATURE_LARGEST)) bits = (int32_t)bits_of(FEATURE_LARGEST);
  return (int16_t)(((int32_t)(float_of((uint32_t)bits) / (FEATURE_SCALE / 2)) + 1) >> 1);
}

/* Each input's level, trend, spread and roughness in the newest rows. The operations are the
 * .tflite's, in its order, so that they round alike. */
APART void describe_frame(const wearattn_state *state, wearattn_lane *lane, int16_t *features) {
  enum { EARLY = FRAME / 2, LATE = FRAME - EARLY };
  int c, i;
{% if sources %}
  float inputs[INPUTS][FRAME];
  make_inputs(state, inputs);
  for (c = 0; c < INPUTS; c++, features += 4) {
    const float *const x = inputs[c];
    float level, trend, spread, roughness;
{% else %}
  const int oldest = HOP % FRAME == 0 ? 0 : state->next_slot;
{% if unknown %}
  float levels[CHANNELS], roughnesses[CHANNELS];
{% endif %}
  for (c = 0; c < INPUTS; c++, features += 4) {
    float x[FRAME], level, trend, spread, roughness;
    UNROLLED for (i = 0; i < FRAME; i++)
      x[i] = (state->rows[(oldest + i) % FRAME][c] + channels[c].shift) * channels[c].gain;
{% endif %}
    level = x[0];
    UNROLLED for (i = 1; i < FRAME; i++) level += x[i];
    level /= (float)FRAME;
    if (FRAME % 2 == 0) {
      trend = -x[0];
      UNROLLED for (i = 1; i < FRAME; i++) trend += i < EARLY ? -x[i] : x[i];
      trend /= (float)EARLY;
    } else {
      trend = 0.0f;
      UNROLLED for (i = 0; i < FRAME; i++)
        trend += x[i] * (i < EARLY ? -(float)FRAME / (float)EARLY : (float)FRAME / (float)LATE);
      trend /= (float)FRAME;
    }
    spread = absolute(x[0] - level);
    UNROLLED for (i = 1; i < FRAME; i++) spread += absolute(x[i] - level);
    spread = square_root(square_root(spread / (float)FRAME + 1e-6f));
    roughness = absolute(x[1] - x[0]);
    UNROLLED for (i = 2; i < FRAME; i++) roughness += absolute(x[i] - x[i - 1]);
    roughness /= (float)(FRAME - 1);
{% if unknown and not sources %}
    levels[c] = level;
    roughnesses[c] = roughness;
{% endif %}
    roughness = square_root(square_root(roughness + 1e-6f));
    features[0] = feature_code(level, channels + c, 0);
    features[1] = feature_code(trend, channels + c, 1);
    features[2] = feature_code(spread, channels + c, 2);
    features[3] = feature_code(roughness, channels + c, 3);
  }
{% if unknown and sources %}
  watch_frame(state, lane);
{% elif unknown %}
  note_frame(lane, levels, roughnesses);
{% else %}
  (void)lane;
{% endif %}
}

/* The newest frame's votes take the place of the oldest step's. */
APART void add_step(const wearattn_state *state, wearattn_lane *lane) {
  WORD_ALIGNED int16_t features[4 * INPUTS];
  WORD_ALIGNED int16_t buffers[2][WIDTH > COLUMNS ? WIDTH : COLUMNS];
  int p, b, i;
  describe_frame(state, lane, features);
  for (p = 0; p < PARTS; p++) {
    uint8_t *const votes = lane->votes[lane->oldest_step * PARTS + p];
    int16_t *values = buffers[0], *spare = buffers[1];
    dense(&parts[p].encoder, features + 4 * parts[p].first_channel, values, values + WIDTH);
    UNROLLED for (b = 0; b < BLOCKS; b++) {
      int16_t *const filtered = values;
      depthwise(&blocks[b].depthwise, lane->history[p][b], filtered, filtered + WIDTH);
      dense(&blocks[b].pointwise, filtered, spare, spare + WIDTH);
      values = spare;
      spare = filtered;
    }
    dense(&parts[p].head, values, spare, spare + COLUMNS);
    for (i = 0; i <= SCORE; i++) votes[i] = (uint8_t)spare[i];
  }
  if (++lane->oldest_step == STEPS) lane->oldest_step = 0;
}
