/* ---- Arithmetic in integers ----
 *
 * A number "in Q30" has 30 bits after its point. Logits are powers of two, in Q16. */

enum { ONE = 1 << 30 };

INLINE int32_t clamped(int32_t x, int32_t low, int32_t high) {
  if (x > high) x = high;
  return x < low ? low : x;
}

INLINE int32_t absolute(int32_t x) { return x < 0 ? -x : x; }

/* To so many bits, with and without a sign. Compilers seldom see that one instruction does it. */
#ifdef USE_SATURATION
#define SATURATED(x, bits) ((int32_t)__builtin_arm_ssat(x, bits))
#define SATURATED_UNSIGNED(x, bits) ((int32_t)__builtin_arm_usat(x, bits))
#else
#define SATURATED(x, bits) clamped(x, -(1 << ((bits) - 1)), (1 << ((bits) - 1)) - 1)
#define SATURATED_UNSIGNED(x, bits) clamped(x, 0, (1 << (bits)) - 1)
#endif

INLINE int32_t above_zero(int32_t x) {
#ifdef USE_SATURATION
  return SATURATED_UNSIGNED(x, 31);
#else
  return x & ~(x >> 31);
#endif
}

INLINE uint32_t next_in_ring(uint32_t place, uint32_t size) {
  if (size & (size - 1)) return place + 1 == size ? 0 : place + 1;
  return (place + 1) & (size - 1);
}

/* Of a number that is not 0. */
INLINE int leading_zeros(uint32_t x) {
#if defined(__GNUC__) && INT_MAX == 2147483647
  return __builtin_clz(x);
#else
  int count = 0;
  for (; x < 0x80000000u; x <<= 1) count++;
  return count;
#endif
}

/* `sum` plus the top half of a product. */
#if defined(USE_DSP)
INLINE int32_t add_high(int32_t sum, int32_t a, int32_t b) {
  int32_t result;
  __asm__("smmla %0, %1, %2, %3" : "=r"(result) : "r"(a), "r"(b), "r"(sum));
  return result;
}
#elif defined(SMALL_CORE)
/* A Cortex-M0 gives only the bottom half of a product. */
APART int32_t add_high(int32_t sum, int32_t a, int32_t b) {
  const int32_t a_low = a & 0xffff, b_low = b & 0xffff;
  const int32_t middle = (a >> 16) * b_low + (int32_t)((uint32_t)a_low * (uint32_t)b_low >> 16);
  const int32_t other = a_low * (b >> 16) + (middle & 0xffff);
  return sum + (a >> 16) * (b >> 16) + (middle >> 16) + (other >> 16);
}
#else
INLINE int32_t add_high(int32_t sum, int32_t a, int32_t b) {
  return sum + (int32_t)((int64_t)a * b >> 32);
}
#endif

/* `sum` plus the products of two pairs, each of which starts on a word. */
INLINE int32_t add_pairs(int32_t sum, const int16_t *a, const int16_t *b) {
#ifdef USE_DSP
  __asm__("smlad %0, %1, %2, %0"
          : "+r"(sum)
          : "r"(*(const any_word *)a), "r"(*(const any_word *)b));
  return sum;
#else
  return sum + a[0] * b[0] + a[1] * b[1];
#endif
}

/* `share` is in Q30. */
INLINE int32_t times(int32_t x, int32_t share) { return (int32_t)((int64_t)x * share >> 30); }

/* part / whole in Q30, for a whole from 1 to ONE - 1, and a part less than twice as large. */
APART int32_t share_of(int32_t part, int32_t whole) {
  const int32_t scale = 1 << (leading_zeros((uint32_t)whole) - 2), divisor = whole * scale;
  const int32_t inverse = (int32_t)(0xffffffffu / (uint32_t)((divisor >> 14) + 1));
  /* The first guess has 15 bits, and what it leaves gives the others. */
  const int32_t guess = (int32_t)((int64_t)(part * scale) * inverse >> 16);
  const int64_t rest = (int64_t)(part * scale) * ONE - (int64_t)guess * divisor;
  return guess + times((int32_t)(rest >> 17), 2 * inverse);
}

