/* The standard normal distribution: tail, quantile, and draws from an interval. */
#ifndef SO_NORMAL_H
#define SO_NORMAL_H

#include "elementary.h"
#include "tables.h"

/* The tail beyond this deviate, about 2e-38, is near the least that float32 holds. */
#define LAST_DEVIATE 12.9f
#define FARTHEST_START 11.0f

/* Below this width in sigmas a difference of tails loses its digits. */
#define NARROW_WIDTH (1.0f / 32.0f)

/* An end that is so far out cuts off less than float32 holds. */
#define UNCUT_SIGMAS 6.0f

/* If the log density changes by less than this across an interval, draws there are even. */
#define FLAT_CHANGE 0.25f

/* Even and odd powers are summed apart, which halves the chain of dependent operations. */
SO_INLINE reals fitted(const float fit[2 + SO_FIT_TERMS], reals argument)
{
    const reals x = argument * fit[0] + fit[1];
    const reals x2 = x * x;
    reals even = splat(fit[2]);
    reals odd = splat(fit[3]);
    SO_UNROLL
    for (int term = 2; term < SO_FIT_TERMS - 1; term += 2) {
        even = even * x2 + fit[2 + term];
        odd = odd * x2 + fit[3 + term];
    }
    return (even * x2 + fit[1 + SO_FIT_TERMS]) + odd * x;
}

/* Probability beyond |x|, on one side. */
SO_INLINE reals normal_tail(reals x)
{
    const reals deviate = at_most(magnitude(x), LAST_DEVIATE);
    const reals t = 4.0f / (4.0f + deviate);
    return exp_of(-0.5f * deviate * deviate) * (t * fitted(so_table.normal_tail, t));
}

/* The deviate that has `lower` of the probability below it and `upper` above it. */
SO_INLINE reals normal_quantile(reals lower, reals upper)
{
    const reals r = sqrt_of(-2.0f * log_of(at_least(least(lower, upper), 2e-38f)));
    const reals deviate = r * fitted(so_table.normal_quantile, 1.0f / sqrt_of(r));
    return pick(below(lower, upper), -deviate, deviate);
}

SO_INLINE reals normal_from_uniform(reals uniform)
{
    return normal_quantile(uniform, 1.0f - uniform);
}

/* Nearly normal, for a sum of many: three ten-bit uniforms added up, which ends at 3 sigmas. */
SO_INLINE reals rough_normal(words bits)
{
    const words sum = (bits & 1023u) + ((bits >> 10) & 1023u) + (bits >> 22);
    return ((from_bits(sum | 0x4B000000u) - 8388608.0f) - 1534.5f) * (1.0f / 512.0f);
}

/* A draw whose probability density, at `value`, is exp(-exponent) / (scale sqrt(2 pi)). */
typedef struct {
    reals value;
    reals scale;
    reals exponent;
} interval_draw;

/* Draws from a normal cut to [-half, half], or evenly where the normal is flat across it. With no
 * `uniform` it takes the likeliest value, for a caller who needs only the mass. */
SO_INLINE interval_draw normal_in_interval(reals centre, reals sigma, reals half,
                                           const reals *uniform)
{
    const reals inverse = 1.0f / sigma;
    truths narrow = below(half * inverse, splat(0.5f * NARROW_WIDTH));
    if (uniform != NULL) {
        const reals change = (2.0f * magnitude(centre) + 0.5f * half) * inverse * half * inverse;
        narrow = either(narrow, below(change, splat(FLAT_CHANGE)));
    }
    const truths broad = unless(positive(sigma), narrow);
    interval_draw draw = {uniform == NULL ? splat(0.0f) : half * (2.0f * *uniform - 1.0f),
                          half * 0.797884561f, splat(0.0f)};
    if (any(broad)) {
        /* From further off than FARTHEST_START, the density falls across the interval much as an
         * exponential does. A nearer, narrower normal falls alike, and has a tail that fits. */
        const reals gap = magnitude(centre) - half;
        const truths far = below(splat(FARTHEST_START), gap * inverse);
        reals start = gap * inverse;
        reals end = (magnitude(centre) + half) * inverse;
        if (any(far)) {
            const reals steepening = start * (1.0f / FARTHEST_START);
            const reals nearer = half + gap / square(steepening);
            end = pick(far, FARTHEST_START + 2.0f * half * inverse * steepening, end);
            start = pick(far, splat(FARTHEST_START), start);
            sigma = pick(far, sigma / steepening, sigma);
            centre = pick(far, pick(positive(centre), nearer, -nearer), centre);
        }
        /* Mirrored so that the interval lies toward the upper tail, where digits are kept. */
        const truths mirrored = positive(centre);
        const truths cut[2] = {both(broad, below(splat(-UNCUT_SIGMAS), start)),
                               both(broad, below(square(end) - square(at_least(start, 0.0f)),
                                                 splat(UNCUT_SIGMAS * UNCUT_SIGMAS)))};
        const reals start_tail = any(cut[0]) ? only(cut[0], normal_tail(start)) : splat(0.0f);
        const reals above_end = any(cut[1]) ? only(cut[1], normal_tail(end)) : splat(0.0f);
        const reals below_start = pick(negative(start), start_tail, 1.0f - start_tail);
        const reals mass = pick(negative(start), 1.0f - start_tail, start_tail) - above_end;
        reals deviate = splat(0.0f);
        if (uniform != NULL) {
            const reals share = pick(mirrored, 1.0f - *uniform, *uniform);
            deviate =
                normal_quantile(below_start + share * mass, above_end + (1.0f - share) * mass);
        }
        deviate = clamped(deviate, start, end);
        const reals value =
            clamped(centre + sigma * pick(mirrored, -deviate, deviate), -half, half);
        draw.value = pick(broad, value, draw.value);
        draw.scale = pick(broad, sigma, draw.scale);
        draw.exponent = only(broad, 0.5f * deviate * deviate + log_of(at_least(mass, FLT_MIN)));
    }
    return draw;
}

#endif
