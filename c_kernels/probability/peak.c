#include "peak.h"

#include "../numerics/elementary.h"
#include "kernels.h"
#include "profile.h"

/* The error of the rough log ipc changes by less than this from one place to another. */
#define CONTENDING_DROP 0.35f

/* If that error changes by less than this from knot to knot, it does not move the peak. */
#define EVEN_ERROR 0.01f

/* Below this the peak is reported as the floor, and its time need not be exact. */
#define FLOOR_LOG_IPC (-69.0f)

static void integrate_each(const so_model *model, so_lattice *lattice)
{
    const bool round = model->region == SO_REGION_SPHERE;
    lattice->radius = 1.0f;
    lattice->region = model->region;
    lattice->generator = round ? 13 : 55;
    lattice->points = round ? 21 : 89;
    lattice->parts = 1;
    so_integrate(model, lattice);
}

/* Picks a block of knots, evenly among those at or above `least`. Returns false if there are none.
 */
static bool pick_contenders(const so_workspace *work, float least_log_ipc,
                            uint32_t picked[SO_BLOCK])
{
    uint32_t contenders = 0;
    for (uint32_t i = 0; i < work->knots; i++) {
        contenders += work->knot[i].log_ipc >= least_log_ipc;
    }
    uint32_t lane = 0;
    for (uint32_t i = 0, rank = 0; i < work->knots; i++) {
        if (work->knot[i].log_ipc >= least_log_ipc) {
            for (; lane < SO_BLOCK && lane * (contenders - 1u) / (SO_BLOCK - 1u) == rank; lane++) {
                picked[lane] = i;
            }
            rank++;
        }
    }
    return lane == SO_BLOCK;
}

/* The error of the rough ipc is smooth, so that of the picked knots corrects those between. */
static uint32_t best_knot(const so_workspace *work, const uint32_t picked[SO_BLOCK],
                          const so_lattice *lattice, float *unevenness)
{
    uint32_t best = picked[0];
    float best_value = -FLT_MAX;
    float before = 0.0f;
    for (int lane = 0; lane < SO_BLOCK; lane++) {
        const so_knot *knot = &work->knot[picked[lane]];
        const float error = log_of(at_least(lattice->ipc[lane], FLT_MIN)) - knot->log_ipc;
        before = lane > 0 ? before : error;
        const uint32_t from = picked[lane > 0 ? lane - 1 : 0];
        for (uint32_t i = from; i <= picked[lane]; i++) {
            const float share =
                (float)(picked[lane] - i) / at_least((float)(picked[lane] - from), 1.0f);
            const float value = work->knot[i].log_ipc + error + share * (before - error);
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

float so_peak_phase(const so_model *model, const so_survey *survey, const so_workspace *work)
{
    uint32_t picked[SO_BLOCK];
    so_lattice lattice;
    if (!(survey->peak_log_ipc > FLOOR_LOG_IPC) ||
        !pick_contenders(work, survey->peak_log_ipc - CONTENDING_DROP, picked)) {
        return survey->peak_phase;
    }
    for (int lane = 0; lane < SO_BLOCK; lane++) {
        lattice.phase[lane] = work->knot[picked[lane]].phase;
    }
    integrate_each(model, &lattice);
    float unevenness = 0.0f;
    const uint32_t best = best_knot(work, picked, &lattice, &unevenness);

    /* Unless that confirms the rough peak, a finer look on both sides of the knot follows. */
    const float centre = work->knot[best].phase;
    const float before = centre - work->knot[best > 0 ? best - 1 : 0].phase;
    const float after = work->knot[best + 1 < work->knots ? best + 1 : best].phase - centre;
    if (within(survey->peak_phase - centre, -before, after) && unevenness < EVEN_ERROR) {
        return survey->peak_phase;
    }
    for (int lane = 0; lane < SO_BLOCK - 1; lane++) {
        const float share = (float)(lane - 7) / 7.0f;
        lattice.phase[lane] =
            at_most(centre + share * (share < 0.0f ? before : after), model->span);
    }
    lattice.phase[SO_BLOCK - 1] = survey->peak_phase;
    integrate_each(model, &lattice);
    int top = SO_BLOCK - 1;
    for (int lane = 0; lane < SO_BLOCK; lane++) {
        top = lattice.ipc[lane] > lattice.ipc[top] ? lane : top;
    }
    return lattice.phase[top];
}
