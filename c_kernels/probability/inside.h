/* Draws a position inside the region, with its exact weight: three truncated normals along the axes
 * of frame.h, each cut to what the region leaves for it. */
#ifndef SO_INSIDE_H
#define SO_INSIDE_H

#include "../numerics/normal.h"
#include "frame.h"
#include "kernels.h"

/* How far steered draws are crowded toward a face, where 1 / stay is greatest. */
#define CROWDING 0.9f

/* The tilted distribution in the frame of the three axes. */
typedef struct {
    frame along;
    reals centre[3];
    reals root[3][3];
    reals multiplier[3];
    reals inverse[3];  /* of the root's diagonal */
    reals widening[3]; /* of each axis's variance, as the tilt is given back */
    reals sigma[3];    /* after that */
    reals log_bound;
    uint32_t region;
} aim;

SO_INLINE void turn_to_frame(const tilted *near, aim *out)
{
    reals rows[3][3];
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        out->centre[i] = dot3(out->along.axis[i], near->centre);
        whitened(near, out->along.axis[i], rows[i]);
    }
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        const reals length2 = dot3(rows[i], rows[i]) + 1e-30f;
        const reals inverse2 = 1.0f / length2;
        out->root[i][i] = sqrt_of(length2);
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
}

SO_OUTLINE void take_aim(uint32_t region, const tilted *near, const reals travel[3], aim *out)
{
    if (region == SO_REGION_SPHERE) {
        sphere_frame(near, travel, &out->along);
    } else if (region == SO_REGION_BOX) {
        box_frame(near, &out->along);
    } else {
        cylinders_frame(near, travel, &out->along);
    }
    turn_to_frame(near, out);
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        const reals sigma = out->root[i][i];
        out->multiplier[i] = near->multiplier[i];
        out->inverse[i] = 1.0f / sigma;
        out->widening[i] = 1.0f / at_least(1.0f - out->along.released[i] * sigma * sigma, 1e-3f);
        out->sigma[i] = sigma * sqrt_of(out->widening[i]);
    }
    out->log_bound = log_bound_of(near);
    out->region = region;
}

/* Moves uniforms toward both ends of [0, 1], by `amount` up to 1, and gives the Jacobian. That
 * smooths the square roots which the region's edge puts into a weight. */
SO_INLINE reals crowd_ends(reals *uniform, reals amount)
{
    const reals u = *uniform;
    const reals hump = u * (1.0f - u);
    *uniform = clamped(u + amount * hump * (2.0f * u - 1.0f), splat(FLT_EPSILON),
                       splat(1.0f - FLT_EPSILON));
    return (1.0f - amount) + 6.0f * amount * hump;
}

/* Returns true density over drawn density, times exp(SO_LOG_SCALE). Its mean is ipc, so scaled.
 * The weight hardly depends on the last axis's draw, so a quadrature needs only two uniforms. */
SO_OUTLINE reals draw_inside(const aim *at, const reals *uniform, bool steered, reals position[3])
{
    reals deviate[3];
    reals point[3] = {splat(0.0f), splat(0.0f), splat(0.0f)};
    reals room2 = splat(1.0f);
    reals factor = splat(1.0f);
    reals log_weight = at->log_bound + SO_LOG_SCALE;
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        reals centre = at->centre[i];
        SO_UNROLL
        for (int k = 0; k < i; k++) {
            centre += at->root[i][k] * deviate[k];
        }
        const reals half = i == 0 ? room2 : sqrt_of(room2);
        const reals mean = centre * at->widening[i];
        reals share = i < 2 || steered ? uniform[i] : room2;
        /* Only the last axis meets a sphere's face, and none does from several sigmas inside. */
        if (steered && (i == 2 || at->region != SO_REGION_SPHERE)) {
            const reals depth = (half - magnitude(mean)) / at->sigma[i];
            factor *=
                crowd_ends(&share, clamped(1.5f - 0.3f * depth, splat(0.0f), splat(CROWDING)));
        }
        const interval_draw draw =
            normal_in_interval(mean, at->sigma[i], half, i < 2 || steered ? &share : NULL);
        SO_UNROLL
        for (int k = 0; k < 3; k++) {
            point[k] += draw.value * at->along.axis[i][k];
        }
        deviate[i] = (draw.value - centre) * at->inverse[i];
        factor *= draw.scale * at->inverse[i];
        log_weight += draw.exponent - 0.5f * square(deviate[i]);
        if (at->region == SO_REGION_SPHERE || (at->region == SO_REGION_CYLINDERS && i == 0)) {
            room2 = (half - draw.value) * (half + draw.value);
        } else if (at->region == SO_REGION_CYLINDERS) {
            room2 = at_least(1.0f - gauge2_of(SO_REGION_BOX, point), 0.0f);
        }
    }
    reals faces[3];
    face_products(at->region, point, point, faces);
    SO_UNROLL
    for (int k = 0; k < 3; k++) {
        position[k] = point[k];
        log_weight += 0.5f * at->multiplier[k] * (faces[k] - 1.0f);
    }
    return factor * exp_of(log_weight);
}

#endif
