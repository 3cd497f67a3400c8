/* The forest's features, in a running form: each hop's rows are summarised once, as a block, and a
 * window's features come from its eight blocks. CHANNELS, a multiple of three, is defined outside.
 *
 * The signals are the channels and the length of each sensor's vector. Each gives its mean, spread,
 * skew, kurtosis, minimum, maximum, mean step, trend, the quartiles of every fourth row, and the
 * shares of its energy in the four highest octaves (Haar's).
 * Each sensor also gives the correlations of its axes. */
#include <stdint.h>
#include <string.h>

#define HOP 16
#define BLOCKS 8
#define SENSORS (CHANNELS / 3)
#define SIGNALS (CHANNELS + SENSORS)
#define FEATURES (15 * SIGNALS + CHANNELS)
#define KEPT 4 /* Rows of each block, for the quartiles. */
#define UNROLLED _Pragma("GCC unroll 16")

typedef struct {
  float mean, least, most, steps;
  float cubes, fourths, octaves[4]; /* About the block's own mean, which keeps floats exact. */
  int16_t kept[KEPT];
} block;

typedef struct {
  int rows, oldest;
  float hop[SIGNALS][HOP];
  block blocks[SIGNALS][BLOCKS];
  int16_t sorted[SIGNALS][BLOCKS * KEPT];
  float products[CHANNELS][BLOCKS]; /* Of each axis with the next. */
} features_state;

static inline float root(float x) {
#ifdef __ARM_FP
  __asm__("vsqrt.f32 %0, %1" : "=t"(x) : "t"(x));
  return x;
#else
  return __builtin_sqrtf(x);
#endif
}

/* emlearn takes 16-bit features. */
static inline int16_t linear(float x, float gain) {
  const int32_t code = (int32_t)(x * gain);
  return code > 32767 ? 32767 : code < -32768 ? -32768 : code;
}

/* Trees need only the order, which the high bits of a positive float keep. */
static inline int16_t ordered(float x) {
  uint32_t bits;
  memcpy(&bits, &x, sizeof bits);
  return bits >> 16;
}

static inline int next_axis(int channel) { return channel % 3 == 2 ? channel - 2 : channel + 1; }

/* Replaces each pair with its sum, and returns the energy of the differences. */
static inline float halve(float *x, int count) {
  float energy = 0;
  UNROLLED for (int i = 0; i < count / 2; i++) {
    const float difference = x[2 * i] - x[2 * i + 1];
    energy += difference * difference;
    x[i] = x[2 * i] + x[2 * i + 1];
  }
  return energy;
}

/* Puts a value in the place of one that leaves the window, and moves it to keep the order. */
static inline void replace(int16_t *sorted, int old, int value) {
  int16_t *place = sorted, *const last = sorted + BLOCKS * KEPT - 1;
  UNROLLED for (int step = BLOCKS * KEPT / 2; step; step /= 2)
    if (place[step - 1] < old) place += step;
  if (value > old)
    for (; place < last && place[1] < value; place++) place[0] = place[1];
  else
    for (; place > sorted && place[-1] > value; place--) place[0] = place[-1];
  *place = value;
}

/* Leaves the rows without their mean. */
static void summarise(float *rows, int16_t *sorted, block *out) {
  for (int k = 0; k < KEPT; k++) {
    const int16_t value = linear(rows[k * HOP / KEPT], 256);
    replace(sorted, out->kept[k], value);
    out->kept[k] = value;
  }
  float sums[HOP], least = rows[0], most = rows[0], steps = 0, before = rows[0];
  float cubes = 0, fourths = 0;
  UNROLLED for (int i = 0; i < HOP; i++) {
    const float x = sums[i] = rows[i];
    if (i == 0) continue;
    steps += __builtin_fabsf(x - before);
    before = x;
    if (x < least) least = x;
    if (x > most) most = x;
  }
  UNROLLED for (int k = 0; k < 4; k++) out->octaves[k] = halve(sums, HOP >> k) / (2 << k);
  const float mean = sums[0] / HOP;
  UNROLLED for (int i = 0; i < HOP; i++) {
    const float x = rows[i] -= mean, square = x * x;
    cubes += square * x;
    fourths += square * square;
  }
  out->mean = mean, out->least = least, out->most = most, out->steps = steps;
  out->cubes = cubes, out->fourths = fourths;
}

