/* Double-single arithmetic: a number held as the sum of two floats, for about 14 digits from
 * float32 operations alone.
 *
 * The exact sum is Knuth's and the exact product Dekker's. Errors are relative to the operands, not
 * to the result. */
#ifndef SO_WIDE_H
#define SO_WIDE_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    float high;
    float low;
} wide;

/* An initialiser. The compiler works it out, so the core does no double arithmetic. */
#define WIDE_CONSTANT(value) {(float)(value), (float)((value) - (double)(float)(value))}

static inline wide wide_of(float x)
{
    const wide result = {x, 0.0f};
    return result;
}

static inline wide wide_negative(wide x)
{
    const wide result = {-x.high, -x.low};
    return result;
}

/* For a factor by which products are exact: 0 or a power of two. */
static inline wide wide_scaled(wide x, float factor)
{
    const wide result = {x.high * factor, x.low * factor};
    return result;
}

static inline wide normalised(float large, float small)
{
    const float high = large + small;
    const wide result = {high, small - (high - large)};
    return result;
}

/* A loose result's low part may be a few units in the last place of the operands. */
static inline wide loose_sum(wide a, wide b)
{
    const float sum = a.high + b.high;
    const float from_b = sum - a.high;
    const float lost = (a.high - (sum - from_b)) + (b.high - from_b);
    const wide result = {sum, lost + (a.low + b.low)};
    return result;
}

static inline wide wide_sum(wide a, wide b)
{
    const wide sum = loose_sum(a, b);
    return normalised(sum.high, sum.low);
}

/* In pieces that float32 holds exactly. A 32-bit processor would also call a library to convert
 * all 64 bits. */
static inline wide wide_from(uint64_t count)
{
    wide sum = wide_of(0.0f);
    for (int shift = 48; shift >= 0; shift -= 24) {
        sum = wide_sum(wide_scaled(sum, 16777216.0f),
                       wide_of((float)((uint32_t)(count >> shift) & 0xFFFFFFu)));
    }
    return sum;
}

static inline wide wide_difference(wide a, wide b) { return wide_sum(a, wide_negative(b)); }

static inline bool wide_below(wide a, wide b) { return wide_difference(a, b).high < 0.0f; }

/* Like wide_below, it is false for NaN. */
static inline bool wide_reaches(wide a, wide b) { return wide_difference(a, b).high >= 0.0f; }

static inline wide wide_least(wide a, wide b) { return wide_below(b, a) ? b : a; }

/* The leading 12 bits. */
static inline float upper_half(float x)
{
    const float spread = 4097.0f * x;
    return spread - (spread - x);
}

/* What rounding took from a product. That is exact, so a fused multiply-add finds the same.
 * Only boards use one: a host build that holds any was contracted by its compiler. A 64-bit host
 * has doubles, which hold the whole product. */
static inline float lost_from(float a, float b, float product)
{
#if defined(__GNUC__) && defined(__FP_FAST_FMAF) && defined(__arm__)
    return __builtin_fmaf(a, b, -product);
#elif defined(__x86_64__)
    return (float)((double)a * (double)b - (double)product);
#else
    const float a1 = upper_half(a), a2 = a - a1;
    const float b1 = upper_half(b), b2 = b - b1;
    return (((a1 * b1 - product) + a1 * b2) + a2 * b1) + a2 * b2;
#endif
}

static inline wide loose_product(wide a, wide b)
{
    const float product = a.high * b.high;
    const wide result = {product,
                         lost_from(a.high, b.high, product) + (a.high * b.low + a.low * b.high)};
    return result;
}

static inline wide wide_product(wide a, wide b)
{
    const wide product = loose_product(a, b);
    return normalised(product.high, product.low);
}

/* This and the next are one Newton step from the float32 result. */
static inline wide wide_quotient(wide a, wide b)
{
    const float first = a.high / b.high;
    return normalised(first, wide_difference(a, wide_product(b, wide_of(first))).high / b.high);
}

static inline wide wide_sqrt(wide x)
{
    const wide first = wide_of(sqrtf(x.high));
    return normalised(first.high,
                      0.5f * wide_difference(x, wide_product(first, first)).high / first.high);
}

static inline wide wide_dot(const wide a[3], const wide b[3])
{
    wide sum = wide_of(0.0f);
    for (int i = 0; i < 3; i++) {
        sum = wide_sum(sum, wide_product(a[i], b[i]));
    }
    return sum;
}

#endif
