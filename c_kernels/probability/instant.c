#include "instant.h"

#include "single.h"

/* The logarithm of the 0.27 % that lies beyond three sigmas. */
#define LOG_SHORTFALL (-5.91457900f)

#define DISTANCE_SEARCHES 24
#define DISTANCE_INTEGRALS 4

void so_sum_lattice(const so_paths *paths, so_lattice *lattice, so_budget budget)
{
    so_integrate(paths, lattice);
    spend_block(budget, lattice->work, SO_BLOCK);
}

int32_t so_most_lattice_work(const so_paths *paths, int32_t integrals, int32_t points)
{
    return integrals * most_look_work(paths, 1) + points * PRICE_POINT;
}

int32_t so_most_instant_work(const so_paths *paths)
{
    return so_most_lattice_work(paths, DISTANCE_SEARCHES / 2,
                                DISTANCE_INTEGRALS * 55 +
                                    (paths->problem.region == SO_REGION_SPHERE ? 144 : 610));
}

/* Shares one integral among all the lanes. `generator` and `points` are Fibonacci numbers. */
static float integral(const so_paths *paths, float phase, uint32_t region, float radius,
                      uint32_t generator, uint32_t points, so_budget budget)
{
    so_lattice lattice = {.radius = radius,
                          .region = region,
                          .points = points,
                          .generator = generator,
                          .parts = SO_BLOCK};
    float sum = 0.0f;
    for (int lane = 0; lane < SO_BLOCK; lane++) {
        lattice.phase[lane] = phase;
    }
    so_sum_lattice(paths, &lattice, budget);
    for (int lane = 0; lane < SO_BLOCK; lane++) {
        sum += lattice.ipc[lane];
    }
    return sum * SO_UNSCALE;
}

static float rough_log_ipc(const so_paths *paths, float phase)
{
    gaussian state;
    tilted near;
    so_gaussian_at(paths, phase, &state);
    return so_tilt_to_saddle(&state, paths->problem.region, &near);
}

float so_ipc_at(const so_paths *paths, float phase, bool thorough, so_budget budget)
{
    float ipc = 0.0f;
    if (rough_log_ipc(paths, phase) < SO_FAINT_LOG_IPC) {
        ipc = SO_LEAST_PC;
    } else if (paths->problem.region == SO_REGION_SPHERE) {
        ipc = integral(paths, phase, paths->problem.region, 1.0f, thorough ? 377 : 89,
                       thorough ? 610 : 144, budget);
    } else {
        ipc = integral(paths, phase, paths->problem.region, 1.0f, thorough ? 4181 : 377,
                       thorough ? 6765 : 610, budget);
    }
    return clamped(ipc, SO_LEAST_PC, 1.0f);
}

void so_unstretch(so_problem *problem)
{
    problem->shrink[0] = problem->shrink[1] = problem->shrink[2] = problem->longest = 1.0f;
}

/* How far the rough log ipc of a sphere of radius exp(log_radius) is above LOG_SHORTFALL. */
static float rough_excess(const gaussian *state, float log_radius, float *slope)
{
    gaussian scaled;
    tilted near;
    memcpy(scaled.path.mean, state->path.mean, sizeof scaled.path.mean);
    memcpy(scaled.root, state->root, 3 * sizeof *scaled.root);
    scale_position(&scaled, exp_of(-log_radius));
    const float excess = so_tilt_to_saddle(&scaled, SO_REGION_SPHERE, &near) - LOG_SHORTFALL;
    *slope = at_least(near.multiplier[0] - 2.0f, 1.0f);
    return excess;
}

/* Newton's method on the logarithms, kept inside a bracket. The rough ipc gets close, and its slope
 * then serves for the accurate one too. */
