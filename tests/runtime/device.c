/* What firmware does: from records of a time and a sample, to a line for each result. */
#include <stdio.h>

#include "wearattn_model.h"

int main(void) {
  static wearattn_state state;
  wearattn_resampler resampler;
  wearattn_result result;
  uint32_t time_us;
  float sample[WEARATTN_CHANNEL_COUNT], row[WEARATTN_CHANNEL_COUNT];
  int stretch = 0;
  wearattn_resampler_reset(&resampler);
  while (fread(&time_us, 4, 1, stdin) && fread(sample, sizeof sample, 1, stdin)) {
    if (wearattn_resampler_add(&resampler, time_us, sample)) {
      wearattn_reset(&state);
      stretch++;
    }
    while (wearattn_resampler_next(&resampler, row))
      if (wearattn_push(&state, row, &result))
        printf("%d,%s,%f\n", stretch, wearattn_label_name(result.label), (double)result.confidence);
  }
  return wearattn_self_test();
}
