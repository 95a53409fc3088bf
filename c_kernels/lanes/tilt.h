/* The position's distribution, tilted toward the unit sphere.
 *
 * Multiplying a normal density by exp(-pull |x|^2 / 2) gives another normal density. The pull that
 * brings its centre onto the sphere gives the least Mahalanobis distance. A slightly greater one is
 * the saddle point of ipc, which gives both an approximation of ipc and a density to draw from.
 * docs/methods.md has the equations. */
#ifndef SO_TILT_H
#define SO_TILT_H

#include "gaussian.h"

#define GREATEST_PULL 1e12f
#define PULL_ITERATIONS 24

typedef struct {
    reals pull;
    reals centre[3];
    reals normals[3];   /* the w that puts the position at the centre */
    reals root[3][3];   /* lower triangular root of the tilted covariance */
    reals narrowing[3]; /* the diagonal of that root over the untilted one */
} tilted;

/* The 3x3 inverse is written out as sums of squares, so that no variance cancels. */
SO_INLINE void tilt(const gaussian *state, reals pull, tilted *out)
{
    const reals *mean = state->mean;
    const reals t11 = state->root[0][0];
    const reals t21 = state->root[1][0], t22 = state->root[1][1];
    const reals t31 = state->root[2][0], t32 = state->root[2][1], t33 = state->root[2][2];
    const reals cross = t21 * t32 - t22 * t31;

    const reals kept3 = 1.0f / (1.0f + pull * t33 * t33);
    const reals pull3 = pull * kept3;
    const reals kept2 = 1.0f / (1.0f + pull * t22 * t22 + pull3 * t32 * t32);
    const reals by2 = pull * kept2 * t21;
    const reals by3 = pull3 * kept2 * t31;
    const reals by_cross = pull * kept2 * cross * pull3;
    const reals kept1 = 1.0f / (1.0f + pull * t11 * t11 + by2 * t21 + by3 * t31 + by_cross * cross);

    const reals w1 = -kept1 * (pull * t11 * mean[0] + by2 * mean[1] + by3 * mean[2] +
                               by_cross * (t32 * mean[1] - t22 * mean[2]));
    const reals left2 = mean[1] + t21 * w1;
    const reals left3 = mean[2] + t31 * w1;
    const reals w2 = -kept2 * (pull * t22 * left2 + pull3 * t32 * left3);
    const reals last3 = left3 + t32 * w2;

    out->pull = pull;
    out->normals[0] = w1;
    out->normals[1] = w2;
    out->normals[2] = -pull3 * t33 * last3;
    out->centre[0] = mean[0] + t11 * w1;
    out->centre[1] = left2 + t22 * w2;
    out->centre[2] = kept3 * last3;
    out->narrowing[0] = root_of(kept1);
    out->narrowing[1] = root_of(kept2);
    out->narrowing[2] = root_of(kept3);
    out->root[0][0] = t11 * out->narrowing[0];
    out->root[1][0] = (t21 + pull3 * t32 * cross) * kept2 * out->narrowing[0];
    out->root[2][0] = (t31 - pull * t22 * cross) * kept2 * kept3 * out->narrowing[0];
    out->root[1][1] = t22 * out->narrowing[1];
    out->root[2][1] = t32 * kept3 * out->narrowing[1];
    out->root[2][2] = t33 * out->narrowing[2];
}

/* root' x, whose squared length is the tilted variance along x. */
SO_INLINE void whitened(const tilted *near, const reals x[3], reals out[3])
{
    out[0] = near->root[0][0] * x[0] + near->root[1][0] * x[1] + near->root[2][0] * x[2];
    out[1] = near->root[1][1] * x[1] + near->root[2][1] * x[2];
    out[2] = near->root[2][2] * x[2];
}

/* The tilted covariance times x. */
SO_INLINE void stretched(const tilted *near, const reals x[3], reals out[3])
{
    reals w[3];
    whitened(near, x, w);
    out[0] = near->root[0][0] * w[0];
    out[1] = near->root[1][0] * w[0] + near->root[1][1] * w[1];
    out[2] = dot3(near->root[2], w);
}

