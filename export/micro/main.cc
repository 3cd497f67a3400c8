// Reads rows of numbers at the model's rate from standard input, and prints a label every hop.
#include <stdio.h>

#include "classifier.h"

static wearattn::Classifier classifier;

int main() {
  if (!classifier.Begin()) {
    fputs("The self-test failed, or the arena is too small.\n", stderr);
    return 1;
  }
  for (float row[WEARATTN_CHANNEL_COUNT];;) {
    for (float& value : row)
      if (scanf(" %f ,", &value) != 1) return 0;
    int label = classifier.Push(row);
    if (label >= 0) printf("%s %.3f\n", classifier.Name(label), classifier.confidence());
  }
}
