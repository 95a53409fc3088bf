#include "trial.h"

#include "../dynamics/build.h"
#include "../monitor/alert.h"
#include "../model/config.h"
#include "../monitor/cycle.h"
#include "../monitor/upsets.h"
#include "../numerics/elementary.h"

#define UNTRUSTED 2.0f

so_burn so_burn_of(const so_search *search, const so_private_candidate *tried)
{
    const so_avoidance *request = &search->request;
    /* In whole milliseconds, and at least one, so that the burn is still to come. */
    const float wait_ms =
        at_most(1e3f * (request->lead_s + tried->delay * request->window_s), 4e9f);
    const uint64_t wait_us = 1000u * (uint64_t)(uint32_t)at_least(wait_ms, 1.0f);
    const float size = tried->size_m_s;
    const float sigma = sqrt_of(square(request->error_share * size) + square(request->error_m_s));
    so_burn burn = {.time_us = search->start_us + (int64_t)wait_us, .own = 1, .exact = 1};
    for (int i = 0; i < 3; i++) {
        burn.dv_m_s[i] = size * tried->direction[i] + 0.0f;
        burn.sigma_m_s[i] = size > 0.0f ? sigma : 0.0f;
    }
    return burn;
}

static so_verdict scanned(const so_model *model, so_workspace *work)
{
    so_verdict verdict = {1.0f, FLT_MAX, 0, 0};
    if (model->waypoints > 0) {
        const so_survey survey = so_scan(model, 0, work);
        const bool resolved =
            survey.resolved && !model->cut_short && (model->flags & SO_FLAG_UNRESOLVED) == 0;
        verdict.pc = survey.rough_pc;
        verdict.bound = resolved && is_finite(verdict.pc) ? verdict.pc : FLT_MAX;
    }
    return verdict;
}

/* A level that is held says nothing of the present, so the trial must be able to clear it. */
static bool is_unknown(const so_model *model, so_report *report)
{
    const uint32_t level = model->track->standing[0].alert.level;
    return level == SO_LEVEL_UNKNOWN || !so_is_current(report) ||
           (level != SO_LEVEL_NOMINAL && so_cycle_level(model->config, report) == SO_LEVEL_UNKNOWN);
}

static so_verdict estimated(so_model *model, so_workspace *work)
{
    const uint64_t age_us = (uint64_t)model->now_us - (uint64_t)model->track->good.time_us;
    so_report report = {.flags = age_us > so_expire_after_us(model->config) ? SO_FLAG_EXPIRED : 0u,
                        .refusal = model->track->refusal};
    so_cycle_estimate(model, work, &report);
    const bool trusted = (report.flags & SO_FLAG_UNRESOLVED) == 0;
    so_verdict verdict = {report.pc, trusted ? report.pc + 2.0f * report.pc_std : UNTRUSTED,
                          report.flags, 0};
    verdict.unknown = is_unknown(model, &report) ? 1u : 0u;
    return verdict;
}

so_verdict so_try_burn(const so_monitor *monitor, so_workspace *work, const so_burn *own,
                       uint32_t counted, bool rough, float enough)
{
    const float horizon_s =
        monitor->config.horizon_s + 2.0f * SO_PI / so_mean_motion(&monitor->config);
    so_verdict worst = {0.0f, 0.0f, 0, 0};
    so_burn relative = *own;
    for (int i = 0; i < 3; i++) {
        relative.dv_m_s[i] = -own->dv_m_s[i];
    }
    for (uint32_t i = 0; i < monitor->config.neighbours && worst.bound <= enough; i++) {
        if ((counted >> i & 1u) == 0) {
            continue;
        }
        const so_scenario trial = {monitor->track[i].burns, &relative, horizon_s, false};
        so_model model;
        so_verdict one = {0.0f, 0.0f, SO_FLAG_NO_ESTIMATE, 1};
        if (so_check_state(monitor, i) != SO_OK) {
            one.flags |= SO_FLAG_DAMAGED;
        } else if (so_model_build(monitor, i, &trial, work, &model)) {
            one = rough ? scanned(&model, work) : estimated(&model, work);
        }
        worst.pc = greatest(one.pc, worst.pc);
        worst.bound = greatest(one.bound, worst.bound);
        worst.flags |= one.flags & ~(uint32_t)SO_FLAG_UPPER_BOUND;
        worst.unknown |= one.unknown << i;
    }
    return worst;
}
