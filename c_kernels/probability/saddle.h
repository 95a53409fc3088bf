/* Finds the multipliers that matter. Those that bring the tilted centre onto the region give the
 * least Mahalanobis distance. Slightly greater ones are the saddle point of ipc, which gives both
 * an approximation of ipc and a density to draw from. */
#ifndef SO_SADDLE_H
#define SO_SADDLE_H

#include "tilt.h"

#define NEWTON_ITERATIONS 24

/* Newton's method on 1 / |centre|. That rises to its root from below, so an early end gives a
 * distance that is too small, never too great. */
SO_INLINE void solve_sphere_nearest(const gaussian *state, tilted *near)
{
    reals multiplier = splat(0.0f);
    truths going = all_lanes();
    near->steps = splat(0.0f);
    for (int iteration = 0; iteration < NEWTON_ITERATIONS; iteration++) {
        tilt_to_sphere(state, multiplier, near);
        near->steps += only(going, splat(1.0f));
        const reals reach2 = dot3(near->centre, near->centre);
        const reals step = 2.0f * reach2 * (sqrt_of(reach2) - 1.0f) / (centre_slope(near) + 1e-30f);
        const reals gain = (reach2 - 1.0f) * step;
        /* The gain alone is small too where a thin axis is spent and a wide one has yet to move. */
        const truths unsettled =
            positive(greatest(gain - 1e-4f * near->distance2, step - 0.1f * multiplier));
        going = both(both(going, positive(step)), unsettled);
        if (!any(going)) {
            break;
        }
        multiplier = pick(going, at_most(multiplier + step, GREATEST_MULTIPLIER), multiplier);
    }
}

/* Solves E|x|^2 + 2 / multiplier = 1, and returns the curvature of the saddle there. */
SO_INLINE reals solve_sphere_saddle(const gaussian *state, tilted *near)
{
    reals multiplier = splat(4.0f);
    reals slope = splat(0.0f);
    truths going = all_lanes();
    near->steps = splat(0.0f);
    for (int iteration = 0; iteration < NEWTON_ITERATIONS; iteration++) {
        tilt_to_sphere(state, multiplier, near);
        near->steps += only(going, splat(1.0f));
        if (iteration == 0) {
            near->first_narrowing = near->narrowing;
            near->first_distance2 = near->distance2;
        }
        const reals moment = dot3(near->centre, near->centre) + spread_of(near, &slope);
        slope += centre_slope(near);
        /* Takes the moment as linear in the multiplier (along the secant of the Newton step above,
         * while it exceeds 1), keeps 2 / multiplier exact, and solves the quadratic that results.
         */
        const reals outside = at_least(moment, 1.0f);
        const reals a = slope * (sqrt_of(outside) + 1.0f) / (2.0f * outside) + 1e-30f;
        const reals b = 1.0f - moment - a * multiplier;
        const reals sum = magnitude(b) + sqrt_of(b * b + 8.0f * a);
        const reals next = pick(positive(b), splat(4.0f), sum) / pick(positive(b), sum, 2.0f * a);
        const reals gain = (moment - 1.0f + 2.0f / multiplier) * (next - multiplier);
        going = both(going, below(2e-3f + 1e-5f * dot3(near->normals, near->normals), gain));
        if (!any(going)) {
            break;
        }
        multiplier = pick(going, at_most(next, GREATEST_MULTIPLIER), multiplier);
    }
    return 1.0f + 0.5f * near->multiplier[0] * (near->multiplier[0] * slope);
}

typedef struct {
    reals change[3]; /* of each multiplier, as a share of itself */
    reals gain;
    reals determinant;
} newton_step;

/* One primal-dual Newton step toward multiplier (1 - face) / 2 = barrier on every face. */
SO_INLINE newton_step step_on_faces(uint32_t region, const tilted *near, float blur, reals barrier)
{
    reals moments[3];
    reals h[3][3];
    reals need[3];
    reals floor[3];
    face_curvature(region, near, blur, moments, h);
    SO_UNROLL
    for (int k = 0; k < 3; k++) {
        const reals slack = 0.5f * near->multiplier[k] * (1.0f - moments[k]);
        need[k] = barrier - slack;
        SO_UNROLL
        for (int j = 0; j <= k; j++) {
            h[k][j] = h[k][j] * near->multiplier[k] * near->multiplier[j];
        }
        floor[k] = greatest(slack, barrier) + 4.0f * FLT_EPSILON * h[k][k];
    }
    const reals d1 = h[0][0] + floor[0];
    const reals l21 = h[1][0] / d1, l31 = h[2][0] / d1;
    const reals d2 = at_least(h[1][1] - l21 * h[1][0], 0.0f) + floor[1];
    const reals left32 = h[2][1] - l31 * h[1][0];
    const reals l32 = left32 / d2;
    const reals d3 = at_least(h[2][2] - l31 * h[2][0] - l32 * left32, 0.0f) + floor[2];
    const reals y2 = need[1] - l21 * need[0];
    newton_step step;
    step.change[2] = (need[2] - l31 * need[0] - l32 * y2) / d3;
    step.change[1] = y2 / d2 - l32 * step.change[2];
    step.change[0] = need[0] / d1 - l21 * step.change[1] - l31 * step.change[2];
    step.gain = dot3(need, step.change);
    step.determinant = at_most(d1 * d2 * d3, 1e30f);
    return step;
}

