#include "separation.h"

#include "arc.h"

#define CONTOUR_SIGMAS 3.0f
#define CONTOUR_ITERATIONS 16
#define MINIMUM_ITERATIONS 24
#define PARTS 4

void so_height_of(const so_model *model, const so_bodies *bodies, float height[2])
{
    const float nonlinear = model->field.nonlinear;
    float own[6], other[6], relative[6];
    so_neighbour_state(bodies, 0.0f, own);
    so_neighbour_state(bodies, nonlinear, other);
    for (int i = 0; i < 6; i++) {
        relative[i] = model->axis * bodies->relative[i].high;
    }
    const float radius = sqrt_of(dot3(own, own)), other_radius = sqrt_of(dot3(other, other));
    height[0] = (dot3(own, relative) + dot3(other, relative)) / (radius + other_radius);
    height[1] = (dot3(own, relative + 3) + dot3(relative, other + 3) -
                 height[0] * dot3(own, own + 3) / radius) /
                other_radius;
}

/* Height, cross-track and their rates: of the mean, then for each independent normal. */
typedef float plane_state[1 + SO_MOST_CAUSES][4];

/* A waypoint's mean (0) or one of its partials, with the height in place of x. With the lag taken
 * out, a partial's x is its height already. Without, the way up leans by y over the radius. */
static void column_by_height(const so_model *model, const so_step *step, int end, uint32_t index,
                             float column[6])
{
    const so_waypoint *at = step->at[end];
    const float radius = model->axis * (1.0f - model->orbit.eccentricity * at->cosine);
    const float lean = step->lag_out ? 0.0f : model->field.nonlinear / radius;
    memcpy(column, index == 0 ? at->mean : at->partial[index - 1u], sizeof at->mean);
    if (index == 0) {
        column[0] = step->height[end][0];
        column[3] = step->height[end][1];
    } else {
        column[0] += lean * at->mean[1] * column[1];
        column[3] += lean * (at->mean[4] * column[1] + at->mean[1] * column[4]);
    }
}

/* `share` is of the step's phase. */
static void plane_state_at(const so_model *model, const so_step *step, float share, plane_state out)
{
    const so_orbit *orbit = &model->orbit;
    const so_waypoint *from = step->at[0];
    const float length = step->at[1]->phase - from->phase;
    const arc over = arc_of(orbit, from->sine, from->cosine, length);
    const place at = place_after(orbit, from->sine, from->cosine, share * length);
    for (uint32_t k = 0; k <= model->causes; k++) {
        float ends[2][6];
        for (int end = 0; end < 2; end++) {
            column_by_height(model, step, end, k, ends[end]);
        }
        hill_state state = state_of(ends[share > 0.0f]);
        if (share > 0.0f && share < 1.0f) {
            arc_path path;
            fit_path(orbit, &over, ends[0], ends[1], &path);
            state = path_at(orbit, &path, &at);
        }
        const float row[4] = {state.position[0], state.position[2], state.velocity[0],
                              state.velocity[2]};
        memcpy(out[k], row, sizeof row);
    }
    for (int k = 0; k < 6; k++) {
        for (int i = 0; i < 4; i++) {
            out[1 + k][i] *= step->root[SO_PACKED(k, k)];
            for (int j = k + 1; j < 6; j++) {
                out[1 + k][i] += step->root[SO_PACKED(j, k)] * out[1 + j][i];
            }
        }
    }
}

/* The contour's nearest point is t (t + covariance)^-1 mean, for the t that puts it on the contour.
 * Returns t, which is 0 if the origin is inside. On the principal axes, Newton's method on the
 * inverse of the distance in sigmas rises to it from below. */
