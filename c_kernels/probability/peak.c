#include "../numerics/elementary.h"
#include "instant.h"
#include "scan.h"

/* The error of the rough log ipc changes by less than this from one place to another. */
#define CONTENDING_DROP 0.35f

/* If that error changes by less than this from knot to knot, it does not move the peak. */
#define EVEN_ERROR 0.01f

/* So many phases are set beside each other at a time. */
#define CONTENDERS 8
#define SPHERE_POINTS 21
#define FACED_POINTS 89

static void integrate_each(const so_paths *paths, const float phase[CONTENDERS],
                           float ipc[CONTENDERS], so_budget budget)
{
    const bool round = paths->problem.region == SO_REGION_SPHERE;
    so_lattice lattice = {.radius = 1.0f,
                          .region = paths->problem.region,
                          .points = round ? SPHERE_POINTS : FACED_POINTS,
                          .generator = round ? 13 : 55,
                          .parts = SO_BLOCK / CONTENDERS};
    for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
        lattice.phase[lane] = phase[lane / lattice.parts];
        ipc[lane / lattice.parts] = 0.0f;
    }
    so_sum_lattice(paths, &lattice, budget);
    for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
        ipc[lane / lattice.parts] += lattice.ipc[lane];
    }
}

/* Picks knots, evenly among those at or above `least_log_ipc`. Returns false if there are none. */
static bool pick_contenders(const so_profile *profile, float least_log_ipc,
                            uint32_t picked[CONTENDERS])
{
    uint32_t contenders = 0;
    for (uint32_t i = 0; i < profile->knots; i++) {
        contenders += profile->knot[i].log_ipc >= least_log_ipc;
    }
    uint32_t lane = 0;
    for (uint32_t i = 0, rank = 0; i < profile->knots; i++) {
        if (profile->knot[i].log_ipc >= least_log_ipc) {
            for (; lane < CONTENDERS && lane * (contenders - 1u) / (CONTENDERS - 1u) == rank;
                 lane++) {
                picked[lane] = i;
            }
            rank++;
        }
    }
    return lane == CONTENDERS;
}

/* The error of the rough ipc is smooth, so that of the picked knots corrects those between. */
static uint32_t best_knot(const so_profile *profile, const uint32_t picked[CONTENDERS],
                          const float ipc[CONTENDERS], float *unevenness)
{
    uint32_t best = picked[0];
    float best_value = -FLT_MAX;
    float before = 0.0f;
    for (int lane = 0; lane < CONTENDERS; lane++) {
        const so_knot *knot = &profile->knot[picked[lane]];
        const float error = log_of(at_least(ipc[lane], FLT_MIN)) - knot->log_ipc;
        before = lane > 0 ? before : error;
        const uint32_t from = picked[lane > 0 ? lane - 1 : 0];
        for (uint32_t i = from; i <= picked[lane]; i++) {
            const float share =
                (float)(picked[lane] - i) / at_least((float)(picked[lane] - from), 1.0f);
            const float value = profile->knot[i].log_ipc + error + share * (before - error);
            if (value > best_value - EVEN_ERROR) {
                *unevenness =
                    greatest(*unevenness, magnitude(error - before) /
                                              at_least((float)(picked[lane] - from), 1.0f));
            }
            best = value > best_value ? i : best;
            best_value = greatest(value, best_value);
        }
        before = error;
    }
    return best;
}

float so_peak_phase(const so_paths *paths, const so_survey *survey, so_budget budget)
{
    const so_profile *profile = survey->profile;
    uint32_t picked[CONTENDERS];
    float phase[CONTENDERS], ipc[CONTENDERS];
    const int32_t points = paths->problem.region == SO_REGION_SPHERE ? SPHERE_POINTS : FACED_POINTS;
    if (!(survey->peak_log_ipc > SO_LEAST_LOG_IPC) ||
        so_left(budget) < 2 * so_most_lattice_work(paths, CONTENDERS, CONTENDERS * points) ||
        !pick_contenders(profile, survey->peak_log_ipc - CONTENDING_DROP, picked)) {
        return survey->peak_phase;
    }
    for (int lane = 0; lane < CONTENDERS; lane++) {
        phase[lane] = profile->knot[picked[lane]].phase;
    }
    integrate_each(paths, phase, ipc, budget);
    float unevenness = 0.0f;
    const uint32_t best = best_knot(profile, picked, ipc, &unevenness);

    /* Unless that confirms the rough peak, a finer look on both sides of the knot follows. */
    const float centre = profile->knot[best].phase;
    const float before = centre - profile->knot[best > 0 ? best - 1 : 0].phase;
    const float after = profile->knot[best + 1 < profile->knots ? best + 1 : best].phase - centre;
    if (within(survey->peak_phase - centre, -before, after) && unevenness < EVEN_ERROR) {
        return survey->peak_phase;
    }
    for (int lane = 0; lane < CONTENDERS - 1; lane++) {
        const float share = (float)(lane - 3) / 3.0f;
        phase[lane] =
            at_most(centre + share * (share < 0.0f ? before : after), paths->problem.span);
    }
    phase[CONTENDERS - 1] = survey->peak_phase;
    integrate_each(paths, phase, ipc, budget);
    int top = CONTENDERS - 1;
    for (int lane = 0; lane < CONTENDERS; lane++) {
        top = ipc[lane] > ipc[top] ? lane : top;
    }
    return phase[top];
}
