/* ---- The resampler ----
 *
 * `from` and `to` are where the last two samples lie, in 65536ths of a period from the next row.
 * Between samples that are a period or more apart, a row is interpolated. Otherwise it is their
 * mean under a triangle, for which the next two rows have their sums. */

enum { PERIOD = 1 << 16, SNAP = PERIOD / 100 };

void wearattn_resampler_reset(wearattn_resampler *resampler) {
  memset(resampler, 0, sizeof *resampler);
}

int wearattn_resampler_add(wearattn_resampler *r, uint32_t time_us, const float *sample) {
  const uint32_t step_us = time_us - r->time_us;
  int c, starts;
{% if slow %}
  float filled[CHANNELS];
  sample = hold(r->readings, time_us, HELD_US, sample, filled);
{% endif %}
  if (is_asleep(sample)) return 0;
  for (c = 0; c < CHANNELS; c++)
    if (!is_usable(bits_of(sample[c]))) return 0;
  /* A clock that goes far back cannot be told from one that wrapped around in a long gap. */
  if (r->started && r->time_us - time_us <= (uint32_t)RESTART_US) return 0;
  /* If rows were left untaken, the stream has a hole. */
  starts = !r->started || r->waiting || step_us > (uint32_t)GAP_US;
  if (starts) {
    memset(r, 0, offsetof(wearattn_resampler, later));
  } else {
    /* The position is kept whole in 64 bits, so that the grid does not drift. */
    r->position += step_us * PERIODS_PER_US;
    r->to = (int32_t)((int64_t)r->position >> 32);
    if (((r->to + SNAP) & (PERIOD - 1)) <= 2 * SNAP) r->to = (r->to + SNAP) & -PERIOD;
  }
  memcpy(r->later, sample, sizeof r->later);
  r->time_us = time_us;
  r->started = r->waiting = 1;
  return starts;
}

int wearattn_resampler_next(wearattn_resampler *r, float *row) {
  float late;
  int c;
  if (!r->waiting) return 0;
  if (r->from <= 0 && r->to > 0 && r->to - r->from >= PERIOD) {
    late = (float)-r->from / (float)(r->to - r->from);
    for (c = 0; c < CHANNELS; c++)
      r->sums[0][c] = (1.0f - late) * r->earlier[c] + late * r->later[c];
    r->weights[0] = 1.0f;
    r->settled = 1;
  }
  if (r->to >= PERIOD) {
    for (c = 0; c < CHANNELS; c++) {
      row[c] = r->sums[0][c] / r->weights[0];
      r->sums[0][c] = r->sums[1][c];
      r->sums[1][c] = 0.0f;
    }
    r->weights[0] = r->weights[1];
    r->weights[1] = 0.0f;
    r->settled = 0;
    r->from -= PERIOD;
    r->to -= PERIOD;
    r->position -= (uint64_t)PERIOD << 32;
    return 1;
  }
  late = (float)r->to / (float)PERIOD;
  for (c = 0; c < CHANNELS; c++) {
    if (!r->settled) r->sums[0][c] += (1.0f - late) * r->later[c];
    r->sums[1][c] += late * r->later[c];
    r->earlier[c] = r->later[c];
  }
  if (!r->settled) r->weights[0] += 1.0f - late;
  r->weights[1] += late;
  r->from = r->to;
  r->waiting = 0;
  return 0;
}
