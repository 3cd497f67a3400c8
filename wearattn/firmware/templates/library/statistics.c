/* ---- A frame's statistics ---- */

/* They are sums, not means. */
typedef struct {
  int32_t level, trend, roughness;
} statistics;

/* A channel's samples in the newest frame. If they wrap around, they are put in order in `copy`. */
INLINE const int32_t *newest_frame(const wearattn_state *state, int c, int32_t *copy) {
  uint32_t slot = (state->next_slot + ROWS - FRAME) % ROWS;
  int i;
  if (HOP % FRAME == 0) return state->rows[c] + (ROWS > (int)FRAME ? slot : 0);
  for (i = 0; i < FRAME; i++, slot = next_in_ring(slot, ROWS)) copy[i] = state->rows[c][slot];
  return copy;
}

/* A sum of sizes is twice that of the positive terms, less the plain sum, and costs less so. */
INLINE void measure(const int32_t *x, statistics *of) {
  enum { EARLY = FRAME / 2 };
  int32_t early = x[0], late = 0, rises = 0;
  int i;
  UNROLLED for (i = 1; i < EARLY; i++) {
    early += x[i];
    rises += above_zero(x[i] - x[i - 1]);
  }
  UNROLLED for (i = EARLY; i < FRAME; i++) {
    late += x[i];
    rises += above_zero(x[i] - x[i - 1]);
  }
  of->level = early + late;
  /* The late half of an odd frame has one sample more. */
  of->trend = late - early - (FRAME % 2 ? early / EARLY : 0);
  of->roughness = rises + (rises - (x[FRAME - 1] - x[0]));
}

INLINE int32_t spread_of(const int32_t *x, int32_t level) {
  const int32_t mean = FRAME & (FRAME - 1) ? level / FRAME : level >> (31 - leading_zeros(FRAME));
  int32_t above = 0;
  int i;
  UNROLLED for (i = 0; i < FRAME; i++) above += above_zero(x[i] - mean);
  return above + (above - (level - FRAME * mean));
}
