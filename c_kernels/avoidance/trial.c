#include "trial.h"

#include "../monitor/upsets.h"
#include "../monitor/verdict.h"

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

SO_OWN_FRAME so_trial scanned(const so_problem *problem, so_memory *memory, so_budget budget)
{
    const so_course mean = so_mean_course(problem);
    so_trial tried = {1.0f, FLT_MAX, 0, 0};
    so_paths paths;
    so_lay_out(problem, &mean, false, &memory->paths, budget, &paths);
    if (paths.failure == 0) {
        const so_survey survey = so_scan(&paths, 0, &memory->scan, budget);
        const so_doubts doubts = problem->doubts | paths.doubts | survey.doubts;
        tried.pc = survey.rough_pc;
        tried.bound = (doubts & SO_UNRESOLVED) == 0 && is_finite(tried.pc) ? tried.pc : FLT_MAX;
    }
    return tried;
}

SO_OWN_FRAME so_trial estimated(const so_monitor *monitor, uint32_t neighbour,
                                const so_problem *problem, so_memory *memory, so_budget budget)
{
    so_risk risk = so_assess(problem, SO_WITH_ALLOWANCE, NULL, memory, budget);
    so_probability *found = &risk.probability;
    const uint32_t level = monitor->track[neighbour].standing[0].alert.level;
    found->doubts |= so_doubts_of_track(monitor, neighbour,
                                        problem->duration.high / problem->mean_motion_rad_s.high) &
                     SO_NOT_CURRENT;
    /* A level that is held says nothing of the present, so the trial must be able to clear it. */
    const bool unknown =
        level == SO_LEVEL_UNKNOWN || (found->doubts & SO_NOT_CURRENT) != 0 ||
        (level != SO_LEVEL_NOMINAL && so_level_of(problem->config, &risk) == SO_LEVEL_UNKNOWN);
    const so_trial tried = {found->pc,
                            (found->doubts & SO_UNRESOLVED) == 0 ? found->pc + 2.0f * found->pc_std
                                                                 : UNTRUSTED,
                            so_flags_of(found->doubts), unknown ? 1u : 0u};
    return tried;
}

so_trial so_try_burn(const so_monitor *monitor, so_workspace *work, const so_burn *own,
                     uint32_t counted, bool rough, float enough)
{
    const float horizon_s =
        monitor->config.horizon_s + 2.0f * SO_PI / so_mean_motion(&monitor->config);
    so_memory *memory = so_memory_of(work);
    so_trial worst = {0.0f, 0.0f, 0, 0};
    so_burn relative = *own;
    for (int i = 0; i < 3; i++) {
        relative.dv_m_s[i] = -own->dv_m_s[i];
    }
    for (uint32_t i = 0; i < monitor->config.neighbours && worst.bound <= enough; i++) {
        if ((counted >> i & 1u) == 0) {
            continue;
        }
        so_trial one = {0.0f, 0.0f, SO_FLAG_NO_ESTIMATE | SO_FLAG_DAMAGED, 1};
        if (so_check_state(monitor, i) == SO_OK) {
            const so_budget budget =
                so_open_budget(so_work_limit(&monitor->config), &memory->meter);
            so_question asked = so_usual_question(monitor, i);
            so_problem problem;
            asked.trial = &relative;
            asked.horizon_s = wide_of(horizon_s);
            so_pose(&asked, budget, &problem);
            one.flags = SO_FLAG_NO_ESTIMATE;
            if (problem.failure != SO_DOUBT(NO_ESTIMATE)) {
                one = rough ? scanned(&problem, memory, budget)
                            : estimated(monitor, i, &problem, memory, budget);
            }
        }
        worst.pc = greatest(one.pc, worst.pc);
        worst.bound = greatest(one.bound, worst.bound);
        worst.flags |= one.flags;
        worst.unknown |= one.unknown << i;
    }
    return worst;
}
