#include "forest.h"

#include "trees.h" /* emlearn writes it. */

void wearattn_reset(wearattn_state *state) { memset(state, 0, sizeof *state); }

static __attribute__((noinline)) int answer(wearattn_state *state, wearattn_result *result) {
  int16_t features[FEATURES];
  end_hop(state, features);
  result->label = trees_predict(features, FEATURES);
  return 1;
}

int wearattn_push(wearattn_state *state, const float *row, wearattn_result *result) {
  return add_row(state, row) ? answer(state, result) : 0;
}
