/* Plays the windows of in.bin as one stream. For each, out.bin gets its label, its instructions and
 * the RAM that it took. The model's header is included from the command line. */
#include <stdio.h>

#include "mps2.h"

static wearattn_state state;
static wearattn_result result;
static float window[WINDOW][CHANNELS];

/* The forest cannot answer "unknown", so ours is asked for its likeliest label. */
static int label(void) {
#ifdef WEARATTN_LABEL_COUNT
  int best = 0;
  for (int k = 1; k < WEARATTN_LABEL_COUNT; k++)
    if (result.probabilities[k] > result.probabilities[best]) best = k;
  return best;
#else
  return result.label;
#endif
}

int main(void) {
  FILE *in = fopen("in.bin", "rb"), *out = fopen("out.bin", "wb");
  if (!in || !out) return 1;
  wearattn_reset(&state);
  while (fread(window, sizeof window, 1, in) == 1) {
    int is_new = 0;
    paint_stack();
    start_counting();
    for (int r = 0; r < WINDOW; r++) is_new = wearattn_push(&state, window[r], &result);
    const int32_t instructions = instructions_since();
    const int32_t ram = stack_used() + sizeof state + sizeof result;
    const int32_t record[] = {label(), instructions, ram};
    if (!is_new || fwrite(record, sizeof record, 1, out) != 1) return 1;
  }
  return fclose(out) != 0;
}