/* From the inscribed sphere's multiplier to the saddle point (`blur` 1) or the nearest point
 * (`blur` 0) of a region with three faces. Returns the determinant of the curvature. */
SO_OUTLINE reals solve_faces(const gaussian *state, uint32_t region, float blur, reals start,
                             truths going, tilted *near)
{
    const reals each =
        at_least(start * (region == SO_REGION_BOX ? 1.0f : 0.5f), 2.0f * blur + 1e-20f);
    reals multiplier[3] = {each, each, each};
    reals determinant = splat(1.0f);
    near->steps += 2.0f;
    for (int iteration = 0; iteration < NEWTON_ITERATIONS; iteration++) {
        tilt(state, region, multiplier, near);
        near->steps += only(going, splat(2.0f));
        const reals cost = dot3(near->normals, near->normals);
        const reals barrier = blur > 0.0f ? splat(1.0f) : 1e-4f * cost + 2e-6f;
        const newton_step step = step_on_faces(region, near, blur, barrier);
        const reals enough = blur > 0.0f ? 3e-4f + 1e-5f * cost : barrier;
        determinant = step.determinant;
        going = both(going, below(enough, step.gain));
        if (!any(going)) {
            break;
        }
        reals excess = splat(1.0f);
        SO_UNROLL
        for (int k = 0; k < 3; k++) {
            excess = greatest(excess, greatest(step.change[k] * -1.05f, step.change[k] * 0.02f));
        }
        const reals damping = 1.0f / excess;
        SO_UNROLL
        for (int k = 0; k < 3; k++) {
            const reals next =
                at_least(multiplier[k] * (1.0f + damping * step.change[k]), 2.0f * blur);
            multiplier[k] = pick(going, at_most(next, GREATEST_MULTIPLIER), multiplier[k]);
        }
    }
    return determinant;
}

/* Leaves `near` at the saddle point, and returns its approximation of log ipc. From 1 to far into
 * the tail that is within about 10 % for a sphere, and 30 % for the other regions. */
SO_OUTLINE reals tilt_to_saddle(const gaussian *state, uint32_t region, tilted *near)
{
    reals curvature = 2.0f * SO_PI * solve_sphere_saddle(state, near);
    if (region != SO_REGION_SPHERE) {
        curvature = 8.0f * SO_PI * SO_PI * SO_PI *
                    solve_faces(state, region, 1.0f, near->multiplier[0], all_lanes(), near);
    }
    return at_most(log_bound_of(near) - 0.5f * log_of(curvature), 1.0f);
}

/* Leaves `near` at the region's nearest point, and returns its Mahalanobis distance. */
SO_INLINE reals nearest_point(const gaussian *state, uint32_t region, tilted *near)
{
    const truths outside = below(splat(1.0f), gauge2_of(region, state->path.mean));
    solve_sphere_nearest(state, near);
    if (region != SO_REGION_SPHERE) {
        (void)solve_faces(state, region, 0.0f, near->multiplier[0], outside, near);
    }
    return pick(outside, sqrt_of(at_least(near->distance2, 0.0f)), splat(0.0f));
}

SO_OUTLINE reals least_mahalanobis(const gaussian *state, uint32_t region, reals *steps)
{
    tilted near;
    const reals sigmas = nearest_point(state, region, &near);
    *steps = near.steps;
    return sigmas;
}

/* Of a look at one phase, with so many spans of noise and steps toward the multipliers. */
SO_INLINE reals look_work(const so_problem *problem, reals spans, reals steps)
{
    const float price = (problem->orbit.eccentric ? 1.25f : 1.0f) *
                        (problem->longest > 1.0f ? 1.125f : 1.0f) * (float)PRICE_COLUMN;
    return price * ((float)(1u + problem->sources) + 3.0f * spans) + (float)PRICE_NEWTON * steps;
}

#endif