/* In Q21, of a number that is not 0. */
#ifdef USE_FPU
INLINE int32_t fourth_root(uint32_t x) {
  __asm__("vcvt.f32.u32 %0, %0\n"
          "vsqrt.f32    %0, %0\n"
          "vsqrt.f32    %0, %0\n"
          "vcvt.s32.f32 %0, %0, #21"
          : "+t"(x));
  return (int32_t)x;
}
#else
APART int32_t fourth_root(uint32_t x) {
  static const int32_t roots_of_halves[4] = {2147483647, 1805811301, 1518500250, 1276901417};
  const int zeros = leading_zeros(x);
  /* Chebyshev's polynomial about 3/4 gives the root from 1/2 to 1. */
  const int32_t t = (int32_t)((x << zeros) + 0x40000000u);
  int32_t root = add_high(-131598396, 132885713, t);
  root = add_high(129189242, root, t);
  root = add_high(-166229078, root, t);
  root = add_high(333077641, root, t);
  root = add_high(999228281, root, t);
  return add_high(0, root, roots_of_halves[zeros & 3]) >> (zeros >> 2);
}
#endif

/* The fourth root in Q14, of a number under 2^60. */
INLINE int32_t wide_root(uint64_t x) {
#ifdef USE_FPU
  float size = (float)(uint32_t)(x >> 32) * 4294967296.0f + (float)(uint32_t)x;
  __asm__("vsqrt.f32 %0, %0\nvsqrt.f32 %0, %0" : "+t"(size));
  return (int32_t)(size * 16384.0f);
#else
  int shift = 7;
  for (; x >> 32; x >>= 4) shift--;
  return x ? fourth_root((uint32_t)x) >> shift : 0;
#endif
}

/* 2 to the -x. It takes Q16, and gives Q30 that stays just under ONE. */
INLINE int32_t decay(int32_t x) {
  const int32_t t = (int32_t)(((uint32_t)x << 16) + 0x80000000u);
  int32_t power = add_high(-42458343, 7339118, t);
  power = add_high(182387891, power, t);
  power = add_high(-526246978, power, t);
  power = add_high(759242532, power, t);
  return power >> SATURATED_UNSIGNED(x >> 16, 5);
}

/* ---- Floats, as their bits ----
 *
 * So a core with no floating-point unit needs none of its compiler's slow routines, and NaN is seen
 * even under -ffast-math. */

typedef union {
  float number;
  uint32_t bits;
} float_bits;

INLINE uint32_t bits_of(const float *x) {
  float_bits both;
  both.number = *x;
  return both.bits;
}

INLINE float float_of(uint32_t bits) {
  float_bits both;
  both.bits = bits;
  return both.number;
}

/* Whether a float is finite, and at most 1e12. */
INLINE int is_usable(uint32_t bits) { return bits << 1 <= 0x5368d4a5u << 1; }

/* Whether a float's size is under 2 to this power. */
INLINE int is_under(uint32_t bits, int power) { return bits << 1 < (uint32_t)(127 + power) << 24; }

/* With `point` bits after the point, rounded towards 0. It must fit in 30 bits. */
INLINE int32_t to_fixed(const float *x, int point) {
#ifdef USE_FPU
  return (int32_t)(*x * float_of((uint32_t)(127 + point) << 23));
#else
  const uint32_t bits = bits_of(x);
  const int32_t shift = 158 - point - (int32_t)(bits << 1 >> 24), sign = -(int32_t)(bits >> 31);
  if (RARELY(shift > 31)) return 0;
  return ((int32_t)((bits << 8 | 0x80000000u) >> shift) ^ sign) - sign;
#endif
}

#ifdef USE_FPU
INLINE void to_float(int32_t x, int point, float *result) {
  *result = (float)x * float_of((uint32_t)(127 - point) << 23);
}
#else
APART void to_float(int32_t x, int point, float *result) {
  uint32_t bits = 0;
  if (x != 0) {
    const uint32_t size = (uint32_t)absolute(x);
    const int zeros = leading_zeros(size);
    bits = ((uint32_t)(157 - point - zeros) << 23) + (size << zeros >> 8);
    bits |= (uint32_t)x & 0x80000000u;
  }
  *result = float_of(bits);
}
#endif
