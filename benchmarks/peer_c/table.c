/* The features of whole windows, on this computer, so that the forest learns from the very same. */
#include "running_features.h"

void features_of(const float *rows, int windows, int16_t *features) {
  static features_state state;
  for (int w = 0; w < windows; w++, features += FEATURES)
    for (int r = 0; r < HOP * BLOCKS; r++, rows += CHANNELS)
      if (add_row(&state, rows)) end_hop(&state, features);
}