/* How fast |centre|^2 falls as the pull grows. */
SO_INLINE reals centre_slope(const tilted *near)
{
    reals w[3];
    whitened(near, near->centre, w);
    return 2.0f * dot3(w, w);
}

/* The trace of the tilted covariance, and how fast it falls as the pull grows. */
SO_INLINE reals spread_of(const tilted *near, reals *slope)
{
    const reals(*a)[3] = near->root;
    const reals xx = square(a[0][0]);
    const reals yy = square(a[1][0]) + square(a[1][1]);
    const reals zz = dot3(a[2], a[2]);
    const reals yz = a[1][0] * a[2][0] + a[1][1] * a[2][1];
    *slope =
        xx * xx + yy * yy + zz * zz + 2.0f * (xx * (square(a[1][0]) + square(a[2][0])) + yz * yz);
    return xx + yy + zz;
}

/* Twice the cost of reaching the sphere. At any pull it is at most the squared least distance. */
SO_INLINE reals distance2_of(const tilted *near)
{
    return dot3(near->normals, near->normals) +
           near->pull * (dot3(near->centre, near->centre) - 1.0f);
}

/* Logarithm of the Chernoff bound on ipc. */
SO_INLINE reals log_bound_of(const tilted *near)
{
    const reals narrowing = near->narrowing[0] * near->narrowing[1] * near->narrowing[2];
    return log_of(at_least(narrowing, FLT_MIN)) - 0.5f * distance2_of(near);
}

/* Leaves `near` tilted onto the sphere, by Newton's method on 1 / |centre|. That rises to its
 * root from below, so an early end gives a distance that is too small, never too great. */
SO_INLINE reals least_mahalanobis(const gaussian *state, tilted *near)
{
    reals pull = splat(0.0f);
    truths going = positive(splat(1.0f));
    for (int iteration = 0; iteration < PULL_ITERATIONS; iteration++) {
        tilt(state, pull, near);
        const reals reach2 = dot3(near->centre, near->centre);
        const reals step = 2.0f * reach2 * (root_of(reach2) - 1.0f) / (centre_slope(near) + 1e-30f);
        const reals gain = (reach2 - 1.0f) * step;
        going = both(both(going, positive(step)), below(1e-4f * distance2_of(near), gain));
        if (!any(going)) {
            break;
        }
        pull = pick(going, at_most(pull + step, GREATEST_PULL), pull);
    }
    return root_of(at_least(distance2_of(near), 0.0f));
}

/* Leaves `near` at the saddle point, where E|x|^2 + 2 / pull = 1. The search starts from `pull`. */
SO_INLINE void tilt_to_saddle(const gaussian *state, reals pull, tilted *near)
{
    truths going = positive(splat(1.0f));
    for (int iteration = 0; iteration < PULL_ITERATIONS; iteration++) {
        reals slope;
        tilt(state, pull, near);
        const reals moment = dot3(near->centre, near->centre) + spread_of(near, &slope);
        /* Takes the moment as linear in the pull (along the secant of the Newton step above, while
         * it exceeds 1), keeps 2 / pull exact, and solves the quadratic that results. */
        const reals outside = at_least(moment, 1.0f);
        slope =
            (slope + centre_slope(near)) * (root_of(outside) + 1.0f) / (2.0f * outside) + 1e-30f;
        const reals b = 1.0f - moment - slope * pull;
        const reals sum = magnitude(b) + root_of(b * b + 8.0f * slope);
        const reals next =
            pick(positive(b), splat(4.0f), sum) / pick(positive(b), sum, 2.0f * slope);
        const reals gain = (moment - 1.0f + 2.0f / pull) * (next - pull);
        going = both(going, below(0.01f + 1e-6f * dot3(near->normals, near->normals), gain));
        if (!any(going)) {
            break;
        }
        pull = pick(going, at_most(next, GREATEST_PULL), pull);
    }
}

/* The saddle-point approximation: within about 10 % of ipc, from 1 to far into the tail. */
SO_INLINE reals rough_log_ipc(const tilted *near)
{
    reals slope;
    (void)spread_of(near, &slope);
    const reals curvature = 1.0f + 0.5f * near->pull * (near->pull * (slope + centre_slope(near)));
    return log_bound_of(near) - 0.5f * log_of(2.0f * SO_PI * curvature);
}

#endif
