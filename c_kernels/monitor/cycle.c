#include "cycle.h"

#include "../dynamics/build.h"
#include "../dynamics/omitted.h"
#include "../numerics/elementary.h"
#include "../numerics/tables.h"
#include "../probability/bound.h"
#include "../probability/finding.h"
#include "../probability/instant.h"
#include "distances.h"

/* Within this many sigmas of a small region, a narrower uncertainty gives a higher probability: the
 * density at a point is greatest when the point is sqrt(3) sigmas away. */
#define DILUTED_SIGMAS 1.732f

/* Seventeen orbits. Over more, the kicks that stand for noise have not been shown to be enough. */
#define LONGEST_NOISY_HORIZON 106.9f

/* A proven bound stands in for pc only under this, and well under the threshold of a caution. */
#define PLAINLY_SAFE_PC 1e-12f
#define SHARE_OF_CAUTION 0.25f

/* Of the limit on work, one part in this many is kept for the paths. */
#define PATH_PARTS 7

static uint32_t qualifications(const so_model *model, const so_finding *found,
                               const so_report *report)
{
    const bool coarse =
        model->noisy && model->duration.high > LONGEST_NOISY_HORIZON && report->pc > SO_TELLING_PC;
    uint32_t flags = model->flags;
    flags |= found->survey.resolved ? 0u : SO_FLAG_UNRESOLVED;
    flags |= found->trust.out_of_work ? SO_FLAG_OUT_OF_WORK : 0u;
    flags |= coarse || report->pc_std > SO_IMPRECISE_SHARE * report->pc ? SO_FLAG_IMPRECISE : 0u;
    if (report->pc < model->config->alarm_pc && report->mahalanobis_min < DILUTED_SIGMAS) {
        flags |= SO_FLAG_DILUTED;
    }
    return flags;
}

static bool is_plainly_safe(const so_model *model, so_bound *bound)
{
    const float limit = at_most(SHARE_OF_CAUTION * model->config->caution_pc, PLAINLY_SAFE_PC);
    return model->waypoints > 0 && !model->cut_short && so_prove_safe(model, limit, bound);
}

static bool report_bound(const so_model *model, so_workspace *work, so_report *report)
{
    so_bound bound;
    if (model->config->method != SO_METHOD_STEERED || !is_plainly_safe(model, &bound) ||
        !is_finite(bound.mahalanobis_min) ||
        !so_report_distances(model, work, bound.closest_phase, true, report)) {
        return false;
    }
    report->pc = at_least(bound.pc, SO_LEAST_PC);
    /* Two errors reach down to zero. */
    report->pc_std = bound.pc > SO_LEAST_PC ? 0.5f * bound.pc : 0.0f;
    report->ipc_peak = report->pc;
    report->mahalanobis_min = bound.mahalanobis_min;
    report->flags |= SO_FLAG_UPPER_BOUND | model->flags;
    return true;
}

/* All that is known is that the probability lies between 0 and 1. */
static bool give_up(bool out_of_work, so_report *report)
{
    const uint32_t of_numbers = SO_FLAG_UPPER_BOUND | SO_FLAG_DILUTED | SO_FLAG_IMPRECISE;
    const so_report blank = {.pc_std = 1.0f,
                             .refusal = report->refusal,
                             .flags = (report->flags & ~of_numbers) | SO_FLAG_UNRESOLVED |
                                      (out_of_work ? SO_FLAG_OUT_OF_WORK : 0u)};
    *report = blank;
    return false;
}

/* Finds where the risk lies, with the work for all that follows held back. */
static bool find(so_model *model, so_workspace *work, float *tilt, so_finding *found)
{
    const int32_t kept = model->work_limit / PATH_PARTS;
    spend(model, kept);
    const bool done = model->waypoints > 0 && so_find_risk(model, work, tilt, found);
    spend(model, -kept);
    return done && work->knots > 1 && affords(model, so_most_ipc_work(model));
}

