/* Follows a path through the horizon and measures its stay inside the unit sphere.
 *
 * There is no grid for a pass to slip through. Each stride is one that gravity proves cannot cross
 * the surface or, close to the surface, a short one over which |r|^2 is a parabola. */
#ifndef SO_MARCH_H
#define SO_MARCH_H

#include "hill.h"

/* The gravity gradient never draws two bodies together faster than d'' = -d, so their distance
 * stays above d cos(h) + d' sin(h). Returns a lower bound of the h at which that reaches 1. */
SO_INLINE reals stride_outside(reals distance2, reals opening)
{
    const reals distance = root_of(distance2);
    const reals rate = opening / distance;
    const reals excess = at_least(distance2 - 1.0f, 0.0f);
    const reals sum = magnitude(rate) + root_of(rate * rate + excess);
    /* tan(h / 2) = rise / run, and Shafer's inequality bounds the arc tangent from below. */
    const reals rise = pick(negative(rate), at_least(distance - 1.0f, 0.0f), sum);
    const reals run = pick(negative(rate), sum, distance + 1.0f);
    return 6.0f * rise / (run + 2.0f * root_of(run * run + rise * rise));
}

/* Inside, gravity parts the bodies by at most 2, so |r|^2 stays under a parabola for half a radian.
 */
SO_INLINE reals stride_inside(reals distance2, reals opening, reals speed)
{
    const reals bend = square(speed + 0.35f) + 2.0f;
    const reals room = at_least(1.0f - distance2, 0.0f);
    return at_most((root_of(opening * opening + bend * room) - opening) / bend, 0.5f);
}

/* How much of [0, stride] has excess + 2 opening h + bend h^2 below zero. */
SO_INLINE reals parabola_stay(reals excess, reals opening, reals bend, reals stride)
{
    const reals zero = splat(0.0f);
    const reals a = pick(negative(bend), at_most(bend, -1e-12f), at_least(bend, 1e-12f));
    const reals discriminant = opening * opening - a * excess;
    const reals sum = magnitude(opening) + root_of(at_least(discriminant, 1e-30f));
    const reals q = pick(negative(opening), sum, -sum);
    const reals gap = magnitude(clamped(q / a, zero, stride) - clamped(excess / q, zero, stride));
    const reals between_roots = pick(positive(discriminant), gap, zero);
    return pick(negative(bend), stride - between_roots, between_roots);
}

typedef struct {
    reals stay; /* radians spent inside */
    truths ends_inside;
    truths unfinished; /* the limit on strides came before the end */
} passage;

/* Follows `start` for `span` radians, forward if `direction` is 1 and backward if it is -1. A path
 * is left alone once its stay exceeds `enough`. */
SO_INLINE passage march(const hill_state *start, reals span, float direction, float enough,
                        uint32_t most_strides)
{
    const reals zero = splat(0.0f);
    reals done = zero;
    reals stay = zero;
    truths going = positive(span);
    hill_state now = *start;
    for (uint32_t count = 0; count < most_strides && any(going); count++) {
        const reals *r = now.position;
        const reals *v = now.velocity;
        const reals distance2 = dot3(r, r);
        const reals opening = direction * dot3(r, v);
        const reals speed2 =
            square(v[0] - r[1]) + square(v[1] + r[0]) + square(v[2]); /* inertial */
        const reals speed = root_of(speed2);
        const truths inside = below(distance2, splat(1.0f));
        reals proven = zero;
        if (any(unless(going, inside))) {
            proven = stride_outside(at_least(distance2, 1.0f), opening);
        }
        if (any(both(going, inside))) {
            proven = pick(inside, stride_inside(distance2, opening, speed), proven);
        }
        /* Over this stride the parabola misses |r|^2 by under 1e-3, and mostly by far less. */
        const reals short_stride = 0.1f / root_of(speed + 2.0f) + FLT_EPSILON * done;
        const truths close = both(going, below(proven, short_stride));
        const reals next = least(done + pick(close, short_stride, proven), span);
        const reals stride = next - done;
        reals gained = pick(inside, stride, zero);
        if (any(close)) {
            const reals bend = speed2 + 3.0f * square(r[0]) - distance2;
            gained = pick(close, parabola_stay(distance2 - 1.0f, opening, bend, stride), gained);
        }
        stay = pick(going, stay + gained, stay);
        done = pick(going, next, done);
        going = unless(both(going, below(done, span)), below(splat(enough), stay));
        const turn by = turn_of(direction * done);
        now = coasted(start, &by);
    }
    const passage result = {stay, below(dot3(now.position, now.position), splat(1.0f)), going};
    return result;
}

#endif
