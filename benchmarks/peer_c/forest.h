/* The forest under the names of our library, so that one program measures both. */
#include "running_features.h"

typedef features_state wearattn_state;
typedef struct {
  int label;
} wearattn_result;
typedef char wearattn_explanation;

void wearattn_reset(wearattn_state *state);
int wearattn_push(wearattn_state *state, const float *row, wearattn_result *result);
