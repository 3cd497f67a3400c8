/* Reaches what play.c does not: the resampler, and the library's own arithmetic. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "wearattn_model.c"

/* From records of a time and a sample, to records of whether a stream starts and a row. */
static void resample(void) {
  wearattn_resampler resampler;
  uint32_t time_us, starts = 0;
  float values[CHANNELS];
  wearattn_resampler_reset(&resampler);
  while (fread(&time_us, 4, 1, stdin) && fread(values, sizeof values, 1, stdin)) {
    starts |= (uint32_t)wearattn_resampler_add(&resampler, time_us, values);
    for (; wearattn_resampler_next(&resampler, values); starts = 0) {
      fwrite(&starts, 4, 1, stdout);
      fwrite(values, sizeof values, 1, stdout);
    }
  }
}

/* Prints the largest errors of a root, a power and a share, and how many floats convert wrongly. */
static void compare_with_libm(void) {
  double root = 0, power = 0, share = 0, x;
  int32_t whole, wrong = 0;
  for (x = 1; x < 4294967296.0; x = ceil(x * 1.001))
    root = fmax(root, fabs(ldexp(fourth_root((uint32_t)x), -21) / pow(x, 0.25) - 1));
  for (x = 0; x < 4e6; x += 37) power = fmax(power, fabs(ldexp(decay((int32_t)x), -30) - exp2(-x / 65536)));
  for (whole = 1; whole < ONE; whole += whole / 100 + 1) {
    for (x = -1.9; x < 1.9; x += 0.1) {
      const int32_t part = (int32_t)(x * whole);
      float number;
      share = fmax(share, fabs(ldexp(share_of(part, whole), -30) - (double)part / whole));
      to_float(part / 2, 12, &number);
      wrong += !(fabs(ldexp(number, 12) - part / 2) <= ldexp(abs(part), -24));
      number = (float)x * (float)whole / 65536;
      wrong += to_fixed(&number, 14) != (int32_t)(number * 16384);
    }
  }
  printf("%g %g %g %d\n", root, power, share, (int)wrong);
}

/* Prints a row of counts, and how many of four wrong scales were refused after the right one. */
static void scale_counts(void) {
  float units[] = {0.001f, 0.001f, 0.001f, 0.001f, 0.01f, 0.01f}, row[CHANNELS];
  int axes[] = {2, -1, 3, -6, 4, 5}, refused = 0, c;
  const int16_t counts[] = {100, -200, 32767, 400, 500, -32768};
  wearattn_scale scale;
  if (wearattn_set_scale(&scale, units, axes)) return;
  units[5] = NAN;
  refused += wearattn_set_scale(&scale, units, NULL);
  units[5] = 0;
  refused += wearattn_set_scale(&scale, units, NULL);
  units[5] = 1;
  for (axes[5] = -7; axes[5] <= 0; axes[5] += 7) refused += wearattn_set_scale(&scale, units, axes);
  wearattn_counts_to_row(&scale, counts, row);
  for (c = 0; c < CHANNELS; c++) printf("%g ", row[c]);
  printf("%d\n", refused);
}

int main(int count, char **arguments) {
  if (count > 1 && strcmp(arguments[1], "resample") == 0)
    resample();
  else if (count > 1)
    scale_counts();
  else
    compare_with_libm();
  return 0;
}