static float rough_log_distance(const so_paths *paths, float phase, float *slope)
{
    gaussian state;
    so_gaussian_at(paths, phase, &state);
    const float distance = sqrt_of(dot3(state.path.mean, state.path.mean));
    const float sigma = sqrt_of(variance_of(&state, 0, 0));
    float low = log_of(greatest(distance - 3.0f * sigma, 1e-3f * sigma));
    float high = log_of(distance + sigma);
    float log_radius = 0.5f * (low + high);
    for (int iteration = 0; iteration < DISTANCE_SEARCHES; iteration++) {
        const float excess = rough_excess(&state, log_radius, slope);
        if (magnitude(excess) < 0.05f || high - low < 1e-4f) {
            break;
        }
        *(excess < 0.0f ? &low : &high) = log_radius;
        const float next = log_radius - excess / *slope;
        log_radius = next > low && next < high && iteration % 4 < 3 ? next : 0.5f * (low + high);
    }
    return log_radius;
}

float so_minimum_distance_at(const so_paths *paths, float phase, so_budget budget)
{
    float slope = 1.0f;
    float log_radius = rough_log_distance(paths, phase, &slope);
    float last_excess = 0.0f;
    float step = 0.0f;
    /* Where the slope is this steep, even a rough ipc fixes the distance within 0.05 %. */
    for (int iteration = 0; iteration < DISTANCE_INTEGRALS && slope < 400.0f; iteration++) {
        const float ipc =
            integral(paths, phase, SO_REGION_SPHERE, exp_of(log_radius), 34, 55, budget);
        const float excess = log_of(at_least(ipc, FLT_MIN)) - LOG_SHORTFALL;
        if (iteration > 0) {
            slope = clamped((excess - last_excess) / step, 0.5f * slope, 2.0f * slope);
        }
        step = -clamped(excess, -1.0f, 1.0f) / slope;
        log_radius += step;
        last_excess = excess;
        if (magnitude(step) < (iteration > 0 ? 1e-2f : 2e-3f)) {
            break;
        }
    }
    return exp_of(log_radius);
}

/* Taking the lag out moves the mean by its distance squared over the orbit's radius, at most. */
bool so_arc_gives_distance(const so_paths *paths, float phase)
{
    gaussian state;
    so_gaussian_at(paths, phase, &state);
    const float distance = sqrt_of(dot3(state.path.mean, state.path.mean));
    const float bend = paths->problem.field.nonlinear * square(distance) /
                       (paths->problem.axis * state.path.at.radius);
    const float error = sqrt_of(dot3(state.path.error, state.path.error)) + bend;
    const float thinnest = least(least(state.root[0][0], state.root[1][1]), state.root[2][2]);
    return error < 5e-4f * greatest(distance - 3.0f * sqrt_of(variance_of(&state, 0, 0)), thinnest);
}

/* The tilted centre is the nearest point of its own contour, so bisect on the multiplier. */
float so_contour_distance_at(const so_paths *paths, float phase, float sigmas)
{
    gaussian state;
    tilted near;
    so_gaussian_at(paths, phase, &state);
    const float sigma = sqrt_of(variance_of(&state, 0, 0));
    const float origin[3] = {0.0f, 0.0f, 0.0f};
    float w[3];
    normals_at(&state, 0, origin, w);
    if (dot3(w, w) <= sigmas * sigmas) {
        return 0.0f;
    }
    scale_position(&state, 1.0f / sigma);
    float low = -35.0f;
    float high = 40.0f;
    for (int iteration = 0; iteration < 26; iteration++) {
        const float middle = 0.5f * (low + high);
        tilt_to_sphere(&state, exp_of(middle), &near);
        *(dot3(near.normals, near.normals) < sigmas * sigmas ? &low : &high) = middle;
    }
    return sigma * sqrt_of(dot3(near.centre, near.centre));
}

float so_mahalanobis_at(const so_paths *paths, float phase)
{
    gaussian state;
    tilted near;
    so_gaussian_at(paths, phase, &state);
    return so_nearest_point(&state, paths->problem.region, &near);
}
