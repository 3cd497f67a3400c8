// Prints what the model makes of an Arduino Nano 33 BLE's motion. nano33.h has the board's part.
#include <wearattn_model.h>

#include "nano33.h"

static wearattn_state state;
static wearattn_resampler resampler;
static int indices[WEARATTN_CHANNEL_COUNT];
static const int axes[WEARATTN_CHANNEL_COUNT] = WEARATTN_CHANNEL_AXES;

// Only the files of Arduino's gesture tutorial have other axes, and their rotation lacks kGyroGain.
static bool learnt_from_the_tutorial() {
  for (int c = 0; c < WEARATTN_CHANNEL_COUNT; c++)
    if (axes[c] != indices[c] % 3 + 1) return true;
  return false;
}

static void show(const wearattn_result &result) {
  if (WEARATTN_HAS_EVENTS && result.event < 0) return;
  Serial.print(wearattn_label_name(WEARATTN_HAS_EVENTS ? result.event : result.label));
  Serial.print(" ");
  Serial.println(WEARATTN_HAS_EVENTS ? result.event_confidence : result.confidence, 3);
}

void setup() {
  Serial.begin(115200);
  if (wearattn_self_test() != 0) halt("The model fails its self-test. Export it again.");
  nano33_find(wearattn_channel_names, WEARATTN_CHANNEL_COUNT, indices);
  nano33_begin();
  wearattn_resampler_reset(&resampler);
}

void loop() {
  float sample[kBoardChannels], row[WEARATTN_CHANNEL_COUNT];
  if (!nano33_read(sample)) return;
  if (learnt_from_the_tutorial())
    for (int c = 3; c < kBoardChannels; c++) sample[c] /= kGyroGain;
  // The sample has Android's axes. The model wants those of the files that it learnt from.
  for (int c = 0; c < WEARATTN_CHANNEL_COUNT; c++) {
    const float *sensor = sample + indices[c] / 3 * 3;
    row[c] = axes[c] < 0 ? -sensor[-axes[c] - 1] : sensor[axes[c] - 1];
  }
  if (wearattn_resampler_add(&resampler, micros(), row)) wearattn_reset(&state);
  while (wearattn_resampler_next(&resampler, row)) {
    wearattn_result result;
    if (wearattn_push(&state, row, &result)) show(result);
  }
}