static float nearest_on_contour(const float root[3], const float mean[2], float nearest[2])
{
    const float xx = square(root[0]), xz = root[0] * root[1],
                zz = square(root[1]) + square(root[2]);
    const float half = 0.5f * (xx - zz) / (xx + zz), cross = xz / (xx + zz);
    const float split = sqrt_of(square(half) + square(cross)) + FLT_MIN;
    const float larger = sqrt_of(0.5f + 0.5f * magnitude(half) / split);
    const float smaller = 0.5f * cross / (split * larger);
    const float axis[2] = {half > 0.0f ? larger : smaller, half > 0.0f ? smaller : larger};
    const float norm = sqrt_of(square(axis[0]) + square(axis[1]));
    const float major = sqrt_of((xx + zz) * (0.5f + split));
    const float sigma[2] = {major, root[0] * root[2] / major};
    const float c = axis[0] / norm, s = axis[1] / norm;
    const float along[2] = {c * mean[0] + s * mean[1], c * mean[1] - s * mean[0]};
    float t = 0.0f;
    for (int count = 0; count < CONTOUR_ITERATIONS; count++) {
        float sigmas2 = 0.0f, slope = FLT_MIN;
        for (int i = 0; i < 2; i++) {
            const float variance = t + square(sigma[i]);
            const float w2 = square(sigma[i] * along[i] / variance);
            sigmas2 += w2;
            slope += w2 * (square(sigma[1]) + t) / variance;
        }
        const float change =
            (square(sigma[1]) + t) * (sigmas2 / slope) * (sqrt_of(sigmas2) / CONTOUR_SIGMAS - 1.0f);
        if (!(change > 1e-5f * t)) {
            break;
        }
        t += change;
    }
    const float point[2] = {along[0] * (t / (t + square(sigma[0]))),
                            along[1] * (t / (t + square(sigma[1])))};
    nearest[0] = c * point[0] - s * point[1];
    nearest[1] = s * point[0] + c * point[1];
    return t;
}

/* The distance, and half the rate of its square. */
static float separation_at(const so_model *model, const so_step *step, float share, float *opening)
{
    plane_state state = {{0.0f}};
    float root[3] = {1e-6f, 0.0f, 1e-6f};
    float nearest[2];
    plane_state_at(model, step, share, state);
    for (uint32_t k = 1; k <= model->causes; k++) {
        so_absorb(root, 2, state[k], NULL);
    }
    const float t = nearest_on_contour(root, state[0], nearest);
    *opening = 0.0f;
    for (uint32_t k = 0; k <= model->causes && t > 0.0f; k++) {
        const float normal =
            k == 0 ? 1.0f : -(nearest[0] * state[k][0] + nearest[1] * state[k][1]) / t;
        *opening += normal * (nearest[0] * state[k][2] + nearest[1] * state[k][3]);
    }
    return sqrt_of(square(nearest[0]) + square(nearest[1]));
}

/* Closes in on a minimum between two shares of the step, by false position and halving in turn. */
static float least_between(const so_model *model, const so_step *step, const float shares[2],
                           const float openings[2], float nearest)
{
    const float time = step->at[1]->time - step->at[0]->time;
    float share[2] = {shares[0], shares[1]};
    float opening[2] = {openings[0], openings[1]};
    for (int count = 0; count < MINIMUM_ITERATIONS && opening[0] < 0.0f && opening[1] > 0.0f;
         count++) {
        const float part =
            count % 2 == 1 ? 0.5f : clamped(opening[0] / (opening[0] - opening[1]), 0.02f, 0.98f);
        const float next = share[0] + part * (share[1] - share[0]);
        float rate;
        const float distance = separation_at(model, step, next, &rate);
        const int side = rate > 0.0f;
        nearest = least(distance, nearest);
        /* The square cannot fall by more than this before the minimum. */
        const float fall = 2.0f * magnitude(rate) * time * magnitude(share[1 - side] - next);
        if (square(distance) - fall >= 0.999f * square(nearest)) {
            break;
        }
        share[side] = next;
        opening[side] = rate;
    }
    return nearest;
}

/* A step can hold a maximum and a minimum, and its ends then show neither. So one that comes near
 * the least is looked at in parts. */
float so_least_separation(const so_model *model, const so_step *step, float least_so_far)
{
    float share[PARTS + 1] = {0.0f, 1.0f};
    float opening[PARTS + 1] = {0.0f};
    if (least_so_far == 0.0f) {
        return 0.0f;
    }
    const float at_ends = least(separation_at(model, step, 0.0f, &opening[0]),
                                separation_at(model, step, 1.0f, &opening[1]));
    const int parts = 0.25f * at_ends < least_so_far ? PARTS : 1;
    float nearest = least(at_ends, least_so_far);
    share[parts] = 1.0f;
    opening[parts] = opening[1];
    for (int i = 1; i < parts; i++) {
        share[i] = (float)i / (float)PARTS;
        nearest = least(separation_at(model, step, share[i], &opening[i]), nearest);
    }
    for (int i = 0; i < parts; i++) {
        nearest = least_between(model, step, &share[i], &opening[i], nearest);
    }
    return nearest;
}
