/* ---- A sensor's raw counts ----
 *
 * A count becomes a sample by a factor with a whole part and a fraction in Q16, so that 32 bits do
 * for both products. Counts beyond `largest` saturate. */

int wearattn_set_scale(wearattn_scale *scale, const float *units, const int *axes) {
  int c;
  for (c = 0; c < CHANNELS; c++) {
    if (!is_usable(bits_of(units + c)) || bits_of(units + c) << 1 == 0) return 1;
    if (axes && (axes[c] == 0 || axes[c] < -CHANNELS || axes[c] > CHANNELS)) return 1;
  }
  for (c = 0; c < CHANNELS; c++) {
    const uint32_t bits = bits_of(units + c);
    const int axis = axes ? axes[c] : c + 1;
    const int32_t sign = (axis < 0) != (int)(bits >> 31) ? -1 : 1;
    /* The unit's 24 bits, moved to give Q16 of a sample. */
    const int32_t exponent = (int32_t)(bits << 1 >> 24);
    const int32_t shift = clamped(exponent - 134 + points[c], -24, SAMPLE_BITS - 8);
    const uint64_t digits = (bits & 0x7fffffu) | 0x800000u;
    const uint64_t factor = shift < 0 ? digits >> -shift : digits << shift;
    const int32_t whole = (int32_t)(factor >> 16);
    scale->channels[c].source = absolute(axis) - 1;
    scale->channels[c].largest = clamped((1 << SAMPLE_BITS) / (whole + 1), 1, 32768);
    scale->channels[c].whole = sign * whole;
    scale->channels[c].fraction = sign * (int32_t)(factor & 0xffff);
  }
  return 0;
}

INLINE int32_t sample_of(const wearattn_scale *scale, const int16_t *counts, int c) {
  const int32_t largest = scale->channels[c].largest;
  int32_t count = counts[scale->channels[c].source];
  if (RARELY((uint32_t)(count + largest) > 2 * (uint32_t)largest))
    count = count < 0 ? -largest : largest;
  return count * scale->channels[c].whole + (count * scale->channels[c].fraction >> 16);
}

int wearattn_push_counts(wearattn_state *state, const wearattn_scale *scale, const int16_t *counts,
                         wearattn_result *result) {
  const uint32_t slot = state->next_slot;
  int c;
  UNROLLED for (c = 0; c < CHANNELS; c++) state->rows[c][slot] = sample_of(scale, counts, c);
  if (is_off(row_in(state, slot), ROWS)) return lose_row(state, result);
  return take_row(state, slot, result);
}

void wearattn_counts_to_row(const wearattn_scale *scale, const int16_t *counts, float *row) {
  int c;
  for (c = 0; c < CHANNELS; c++) to_float(sample_of(scale, counts, c), points[c], row + c);
}
