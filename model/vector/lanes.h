/* Makes lt_real a vector of doubles, as wide as the instruction set of this compilation allows.
 * Include it before any of the model's equations. */
#ifndef LT_MODEL_VECTOR_LANES_H
#define LT_MODEL_VECTOR_LANES_H

#include <math.h>
#include <stdint.h>

#if defined(__AVX512F__)
#include <immintrin.h>
#define LT_LANES 8
#define LT_INTRINSIC(name) _mm512_##name##_pd
#elif defined(__AVX2__)
#include <immintrin.h>
#define LT_LANES 4
#define LT_INTRINSIC(name) _mm256_##name##_pd
#else
#define LT_LANES 2
#endif

typedef double lt_real __attribute__((vector_size(8 * LT_LANES)));
typedef int64_t lt_bits __attribute__((vector_size(8 * LT_LANES)));
typedef uint64_t lt_unsigned_bits __attribute__((vector_size(8 * LT_LANES)));

#define LT_EQUATION static inline __attribute__((always_inline))

LT_EQUATION lt_real lt_real_of(double value) {
    return value - (lt_real){0};
}

LT_EQUATION lt_real lt_real_select(lt_bits choose_a, lt_real a, lt_real b) {
    return (lt_real)((choose_a & (lt_bits)a) | (~choose_a & (lt_bits)b));
}

#ifdef LT_INTRINSIC
#define lt_real_min LT_INTRINSIC(min)
#define lt_real_max LT_INTRINSIC(max)
#define lt_real_sqrt LT_INTRINSIC(sqrt)
#else
LT_EQUATION lt_real lt_real_min(lt_real a, lt_real b) {
    return lt_real_select(a < b, a, b);
}

LT_EQUATION lt_real lt_real_max(lt_real a, lt_real b) {
    return lt_real_select(a > b, a, b);
}

LT_EQUATION lt_real lt_real_sqrt(lt_real a) {
    return (lt_real){sqrt(a[0]), sqrt(a[1])};
}
#endif

LT_EQUATION lt_real lt_real_abs(lt_real a) {
    return (lt_real)((lt_bits)a & INT64_MAX);
}

LT_EQUATION lt_real lt_real_above(lt_real a, lt_real b) {
    return (lt_real)((a > b) & (lt_bits)lt_real_of(1));
}

LT_EQUATION lt_real lt_real_gather(const double *values, const int *index) {
    lt_real result = {0};
    for (int lane = 0; lane < LT_LANES; lane++) {
        result[lane] = values[index[lane]];
    }
    return result;
}

/* Adding this rounds a double to a whole number, which then stands in its lowest bits. */
#define LT_ROUNDER 0x1.8p52

/* e^x to 1e-14: a power of two, times Taylor's series for the rest. */
LT_EQUATION lt_real lt_real_exp(lt_real x) {
    x = lt_real_min(lt_real_max(x, lt_real_of(-700)), lt_real_of(700));
    const lt_real shifted = x * M_LOG2E + LT_ROUNDER;
    const lt_real r = x - (shifted - LT_ROUNDER) * M_LN2;
    const lt_real r2 = r * r;
    const lt_real r4 = r2 * r2;
    const lt_real low = 1 + r + r2 * (1.0 / 2 + r * (1.0 / 6));
    const lt_real middle = 1.0 / 24 + r * (1.0 / 120) + r2 * (1.0 / 720 + r * (1.0 / 5040));
    const lt_real high =
        1.0 / 40320 + r * (1.0 / 362880) + r2 * (1.0 / 3628800 + r * (1.0 / 39916800));
    return (lt_real)((lt_unsigned_bits)(low + r4 * (middle + r4 * high)) +
                     ((lt_unsigned_bits)shifted << 52));
}

/* The logarithm to 1e-14: the exponent's bits, and the series of artanh for the rest. */
LT_EQUATION lt_real lt_real_log(lt_real x) {
    const lt_unsigned_bits one = (lt_unsigned_bits)lt_real_of(1);
    const lt_unsigned_bits exponent =
        ((lt_unsigned_bits)x + one - (lt_unsigned_bits)lt_real_of(M_SQRT1_2)) >> 52;
    const lt_real rest = (lt_real)((lt_unsigned_bits)x + one - (exponent << 52));
    const lt_real twos =
        (lt_real)(exponent + (lt_unsigned_bits)lt_real_of(LT_ROUNDER)) - (LT_ROUNDER + 1023);
    const lt_real s = (rest - 1) / (rest + 1);
    const lt_real s2 = s * s;
    const lt_real s4 = s2 * s2;
    const lt_real low = 2 + s2 * (2.0 / 3) + s4 * (2.0 / 5 + s2 * (2.0 / 7));
    const lt_real high = 2.0 / 9 + s2 * (2.0 / 11) + s4 * (2.0 / 13 + s2 * (2.0 / 15));
    return twos * M_LN2 + s * (low + s4 * s4 * high);
}

/* In short loops, since the processor can overlap their rounds but not those of one long chain. */
LT_EQUATION void lt_real_powers(const lt_real *restrict bases, int count, double exponent,
                                lt_real *restrict powers) {
    if ((unsigned)exponent != exponent) {
        for (int i = 0; i < count; i++) {
            powers[i] = exponent * lt_real_log(bases[i]);
        }
        for (int i = 0; i < count; i++) {
            powers[i] = lt_real_exp(powers[i]);
        }
        return;
    }
    for (int i = 0; i < count; i++) {
        unsigned whole = (unsigned)exponent;
        lt_real base = bases[i];
        powers[i] = whole & 1U ? base : lt_real_of(1);
        while (whole >>= 1U) {
            base *= base;
            powers[i] = whole & 1U ? powers[i] * base : powers[i];
        }
    }
}

#endif
