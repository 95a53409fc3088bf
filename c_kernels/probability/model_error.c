/* The scan bounds what the errors could add. Where that could matter, the likeliest colliding path
 * is pursued under the full equations, and the ipc about that path is set beside the model's. */
#include "model_error.h"

#include "../numerics/elementary.h"
#include "pursuit.h"

/* Errors that could add no more than this share of the risk are not measured. */
#define NEGLIGIBLE_EXCESS 0.02f

#define SHORT_PARTS 4
#define CERTAIN_ALARMS 10.0f
#define MILD_EXCESS 0.15f

/* A risk that the model lacks is taken for this many times its highest ipc. */
#define UNSEEN_PASSES 10.0f

/* In log ipc. A delay that is too slight to take may flatter a pass by as much. */
#define OVER_THE_PEAK 1.0f

/* Where work is short, an alarm is certain and the errors' bound is mild, that bound will do. */
static bool paths_matter_more(const so_paths *paths, const so_survey *survey, so_budget budget)
{
    return so_left(budget) <
               2 * so_round_work(paths, paths->problem.span) + budget.whole / SHORT_PARTS &&
           exp_of(survey->peak_log_ipc) > CERTAIN_ALARMS * paths->problem.config->alarm_pc &&
           survey->excess < MILD_EXCESS * survey->rough_pc;
}

/* Takes in a pursuit's result, and returns what it adds to pc. The path to linearise about is that
 * of the greatest `stake`: the true risk there, times how far off the model is. */
static float note_pursuit(const so_survey *survey, const so_pursuit *by, float *stake,
                          so_model_error *error)
{
    /* What is far over the scan's peak is not in the model's risk, whatever the model has there. */
    const float modelled =
        by->modelled > survey->peak_log_ipc + OVER_THE_PEAK ? survey->peak_log_ipc : by->modelled;
    const float flown = by->settled ? exp_of(by->flown) : 0.0f;
    const float added = by->settled ? flown - exp_of(modelled) : 0.0f;
    const float peak_ipc = exp_of(greatest(survey->peak_log_ipc, modelled));
    const float staked = by->misled ? SO_TELLING_PC : least(flown, magnitude(added));
    error->unsettled = error->unsettled || !by->settled;
    error->misled = error->misled || by->misled;
    error->added_ipc = greatest(added, error->added_ipc);
    error->flown_ipc = greatest(flown, error->flown_ipc);
    if (staked > *stake) {
        *stake = staked;
        error->aimed_at = by->time;
        memcpy(error->tilt, by->tilt, sizeof by->tilt);
    }
    return added * (added > peak_ipc ? UNSEEN_PASSES : survey->rough_pc / peak_ipc);
}

/* The worst is always checked. Another is if it could bring a higher level than what is known. */
static void check_suspects(const so_paths *paths, const so_survey *survey, float stake,
                           so_budget budget, so_model_error *error)
{
    const so_config *config = paths->problem.config;
    for (int i = 0; i < SO_SUSPECTS; i++) {
        const float known = survey->rough_pc * exp_of(error->change) + error->excess;
        const float most = UNSEEN_PASSES * SO_UNSCALE * survey->suspect[i].ipc;
        const float next = known < config->caution_pc ? config->caution_pc : config->alarm_pc;
        if (i > 0 && (known >= config->alarm_pc || most < greatest(next, known))) {
            return;
        }
        so_pursuit by = {.settled = false};
        if (i + 1 < SO_SUSPECTS) {
            so_pursue(paths, survey->suspect[i].phase, budget, &by);
        }
        error->out_of_work = by.out_of_work && i == 0;
        error->excess = greatest(note_pursuit(survey, &by, &stake, error), error->excess);
    }
}

void so_measure_error(const so_paths *paths, const so_survey *survey, float peak_phase,
                      so_budget budget, so_model_error *error)
{
    const float least_pc = at_most(1e-3f * paths->problem.config->caution_pc, SO_TELLING_PC);
    memset(error, 0, sizeof *error);
    if (!(survey->excess > at_least(NEGLIGIBLE_EXCESS * survey->rough_pc, least_pc))) {
        return;
    }
    error->out_of_work = paths_matter_more(paths, survey, budget);
    if (error->out_of_work) {
        error->excess = survey->excess;
        return;
    }
    float stake = -1.0f;
    if (survey->rough_pc > least_pc) {
        so_pursuit peak;
        so_pursue(paths, peak_phase, budget, &peak);
        (void)note_pursuit(survey, &peak, &stake, error);
        error->change = peak.settled ? peak.flown - peak.modelled : 0.0f;
        error->out_of_work = peak.out_of_work;
    }
    if (!error->out_of_work) {
        check_suspects(paths, survey, stake, budget, error);
    }
    error->unsettled = error->unsettled && !error->out_of_work;
    /* Coarse arcs err by another amount at each pass, so no check speaks for the others. */
    if (error->out_of_work || paths->coarse) {
        error->excess = greatest(survey->excess, error->excess);
    }
}
