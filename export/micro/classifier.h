// A window buffer and a TFLite Micro interpreter for the model.h that `export --c-header` writes.
#ifndef WEARATTN_CLASSIFIER_H_
#define WEARATTN_CLASSIFIER_H_

#include <stdint.h>
#include <string.h>

#include "model.h"
#include "tensorflow/lite/micro/micro_interpreter.h"
#include "tensorflow/lite/micro/micro_mutable_op_resolver.h"

// Room for optimised kernels, such as CMSIS-NN's, which keep scratch buffers in the arena.
#ifndef WEARATTN_ARENA_MARGIN
#define WEARATTN_ARENA_MARGIN 2048
#endif

// Headers from earlier releases lack it.
#ifndef WEARATTN_UNKNOWN_LABEL
#define WEARATTN_UNKNOWN_LABEL "unknown"
#endif

namespace wearattn {

class Classifier {
 public:
  static const int kUnknown = WEARATTN_LABEL_COUNT;

  Classifier() : interpreter_(tflite::GetModel(wearattn_model), resolver_, arena_, sizeof arena_) {}

  // False if the arena is too small or the golden window gives a wrong answer.
  bool Begin() {
    if (!WEARATTN_ADD_OPS(resolver_) || interpreter_.AllocateTensors() != kTfLiteOk) return false;
    wearattn_golden_window(interpreter_.input(0)->data.f);
    if (interpreter_.Invoke() != kTfLiteOk) return false;
    for (int i = 0; i < WEARATTN_GOLDEN_COUNT; i++) {
      float error = probabilities()[i] - wearattn_golden_output[i];
      if (!(fabsf(error) <= WEARATTN_GOLDEN_TOLERANCE)) return false;
    }
    return true;
  }

  // Takes one row at WEARATTN_RATE_HZ. Returns a label's index or kUnknown once a hop, else -1.
  int Push(const float* row) {
    memmove(window_[0], window_[1], sizeof window_ - sizeof window_[0]);
    memcpy(window_[WEARATTN_WINDOW_SAMPLES - 1], row, sizeof window_[0]);
    if (--rows_to_go_ > 0) return -1;
    rows_to_go_ = WEARATTN_HOP_SAMPLES;
    // The interpreter overwrites its input, so the window is kept apart from it.
    memcpy(interpreter_.input(0)->data.f, window_, sizeof window_);
    if (interpreter_.Invoke() != kTfLiteOk) return -1;
    int best = 0;
    for (int i = 1; i < WEARATTN_LABEL_COUNT; i++)
      if (probabilities()[i] > probabilities()[best]) best = i;
    confidence_ = probabilities()[best];
#ifdef WEARATTN_NONE_OF_THESE
    if (wearattn_is_strange(window_[0])) return WEARATTN_NONE_OF_THESE < 0 ? kUnknown : WEARATTN_NONE_OF_THESE;
#endif
    return confidence_ < WEARATTN_UNKNOWN_BELOW ? kUnknown : best;
  }

  static const char* Name(int label) {
    return label == kUnknown ? WEARATTN_UNKNOWN_LABEL : wearattn_labels[label];
  }
  float confidence() const { return confidence_; }

  // Call after a gap in the samples.
  void Reset() { rows_to_go_ = WEARATTN_WINDOW_SAMPLES; }

  const float* probabilities() { return interpreter_.output(WEARATTN_OUTPUT_PROBABILITIES)->data.f; }

 private:
  alignas(16) uint8_t arena_[WEARATTN_ARENA_BYTES + WEARATTN_ARENA_MARGIN];
  tflite::MicroMutableOpResolver<WEARATTN_OP_COUNT> resolver_;
  tflite::MicroInterpreter interpreter_;
  float window_[WEARATTN_WINDOW_SAMPLES][WEARATTN_CHANNEL_COUNT] = {};
  float confidence_ = 0;
  int rows_to_go_ = WEARATTN_WINDOW_SAMPLES;
};

}  // namespace wearattn

#endif
