#include "cycle.h"

#include "config.h"
#include "estimators.h"
#include "kernels.h"
#include "lanes/elementary.h"
#include "tables.h"

static float peak_ipc(const so_model *model, const so_survey *survey)
{
    float scaled = 0.0f;
    /* The rough value is within a small factor, so 5 e-folds under the floor is surely under it. */
    if (survey->peak_log_ipc > log_of(SO_LEAST_PC) - 5.0f) {
        so_integrate_ipc(model, survey->peak_phase, &scaled);
    }
    return clamped(scaled * SO_UNSCALE, SO_LEAST_PC, 1.0f);
}

void so_cycle_assess(const so_config *config, const so_model *model, so_workspace *work,
                     so_report *report)
{
    const so_survey survey = so_scan(model, config->steps, work);
    const float ipc = peak_ipc(model, &survey);
    so_probability risk;
    if (config->method == SO_METHOD_SHELL) {
        risk = so_estimate_shell(model, &survey, config->seed);
        report->pc_unsampled = so_table.shell_mass[SO_SHELLS];
    } else {
        risk = so_estimate_steered(model, &survey, work, config->paths, config->seed);
        /* No instant is riskier than the whole horizon. This also applies the floor. */
        risk.pc = at_least(risk.pc, ipc);
        if (risk.pc <= SO_LEAST_PC) {
            risk.pc_std = 0.0f;
            report->flags |= SO_FLAG_UPPER_BOUND;
        }
    }
    if (!survey.resolved) {
        report->flags |= SO_FLAG_UNRESOLVED;
    }
    if (!is_finite(risk.pc + risk.pc_std + ipc + survey.mahalanobis_min)) {
        /* All that is known is that the probability lies between 0 and 1. */
        report->pc_std = 1.0f;
        report->flags |= SO_FLAG_UNRESOLVED;
        return;
    }
    report->pc = at_most(risk.pc, 1.0f);
    report->pc_std = at_most(risk.pc_std, 1.0f);
    report->ipc_peak = ipc;
    report->ipc_peak_in_s = at_most(survey.peak_phase / so_mean_motion(config), config->horizon_s);
    report->mahalanobis_min = survey.mahalanobis_min;
}
