/* The core's own exp, log, sine and cosine: C libraries differ in their last bits. */
#ifndef SO_ELEMENTARY_H
#define SO_ELEMENTARY_H

#include "../lanes/lanes.h"

#define SO_PI 3.14159265f

/* Adding this rounds a float to a whole number, which then stands in the low bits. */
#define ROUNDER 12582912.0f

/* ln 2 and 2 pi in pieces whose products with small whole numbers are exact. */
#define LN2_HIGH 0.693359375f
#define LN2_LOW (-2.12194440e-4f)
#define TURN_HIGH 6.28125f
#define TURN_MIDDLE 1.93500519e-3f
#define TURN_LOW 3.01991598e-7f

/* Both are false for NaN. */
SO_INLINE bool within(float x, float low, float high) { return x >= low && x <= high; }
SO_INLINE bool is_finite(float x) { return within(x, -FLT_MAX, FLT_MAX); }

static inline bool are_zeros(const float *x, int count)
{
    bool all = true;
    for (int i = 0; i < count; i++) {
        all = all && x[i] == 0.0f;
    }
    return all;
}

/* Saturates outside [-87, 88], so it gives no zero, subnormal or infinity. */
SO_INLINE reals exp_of(reals x)
{
    x = at_most(at_least(x, -87.0f), 88.0f);
    const reals shifted = x * 1.44269504f + ROUNDER;
    const reals twos = shifted - ROUNDER;
    const reals r = (x - twos * LN2_HIGH) - twos * LN2_LOW;
    const reals r2 = r * r;
    const reals high =
        (1.0f / 24.0f + r * (1.0f / 120.0f)) + r2 * (1.0f / 720.0f + r * (1.0f / 5040.0f));
    const reals series = 1.0f + (r + r2 * ((0.5f + r * (1.0f / 6.0f)) + r2 * high));
    return series * from_bits((bits_of(shifted) + 127u) << 23);
}

/* For positive normal numbers. Infinity and NaN give NaN. */
SO_INLINE reals log_of(reals x)
{
    const uint32_t root_half = 0x3F3504F3u;
    const words shifted = bits_of(x) + (0x3F800000u - root_half);
    const reals twos = from_bits((shifted >> 23) | 0x4B000000u) - (8388608.0f + 127.0f);
    const reals mantissa = from_bits((shifted & 0x007FFFFFu) + root_half);
    const reals s = (mantissa - 1.0f) / (mantissa + 1.0f);
    const reals s2 = s * s;
    const reals series =
        (2.0f / 3.0f + s2 * (2.0f / 5.0f)) + s2 * s2 * (2.0f / 7.0f + s2 * (2.0f / 9.0f));
    return (twos * LN2_HIGH + x * 0.0f) + (2.0f * s + (twos * LN2_LOW + s * s2 * series));
}

typedef struct {
    reals angle;
    reals sine;
    reals versine; /* 1 - cosine, which keeps its digits at small angles */
} turn;

/* Accurate up to a few thousand turns. */
SO_INLINE turn turn_of(reals angle)
{
    const reals turns = (angle * (0.5f / SO_PI) + ROUNDER) - ROUNDER;
    const reals h = 0.5f * (((angle - turns * TURN_HIGH) - turns * TURN_MIDDLE) - turns * TURN_LOW);
    const reals h2 = h * h;
    const reals h4 = h2 * h2;
    const reals odd = (-1.0f / 6.0f + h2 * (1.0f / 120.0f)) +
                      h4 * ((-1.0f / 5040.0f + h2 * (1.0f / 362880.0f)) +
                            h4 * (-1.0f / 39916800.0f + h2 * (1.0f / 6227020800.0f)));
    const reals even = (-0.5f + h2 * (1.0f / 24.0f)) +
                       h4 * ((-1.0f / 720.0f + h2 * (1.0f / 40320.0f)) +
                             h4 * (-1.0f / 3628800.0f + h2 * (1.0f / 479001600.0f)));
    const reals half_sine = h + h * h2 * odd;
    const reals half_cosine = 1.0f + h2 * even;
    const turn result = {angle, 2.0f * half_sine * half_cosine, 2.0f * half_sine * half_sine};
    return result;
}

#endif