/* Writes 12 of a signal's features and its blocks' offsets from its mean. Returns 1 / its energy. */
static float merge(const block *blocks, int oldest, float *offsets, int16_t *out) {
  float sums[BLOCKS], octaves[4] = {0}, least = blocks->least, most = blocks->most;
  float steps = 0, cubes = 0, fourths = 0, energy = 1e-9f;
  UNROLLED for (int b = 0; b < BLOCKS; b++) sums[b] = blocks[(oldest + b) & (BLOCKS - 1)].mean;
  halve(sums, 8);
  halve(sums, 4);
  const float trend = sums[1] - sums[0], mean = (sums[0] + sums[1]) / BLOCKS;
  for (int b = 0; b < BLOCKS; b++) {
    const block *own = blocks + b;
    const float d = offsets[b] = own->mean - mean;
    const float squares = own->octaves[0] + own->octaves[1] + own->octaves[2] + own->octaves[3];
    UNROLLED for (int k = 0; k < 4; k++) octaves[k] += own->octaves[k];
    cubes += own->cubes + d * (3 * squares + HOP * d * d);
    fourths += own->fourths + d * (4 * own->cubes + d * (6 * squares + HOP * d * d));
    energy += squares + HOP * d * d;
    steps += own->steps;
    if (own->least < least) least = own->least;
    if (own->most > most) most = own->most;
  }
  const float inverse = 1 / energy;
  out[0] = linear(mean, 512);
  out[1] = ordered(energy);
  out[2] = linear(cubes * inverse * root(inverse), 16384);
  out[3] = ordered(fourths * inverse * inverse);
  out[4] = linear(least, 256);
  out[5] = linear(most, 256);
  out[6] = ordered(steps);
  out[7] = linear(trend, 256);
  UNROLLED for (int k = 0; k < 4; k++) out[8 + k] = ordered(octaves[k] * inverse);
  return inverse;
}

static __attribute__((noinline)) void end_hop(features_state *state, int16_t *features) {
  float offsets[SIGNALS][BLOCKS], inverses[SIGNALS];
  const int newest = state->oldest;
  state->oldest = (newest + 1) & (BLOCKS - 1);
  for (int s = 0; s < SIGNALS; s++) {
    summarise(state->hop[s], state->sorted[s], state->blocks[s] + newest);
    inverses[s] = merge(state->blocks[s], state->oldest, offsets[s], features + 15 * s);
    UNROLLED for (int k = 1; k < 4; k++)
      features[15 * s + 11 + k] = state->sorted[s][k * BLOCKS * KEPT / 4];
  }
  for (int c = 0; c < CHANNELS; c++) {
    const int other = next_axis(c);
    float within = 0, between = 0;
    UNROLLED for (int i = 0; i < HOP; i++) within += state->hop[c][i] * state->hop[other][i];
    state->products[c][newest] = within;
    within = 0;
    UNROLLED for (int b = 0; b < BLOCKS; b++) {
      within += state->products[c][b];
      between += offsets[c][b] * offsets[other][b];
    }
    const float correlation = (within + HOP * between) * root(inverses[c] * inverses[other]);
    features[15 * SIGNALS + c] = linear(correlation, 16384);
  }
}

/* Returns 1 when a hop's rows are there, and `end_hop` is due. */
static inline int add_row(features_state *state, const float *row) {
  const int i = state->rows;
  UNROLLED for (int s = 0; s < SENSORS; s++) {
    const float x = row[3 * s], y = row[3 * s + 1], z = row[3 * s + 2];
    state->hop[3 * s][i] = x, state->hop[3 * s + 1][i] = y, state->hop[3 * s + 2][i] = z;
    state->hop[CHANNELS + s][i] = root(x * x + y * y + z * z);
  }
  state->rows = (i + 1) & (HOP - 1);
  return state->rows == 0;
}
