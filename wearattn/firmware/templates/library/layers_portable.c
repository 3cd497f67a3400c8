#ifndef USE_DSP

INLINE int32_t word_at(const int16_t *halves) {
#if defined(__GNUC__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
  return (int32_t)*(const any_word *)halves;
#else
  return halves[1] * 65536 + (uint16_t)halves[0];
#endif
}

/* The steps for whose sums the core has registers. */
#ifdef SMALL_CORE
enum { TOGETHER = 1 };
#define DENSE_PAIR APART
#else
enum { TOGETHER = BATCH };
#define DENSE_PAIR INLINE
#endif

/* Gives two outputs for those steps. */
DENSE_PAIR void dense_pair(const layer *of, const int16_t *w, const int16_t *input,
                           int16_t *output) {
  const uint16_t *x = (const uint16_t *)input;
  const int16_t *const end = w + 4 + of->inputs;
  int32_t both[TOGETHER], low[TOGETHER], halves;
  int step, i;
  UNROLLED for (step = 0; step < TOGETHER; step++) {
    both[step] = word_at(w);
    low[step] = word_at(w + 2);
  }
  w += 4;
  do {
    UNROLLED for (i = 0; i < 4; i++) {
      UNROLLED for (step = 0; step < TOGETHER; step++) {
        both[step] += x[place_of(i, step)] * w[i];
        low[step] += x[place_of(i, step)] * (int8_t)w[i];
        IN_ORDER(both[step], low[step]);
      }
    }
    x += 4 * BATCH;
    w += 4;
  } while (w != end);
  halves = 2 * of->zero_point + 1; /* The half makes a shift round. */
  UNROLLED for (step = 0; step < TOGETHER; step++) {
    const int32_t first = add_high(halves, 2 * low[step], word_at(w + 2)) >> 1;
    const int32_t second = add_high(64 * halves, both[step] - low[step], word_at(w)) >> 7;
    output[2 * step] = (int16_t)SATURATED_UNSIGNED(first, 8);
    output[2 * step + 1] = (int16_t)SATURATED_UNSIGNED(second, 8);
  }
}

APART void dense(const layer *of, const int16_t *input, int16_t *output) {
  const int16_t *w = of->weights, *const end = output + BATCH * of->outputs;
  int step;
  for (; output != end; output += 2 * BATCH, w += 8 + of->inputs) {
    UNROLLED for (step = 0; step < BATCH; step += TOGETHER)
      dense_pair(of, w, input + 2 * step, output + 2 * step);
  }
}

#endif
#if !defined(USE_DSP) || TAPS != 3

APART void depthwise(const layer *of, int16_t *values, uint8_t (*history)[TAPS - 1]) {
  const int16_t *w = of->weights, *const end = values + BATCH * of->outputs;
  const int32_t rounding = (2 * of->zero_point + 1) << (FILTER_POINT - 1);
  int unit, step, age;
  for (; values != end; values += 2 * BATCH, history += 2, w += 2 * TAPS) {
    UNROLLED for (unit = 0; unit < 2; unit++) {
      /* From the newest step back. */
      int32_t x[BATCH + TAPS - 1], sums[BATCH];
      UNROLLED for (step = 0; step < BATCH; step++) x[BATCH - 1 - step] = values[2 * step + unit];
      UNROLLED for (age = 0; age < TAPS - 1; age++) x[BATCH + age] = history[unit][age];
      UNROLLED for (step = 0; step < BATCH; step++) {
        sums[step] = rounding;
        UNROLLED for (age = 0; age < TAPS; age++)
          sums[step] += x[BATCH - 1 - step + age] * w[2 * age + unit];
      }
      UNROLLED for (age = 0; age < TAPS - 1; age++) history[unit][age] = (uint8_t)x[age];
      UNROLLED for (step = 0; step < BATCH; step++)
        values[2 * step + unit] = (int16_t)SATURATED_UNSIGNED(sums[step] >> FILTER_POINT, 8);
    }
  }
}

#endif