static void report_risk(const so_model *model, so_probability risk, float ipc, so_report *report)
{
    if (model->config->method == SO_METHOD_SHELL) {
        report->pc_unsampled = so_table.shell_mass[SO_SHELLS];
    } else {
        /* No instant is riskier than the whole horizon. This also applies the floor. */
        risk.pc = at_least(risk.pc, ipc);
        risk.pc_std = risk.pc > SO_LEAST_PC ? risk.pc_std : 0.0f;
        report->flags |= risk.pc > SO_LEAST_PC ? 0u : SO_FLAG_UPPER_BOUND;
    }
    report->pc = at_most(risk.pc, 1.0f);
    report->pc_std = at_most(risk.pc_std, 1.0f);
    report->ipc_peak = ipc;
    report->flags |= risk.out_of_work ? SO_FLAG_OUT_OF_WORK : 0u;
}

/* What was found is only a part of the risk. That is worth reporting if it is an alarm, and then
 * two errors reach up to 1. */
static bool report_part(const so_model *model, so_report *report)
{
    if (report->ipc_peak < model->config->alarm_pc &&
        report->pc - 2.0f * report->pc_std < model->config->alarm_pc) {
        return give_up(true, report);
    }
    report->rn_separation_m = model->cut_short ? 0.0f : report->rn_separation_m;
    report->pc = greatest(report->pc, report->ipc_peak);
    report->pc_std = greatest(report->pc_std, 0.5f * (1.0f - report->pc));
    report->flags |= SO_FLAG_OUT_OF_WORK | SO_FLAG_UNRESOLVED | SO_FLAG_IMPRECISE;
    return true;
}

/* With linear dynamics, it leaves work for the second opinion: a layout and a scan, with room to
 * spare. */
static so_probability draw_paths_for(so_model *model, const so_finding *found, so_tally *tally)
{
    const float again =
        2.0f * (float)(model->layout_work + found->work) + 0.1f * (float)model->work_limit;
    model->kept_work =
        model->field.nonlinear > 0.0f ? 0 : (int32_t)least(again, 0.5f * (float)work_left(model));
    spend(model, model->kept_work);
    const so_probability risk = model->config->method == SO_METHOD_STEERED
                                    ? so_steered_pc(model, &found->survey, model->work, tally)
                                    : so_shell_pc(model, &found->survey, tally);
    spend(model, -model->kept_work);
    return risk;
}

/* Also gives the scan's rough pc. */
static bool assess(so_model *model, so_workspace *work, so_tally *tally, so_report *report,
                   float *rough_pc)
{
    float tilt[SO_MOST_CAUSES];
    so_finding found;
    if (!find(model, work, tilt, &found)) {
        model->tilt = NULL;
        return give_up(was_refused(model), report);
    }
    const so_survey *survey = &found.survey;
    const float ipc = so_ipc_at(model, found.peak_phase, false);
    const bool peaked = so_report_distances(model, work, found.peak_phase, false, report);
    const so_probability risk = draw_paths_for(model, &found, tally);
    model->tilt = NULL;
    if (!peaked || !is_finite(risk.pc + risk.pc_std + ipc + survey->mahalanobis_min)) {
        return give_up(was_refused(model), report);
    }
    report_risk(model, risk, ipc, report);
    report->mahalanobis_min = survey->mahalanobis_min;
    so_count_errors(model, &found, report);
    report->flags |= qualifications(model, &found, report);
    *rough_pc = survey->rough_pc;
    return (risk.drawn && !survey->cut_short && !survey->out_of_work && !model->cut_short) ||
           report_part(model, report);
}

bool so_cycle_assess(so_model *model, so_workspace *work, so_tally *tally, so_report *report)
{
    float rough_pc;
    return assess(model, work, tally, report, &rough_pc);
}

