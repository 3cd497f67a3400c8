/* ---- The compiler ---- */

#if defined(__GNUC__) && defined(__thumb2__) && defined(__ARMEL__) && !defined(WEARATTN_PORTABLE)
#if defined(__ARM_FEATURE_SAT) && (__GNUC__ >= 10 || defined(__clang__))
#define USE_SATURATION
#endif
/* The dense layer jumps to an address that it computes, which branch protection forbids. */
#if defined(__ARM_FEATURE_DSP) && !defined(__ARM_FEATURE_BTI_DEFAULT)
#define USE_DSP
#endif
#if defined(__ARM_FP) && !defined(__SOFTFP__)
#define USE_FPU
#endif
#endif

/* A Cortex-M0 or M23. */
#if defined(__thumb__) && !defined(__thumb2__)
#define SMALL_CORE
#endif

#if defined(__GNUC__)
#define INLINE static inline __attribute__((always_inline, unused))
#define APART static __attribute__((noinline))
/* Compiled for size. */
#define COMPACT static __attribute__((noinline, cold))
#define WORD_ALIGNED __attribute__((aligned(4)))
#define RARELY(condition) __builtin_expect(condition, 0)
/* Keeps the compiler from working ahead of these two values, for which it lacks the registers. */
#define IN_ORDER(a, b) __asm__ volatile("" : "+r"(a), "+r"(b))
typedef uint32_t __attribute__((may_alias)) any_word;
#else
#define INLINE static inline
#define APART static
#define COMPACT static
#define WORD_ALIGNED
#define RARELY(condition) (condition)
#define IN_ORDER(a, b)
#endif

#if defined(__GNUC__) && __GNUC__ >= 8 && defined(__OPTIMIZE__)
#define UNROLLED _Pragma("GCC unroll 8")
#define IN_TWOS _Pragma("GCC unroll 2")
#define WRITTEN_OUT _Pragma("GCC unroll 256")
#else
#define UNROLLED
#define IN_TWOS
#define WRITTEN_OUT
#endif
