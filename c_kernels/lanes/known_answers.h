/* The known-answer test of the arithmetic, on the lanes of the file that includes it.
 *
 * Each probe tempts the compiler to take one liberty, and has an answer that the liberty changes.
 * The answers follow from IEEE 754 alone, so they outlast any change to the core's numerics. */
#ifndef SO_KNOWN_ANSWERS_H
#define SO_KNOWN_ANSWERS_H

#include "lanes.h"

/* The compiler can know nothing of the result, even at link time. */
SO_INLINE reals opaque(float x)
{
    const volatile reals held = splat(x);
    return held;
}

/* These two judge by bits, since a comparison of floats is itself on trial. */
SO_INLINE words differs(reals x, float answer) { return bits_of(x) ^ bits_of(splat(answer)); }
SO_INLINE words is_number(reals x) { return ((bits_of(x) & 0x7FFFFFFFu) - 0x7F800001u) >> 31; }

/* Never inlined: at link time it would take on the options of its caller's file. */
SO_OWN_FRAME bool gives_known_answers(void)
{
    const reals large = opaque(0x1p24f);
    const reals infinite = opaque(FLT_MAX) * opaque(2.0f);
    words wrong = {0};

    /* Ties go to the even neighbour, in both directions, and no wider type holds the sum. */
    wrong |= differs((opaque(2.5f) + 0x1.8p23f) - 0x1.8p23f, 2.0f);
    wrong |= differs((opaque(3.5f) + 0x1.8p23f) - 0x1.8p23f, 4.0f);
    /* Sums and products keep their order. */
    wrong |= differs((large + opaque(1.0f)) - large, 0.0f);
    wrong |= differs((opaque(0x1.000006p0f) * 3.0f) * 5.0f, 0x1.e0000ap3f);
    /* A product is rounded before it is added: fused, these leave 2^-24. */
    wrong |= differs(opaque(0x1.001p0f) * opaque(0x1.001p0f) + opaque(-0x1.002p0f), 0.0f);
    wrong |= differs(opaque(0x1.002p0f) - opaque(0x1.001p0f) * opaque(0x1.001p0f), 0.0f);
    /* A quotient is no product with a reciprocal. It and a root are right even next to a tie. */
    wrong |= differs(opaque(5.0f) / 3.0f, 0x1.aaaaaap0f);
    wrong |= differs(opaque(1.0f) / opaque(0x1.fffffep0f), 0x1.000002p-1f);
    wrong |= differs(sqrt_of(opaque(0x1.000002p0f)), 1.0f);
    wrong |= differs(sqrt_of(opaque(0x1.fffffep1f)), 0x1.fffffep0f);
    wrong |= differs(sqrt_of(opaque(9.0f)), 3.0f);
    /* Zeros have signs, and a constant without a suffix is a double, as WIDE_CONSTANT needs. */
    wrong |= differs(opaque(0.0f) * opaque(-1.0f) + 0.0f, 0.0f);
    wrong |= differs(opaque((float)(0x1.00000001p0 - (double)1.0f)), 0x1p-32f);
    /* Infinities and NaNs exist, so that the guards against them do. */
    const reals invalid = infinite - infinite; /* NOLINT(misc-redundant-expression) */
    wrong |= is_number(invalid) | is_number(infinite * 0.0f);
#if defined(__clang__) && !defined(__OPTIMIZE__)
    /* Unoptimised, Clang takes its liberties only in code that leads up to something that its quick
     * instruction selector cannot do. A pair of floats is such a thing, and the core has many. */
    const volatile float __attribute__((vector_size(8))) pair = {0.0f, 0.0f};
    (void)pair;
#endif
    wrong |= is_number(at_least(invalid, 1.0f));
    wrong |= is_number(pick(below(splat(FLT_MAX), infinite), invalid, large));

    const uint32_t none[SO_LANES] = {0};
    uint32_t lanes[SO_LANES];
    memcpy(lanes, &wrong, sizeof lanes);
    return memcmp(lanes, none, sizeof lanes) == 0;
}

#endif