/* Linear motion gives the numbers, but the full equations say whether they stand. */
SO_OWN_FRAME uint32_t second_opinion(so_model *model, so_workspace *work, float rough_pc,
                                     const so_report *report)
{
    const float caution_pc = model->config->caution_pc;
    so_bound bound;
    so_model_in_full(model, work);
    if (rough_pc < PLAINLY_SAFE_PC && is_plainly_safe(model, &bound)) {
        return 0;
    }
    so_finding found = {.survey.rough_pc = 1.0f};
    if (model->waypoints > 0) {
        so_look(model, work, &found);
    }
    if (model->waypoints > 0 ? found.survey.cut_short || found.survey.out_of_work
                             : was_refused(model)) {
        return SO_FLAG_OUT_OF_WORK | SO_FLAG_UNRESOLVED;
    }
    const float full_pc = found.survey.rough_pc * exp_of(found.trust.change) +
                          (found.trust.unsettled ? found.survey.excess : found.trust.excess);
    if (magnitude(full_pc - rough_pc) <= SO_IMPRECISE_SHARE * rough_pc + PLAINLY_SAFE_PC) {
        return 0;
    }
    const float likely_pc =
        rough_pc > PLAINLY_SAFE_PC ? report->pc * (full_pc / rough_pc) : full_pc;
    const bool lifted =
        report->pc + 2.0f * report->pc_std < caution_pc && !(likely_pc < caution_pc);
    return SO_FLAG_NONLINEAR | (lifted ? SO_FLAG_UNRESOLVED : 0u);
}

/* A wide allowance spreads its risk thin, but what was left out has one value. So this also takes
 * the risk with the likeliest value that collides, times that value's likelihood: the stated risk,
 * or a certain collision if that is less, at the distance in sigmas that the allowance leaves. */
SO_OWN_FRAME uint32_t doubt_of_omitted(so_model *model, so_workspace *work, float rough_pc,
                                       const so_report *report)
{
    so_bound bound;
    if ((model->omitted & (SO_KEY_UNCERTAINTY | SO_KEY_AXES)) != 0) {
        return SO_FLAG_UNSTATED;
    }
    so_model_allowing(model, work);
    if (is_plainly_safe(model, &bound)) {
        return 0;
    }
    so_survey survey = {.cut_short = true};
    if (model->waypoints > 0 && !model->cut_short) {
        survey = so_scan(model, model->config->steps, work);
    }
    if (survey.cut_short || survey.out_of_work) {
        return SO_FLAG_UNSTATED | (was_refused(model) ? SO_FLAG_OUT_OF_WORK : 0u);
    }
    const float spread_pc =
        rough_pc > PLAINLY_SAFE_PC ? report->pc * (survey.rough_pc / rough_pc) : survey.rough_pc;
    const float log_scale =
        log_of(at_least(report->pc, SO_LEAST_PC)) + 0.5f * square(report->mahalanobis_min);
    const float fixed_pc = exp_of(at_most(log_scale, 0.0f) - 0.5f * square(survey.mahalanobis_min));
    const float caution_pc = model->config->caution_pc;
    return survey.resolved && spread_pc < caution_pc && fixed_pc < caution_pc ? 0u
                                                                              : SO_FLAG_UNSTATED;
}

static void doubt_if_safe(so_model *model, so_workspace *work, float rough_pc, so_report *report)
{
    if (so_needs_allowance(model) && (report->flags & SO_FLAG_UNRESOLVED) == 0 &&
        report->pc + 2.0f * report->pc_std < model->config->caution_pc) {
        const uint32_t doubt = doubt_of_omitted(model, work, rough_pc, report);
        report->flags =
            doubt == 0 ? report->flags : (report->flags & ~(uint32_t)SO_FLAG_UPPER_BOUND) | doubt;
    }
}

void so_cycle_estimate(so_model *model, so_workspace *work, so_report *report)
{
    float rough_pc = 0.0f;
    (void)assess(model, work, NULL, report, &rough_pc);
    doubt_if_safe(model, work, rough_pc, report);
}

void so_cycle_report(so_model *model, so_workspace *work, so_report *report)
{
    float rough_pc = 0.0f;
    const bool done =
        report_bound(model, work, report) || assess(model, work, NULL, report, &rough_pc);
    if (done && model->field.nonlinear == 0.0f) {
        report->flags |= second_opinion(model, work, rough_pc, report);
    }
    report->forces = model->forces;
    report->omitted = model->omitted;
    doubt_if_safe(model, work, rough_pc, report);
}
