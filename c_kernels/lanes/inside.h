/* Draws a position inside the unit sphere, with its exact weight.
 *
 * Three truncated normals are drawn along three perpendicular axes. The first two come from the
 * tilted distribution. The last comes from the true one, along the direction in which the answer
 * changes most, so that direction adds no variance. */
#ifndef SO_INSIDE_H
#define SO_INSIDE_H

#include "normal.h"
#include "tilt.h"

/* The tilted distribution in the frame of the three axes. */
typedef struct {
    reals axis[3][3];
    reals centre[3];
    reals root[3][3];
    reals pull;
    reals log_bound;
} aim;

SO_INLINE void normalise(reals x[3])
{
    /* Scaled first, since the squares of a thin distribution's directions can underflow. */
    const reals largest = greatest(greatest(magnitude(x[0]), magnitude(x[1])), magnitude(x[2]));
    const truths usable = below(splat(1e-35f), largest);
    const reals scale = 1.0f / at_least(largest, 1e-35f);
    const reals scaled[3] = {x[0] * scale, pick(usable, x[1] * scale, splat(1.0f)), x[2] * scale};
    const reals inverse = 1.0f / root_of(dot3(scaled, scaled));
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        x[i] = scaled[i] * inverse;
    }
}

/* Far in the tail the last axis is the likeliest way into the sphere. Where the distribution is
 * wider than the sphere it is `travel`: a chord along the path cancels the 1 / stay of its weight.
 */
SO_INLINE void choose_last_axis(const tilted *near, const reals travel[3], reals axis[3])
{
    reals along[3] = {travel[0], travel[1], travel[2]};
    reals wide[3];
    reals slope;
    normalise(along);
    stretched(near, along, wide);
    normalise(wide);
    const reals reach = 2.0f * root_of(spread_of(near, &slope));
    const reals signed_reach = pick(negative(dot3(wide, near->centre)), -reach, reach);
    reals gradient[3];
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        gradient[i] = near->centre[i] + signed_reach * wide[i];
    }
    stretched(near, gradient, axis);
    normalise(axis);
}

/* Two more axes, perpendicular to axis[2] and to each other: the rest of a reflection. */
SO_INLINE void complete_frame(reals axis[3][3])
{
    const reals *e = axis[2];
    const reals sign = pick(negative(e[1]), splat(-1.0f), splat(1.0f));
    const reals mirror[3] = {e[0], e[1] + sign, e[2]};
    const reals scale = 1.0f / magnitude(mirror[1]);
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        axis[0][i] = (i == 2 ? 1.0f : 0.0f) - scale * e[2] * mirror[i];
        axis[1][i] = (i == 0 ? 1.0f : 0.0f) - scale * e[0] * mirror[i];
    }
}

SO_INLINE void take_aim(const tilted *near, const reals travel[3], aim *out)
{
    reals rows[3][3];
    choose_last_axis(near, travel, out->axis[2]);
    complete_frame(out->axis);
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        out->centre[i] = dot3(out->axis[i], near->centre);
        whitened(near, out->axis[i], rows[i]);
    }
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        const reals length2 = dot3(rows[i], rows[i]) + 1e-30f;
        const reals inverse2 = 1.0f / length2;
        out->root[i][i] = root_of(length2);
        SO_UNROLL
        for (int j = i + 1; j < 3; j++) {
            const reals share = dot3(rows[j], rows[i]) * inverse2;
            out->root[j][i] = share * out->root[i][i];
            SO_UNROLL
            for (int k = 0; k < 3; k++) {
                rows[j][k] -= share * rows[i][k];
            }
        }
    }
    out->pull = near->pull;
    out->log_bound = log_bound_of(near);
}

/* Returns true density over drawn density, times exp(SO_LOG_SCALE). Its mean is ipc, so scaled. */
SO_INLINE reals draw_inside(const aim *at, const reals uniform[3], reals position[3])
{
    /* How much of the tilt each axis gives back, since truncation does some of the same work. */
    const float most_released[3] = {3.5f, 5.0f, GREATEST_PULL};
    reals deviate[3];
    reals room2 = splat(1.0f);
    reals factor = splat(1.0f);
    reals log_weight = at->log_bound + SO_LOG_SCALE;
    position[0] = position[1] = position[2] = splat(0.0f);
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        reals centre = at->centre[i];
        SO_UNROLL
        for (int k = 0; k < i; k++) {
            centre += at->root[i][k] * deviate[k];
        }
        const reals sigma = at->root[i][i];
        const reals inverse = 1.0f / sigma;
        const reals released = at_most(at->pull, most_released[i]) * sigma * sigma;
        const reals widening = 1.0f / at_least(1.0f - released, 1e-3f);
        const reals half = root_of(room2);
        const interval_draw draw =
            normal_in_interval(centre * widening, sigma * root_of(widening), half, uniform[i]);
        deviate[i] = (draw.value - centre) * inverse;
        room2 = (half - draw.value) * (half + draw.value);
        factor *= draw.scale * inverse;
        log_weight += draw.exponent - 0.5f * square(deviate[i]);
        SO_UNROLL
        for (int k = 0; k < 3; k++) {
            position[k] += draw.value * at->axis[i][k];
        }
    }
    log_weight += log_of(at_least(factor, FLT_MIN)) - 0.5f * at->pull * room2;
    const reals weight = exp_of(log_weight);
    return pick(below(factor, splat(FLT_MIN)), splat(0.0f), weight);
}

/* The first three normals of the state whose position is `position`. */
SO_INLINE void normals_at(const gaussian *state, const tilted *near, const reals position[3],
                          reals w[3])
{
    reals change[3];
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        reals left = position[i] - near->centre[i];
        SO_UNROLL
        for (int k = 0; k < i; k++) {
            left -= state->root[i][k] * change[k];
        }
        change[i] = left / state->root[i][i];
        w[i] = near->normals[i] + change[i];
    }
}

#endif
