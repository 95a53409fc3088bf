/* A conjunction in its encounter plane (Modenini et al. 2022). The disc is the unit sphere, met by
 * a distribution with no thickness, so the monitor's own tilt and draws apply. */
#include "../include/standoff.h"
#include "../lanes/arithmetic.h"
#include "single.h"

#define DISC_NODES 48
#define ARC_BISECTIONS 24

/* In radii. The third sigma, and the least of the other two. */
#define THICKNESS 2e-6f
#define GREATEST_SIZE 1e8f

static so_status plane_of(const so_encounter *encounter, gaussian *plane)
{
    const float correlation = encounter->correlation;
    if (!within(encounter->radius_m, 1e-3f, 1e6f)) {
        return SO_ERROR_RADIUS;
    }
    memset(plane, 0, sizeof *plane);
    float sigma[2];
    for (int i = 0; i < 2; i++) {
        if (!is_finite(encounter->miss_m[i]) || !is_finite(encounter->sigma_m[i]) ||
            !is_finite(correlation)) {
            return SO_ERROR_NOT_FINITE;
        }
        plane->path.mean[i] = encounter->miss_m[i] / encounter->radius_m;
        sigma[i] = encounter->sigma_m[i] / encounter->radius_m;
        if (sigma[i] < 0.0f) {
            return SO_ERROR_NEGATIVE_SIGMA;
        }
        if (greatest(magnitude(plane->path.mean[i]), sigma[i]) > GREATEST_SIZE) {
            return SO_ERROR_TOO_LARGE;
        }
    }
    if (magnitude(correlation) > 1.0f) {
        return SO_ERROR_INDEFINITE;
    }
    plane->root[0][0] = at_least(sigma[0], THICKNESS);
    plane->root[1][0] = correlation * sigma[1];
    plane->root[1][1] =
        at_least(sigma[1] * sqrt_of((1.0f - correlation) * (1.0f + correlation)), THICKNESS);
    plane->root[2][2] = THICKNESS;
    return SO_OK;
}

/* The first axis is the thin one, and the last is exact, which leaves a sum over the second. */
static float probability(const gaussian *plane)
{
    const float spread[3] = {plane->root[0][0], magnitude(plane->root[1][0]) + plane->root[1][1],
                             0.0f};
    const float travel[3] = {spread[0] > spread[1] ? 1.0f : 0.0f,
                             spread[0] > spread[1] ? 0.0f : 1.0f, 0.0f};
    tilted near;
    aim at;
    float sum = 0.0f;
    (void)so_tilt_to_saddle(plane, SO_REGION_SPHERE, &near);
    so_take_aim(SO_REGION_SPHERE, &near, travel, &at);
    for (int node = 0; node < DISC_NODES; node++) {
        float uniform[2] = {0.5f, ((float)node + 0.5f) / (float)DISC_NODES};
        const float jacobian = crowd_ends(&uniform[1], 1.0f);
        sum += jacobian * so_weight_inside(&at, uniform);
    }
    return sum * (SO_UNSCALE / (float)DISC_NODES);
}

/* On the principal axes, the quarter of the circle that faces away from the mean has one maximum.
 */
static float greatest_mahalanobis(const gaussian *plane)
{
    const float xx = square(plane->root[0][0]);
    const float xy = plane->root[0][0] * plane->root[1][0];
    const float yy = square(plane->root[1][0]) + square(plane->root[1][1]);
    const float half_gap = 0.5f * (xx - yy) / (xx + yy);
    const float coupling = xy / (xx + yy);
    const float split = sqrt_of(square(half_gap) + square(coupling));
    const float major = sqrt_of((xx + yy) * (0.5f + split));
    const float sigma[2] = {plane->root[0][0] * plane->root[1][1] / major, major};
    float axis[3] = {half_gap > 0.0f ? half_gap + split : coupling,
                     half_gap > 0.0f ? coupling : split - half_gap, 0.0f};
    normalise(axis);
    const float miss[2] = {magnitude(axis[0] * plane->path.mean[1] - axis[1] * plane->path.mean[0]),
                           magnitude(dot3(axis, plane->path.mean))};
    float low = 0.0f;
    float high = 0.5f * SO_PI;
    float offset[2] = {0.0f, 0.0f};
    for (int count = 0; count < ARC_BISECTIONS; count++) {
        const turn by = turn_of(0.5f * (low + high));
        offset[0] = (miss[0] + (1.0f - by.versine)) / sigma[0];
        offset[1] = (miss[1] + by.sine) / sigma[1];
        const bool rising =
            offset[1] / sigma[1] * (1.0f - by.versine) > offset[0] / sigma[0] * by.sine;
        *(rising ? &low : &high) = by.angle;
    }
    return sqrt_of(square(offset[0]) + square(offset[1]));
}

so_status so_screen(const so_encounter *encounter, so_screening *screening)
{
    if (!so_arithmetic_holds()) {
        return SO_ERROR_ARITHMETIC;
    }
    gaussian plane;
    tilted near;
    const so_status status =
        encounter == NULL || screening == NULL ? SO_ERROR_NULL : plane_of(encounter, &plane);
    if (status != SO_OK) {
        return status;
    }
    const float nearest = nearest_point(&plane, SO_REGION_SPHERE, &near);
    const float furthest = greatest_mahalanobis(&plane);
    const float log_area = -log_of(2.0f * plane.root[0][0] * plane.root[1][1]);
    /* The bounds of eq. 31, each widened by what float32 may have cost it. */
    const float lower = exp_of(log_area - 0.50001f * square(furthest) - 1e-4f);
    const float upper = exp_of(at_most(log_area, 0.0f) - 0.49999f * square(nearest) + 1e-4f);
    const so_screening found = {
        .pc_lower = lower < SO_LEAST_PC ? 0.0f : at_most(lower, 1.0f),
        .pc_upper = clamped(upper, SO_LEAST_PC, 1.0f),
        .mahalanobis_min = nearest,
        .mahalanobis_max = furthest,
    };
    const float pc =
        clamped(probability(&plane), at_least(found.pc_lower, SO_LEAST_PC), found.pc_upper);
    if (!is_finite(pc + found.pc_lower + found.pc_upper + nearest + furthest)) {
        return SO_ERROR_TOO_LARGE;
    }
    *screening = found;
    screening->pc = pc;
    return SO_OK;
}
