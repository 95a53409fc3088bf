#include "cycle.h"

#include "../dynamics/hill.h"
#include "../dynamics/legs.h"
#include "../numerics/tables.h"
#include "../probability/bound.h"
#include "../probability/instant.h"
#include "../probability/peak.h"
#include "../probability/profile.h"
#include "../probability/validity.h"

/* Within this many sigmas of a small region, a narrower uncertainty gives a higher probability: the
 * density at a point is greatest when the point is sqrt(3) sigmas away. */
#define DILUTED_SIGMAS 1.732f

#define IMPRECISE_SHARE 0.05f

/* A proven bound stands in for pc only under this, and well under the threshold of a caution. */
#define PLAINLY_SAFE_PC 1e-12f
#define SHARE_OF_CAUTION 0.25f

static uint32_t qualifications(const so_config *config, const so_model *model,
                               const so_survey *survey, float peak_phase, const so_report *report)
{
    uint32_t flags = so_validity_flags(model, peak_phase);
    flags |= survey->resolved ? 0u : SO_FLAG_UNRESOLVED;
    flags |= report->pc_std > IMPRECISE_SHARE * report->pc ? SO_FLAG_IMPRECISE : 0u;
    if (report->pc < config->alarm_pc && report->mahalanobis_min < DILUTED_SIGMAS) {
        flags |= SO_FLAG_DILUTED;
    }
    return flags;
}

static float seconds_until(const so_config *config, const so_model *model, float phase)
{
    const float time = place_at(&model->orbit, phase).time;
    return clamped(time / model->mean_motion_rad_s, 0.0f, config->horizon_s);
}

bool so_cycle_bound(const so_config *config, const so_model *model, so_report *report)
{
    so_bound bound;
    const float limit = at_most(SHARE_OF_CAUTION * config->caution_pc, PLAINLY_SAFE_PC);
    const bool proven = config->method == SO_METHOD_STEERED && so_prove_safe(model, limit, &bound);
    const float distance_m =
        proven ? model->radius_m * so_minimum_distance_at(model, bound.closest_phase) : 0.0f;
    if (!proven || !is_finite(distance_m + bound.mahalanobis_min)) {
        return false;
    }
    report->pc = at_least(bound.pc, SO_LEAST_PC);
    /* Two errors reach down to zero. */
    report->pc_std = bound.pc > SO_LEAST_PC ? 0.5f * bound.pc : 0.0f;
    report->ipc_peak = report->pc;
    report->ipc_peak_in_s = seconds_until(config, model, bound.closest_phase);
    report->mahalanobis_min = bound.mahalanobis_min;
    report->rho_3sigma_m = distance_m;
    report->flags |= SO_FLAG_UPPER_BOUND | so_validity_flags(model, bound.closest_phase);
    return true;
}

bool so_cycle_assess(const so_config *config, so_model *model, so_workspace *work, so_tally *tally,
                     so_report *report)
{
    const so_survey survey = so_scan(model, config->steps, work);
    const float peak_phase = so_peak_phase(model, &survey, work);
    const float ipc = so_ipc_at(model, peak_phase, false);
    const float distance_m = model->radius_m * so_minimum_distance_at(model, peak_phase);
    if (model->noisy) {
        so_model_focus(model, so_profile_early_phase(work, survey.end_mass[1]), work->leg);
    }
    so_probability risk = so_estimate_pc(config, model, &survey, work, tally);
    if (!is_finite(risk.pc + risk.pc_std + ipc + survey.mahalanobis_min + distance_m)) {
        /* All that is known is that the probability lies between 0 and 1. */
        report->pc_std = 1.0f;
        report->flags |= SO_FLAG_UNRESOLVED;
        return false;
    }
    if (config->method == SO_METHOD_SHELL) {
        report->pc_unsampled = so_table.shell_mass[SO_SHELLS];
    } else {
        /* No instant is riskier than the whole horizon. This also applies the floor. */
        risk.pc = at_least(risk.pc, ipc);
        if (risk.pc <= SO_LEAST_PC) {
            risk.pc_std = 0.0f;
            report->flags |= SO_FLAG_UPPER_BOUND;
        }
    }
    report->pc = at_most(risk.pc, 1.0f);
    report->pc_std = at_most(risk.pc_std, 1.0f);
    report->ipc_peak = ipc;
    report->ipc_peak_in_s = seconds_until(config, model, peak_phase);
    report->mahalanobis_min = survey.mahalanobis_min;
    report->rho_3sigma_m = distance_m;
    report->flags |= qualifications(config, model, &survey, peak_phase, report);
    return true;
}
