#include "passive.h"

#define NO_CASE SO_PRIVATE_CASES
typedef char each_burn_has_a_case[SO_PRIVATE_CASES == SO_MAX_BURNS + 1 ? 1 : -1];

/* The next burn from `index` on that the estimate does not hold yet, or `count`. */
static uint32_t next_to_lose(const so_private_track *track, const so_burn *burns, uint32_t count,
                             uint32_t index)
{
    while (index < count && track->good.present != 0 &&
           so_is_over(&burns[index], track->good.time_us)) {
        index++;
    }
    return index;
}

static bool is_case(const so_private_track *track, uint32_t k)
{
    return next_to_lose(track, track->burn, track->burns, k < track->burns ? k : 0u) == k;
}

static bool is_outdated(const so_private_passive *passive, uint32_t k)
{
    return (((uint32_t)passive->outdated >> k) & 1u) != 0;
}

static bool is_unchecked(const so_private_passive *passive, uint32_t k)
{
    return passive->mark[k] == 0 || is_outdated(passive, k);
}

static bool is_same(const so_burn *a, const so_burn *b)
{
    bool same = a->time_us == b->time_us && a->duration_s == b->duration_s && a->own == b->own;
    for (int i = 0; i < 3; i++) {
        same = same && a->dv_m_s[i] == b->dv_m_s[i] && a->sigma_m_s[i] == b->sigma_m_s[i];
    }
    return same;
}

void so_replan_passive(const so_burn *old, uint32_t old_burns, so_private_track *track)
{
    const so_private_passive before = track->passive;
    bool changed = false;
    uint32_t i = 0;
    memset(track->passive.mark, 0, sizeof track->passive.mark);
    track->passive.outdated = 0;
    for (uint32_t k = 0; k <= track->burns; k++, i++) {
        i = next_to_lose(track, old, old_burns, i);
        k = next_to_lose(track, track->burn, track->burns, k);
        if ((i == old_burns) != (k == track->burns)) {
            return;
        }
        changed = changed || (i < old_burns && !is_same(&old[i], &track->burn[k]));
        track->passive.pc[k] = before.pc[i];
        track->passive.age_s[k] = before.age_s[i];
        track->passive.mark[k] = before.mark[i];
        track->passive.outdated |= (uint16_t)((changed || is_outdated(&before, i) ? 1u : 0u) << k);
    }
}

static float seconds_of(uint64_t gap_us) { return wide_from(gap_us).high / 1e6f; }

/* A result lapses as an estimate does. */
static void age_results(const so_monitor *monitor, so_private_passive *passive)
{
    const float gap_s = seconds_of((uint64_t)monitor->now_us - (uint64_t)passive->aged_us);
    passive->aged_us = monitor->now_us;
    for (uint32_t k = 0; k <= SO_MAX_BURNS; k++) {
        passive->age_s[k] += gap_s;
        if (passive->age_s[k] > seconds_of(so_expire_after_us(&monitor->config))) {
            passive->mark[k] = 0;
        }
    }
}

/* From now to the end of the case. */
static float horizon_s_of(const so_monitor *monitor, const so_private_track *track, uint32_t k)
{
    const bool to_come = k < track->burns && track->burn[k].time_us > monitor->now_us;
    return monitor->config.passive_horizon_s +
           (to_come ? seconds_of((uint64_t)track->burn[k].time_us - (uint64_t)monitor->now_us)
                    : 0.0f);
}

/* One that never was, or else the oldest, with the outdated ones first. So each has its turn even
 * if the plan changes every cycle. */
static uint32_t case_to_check(const so_monitor *monitor, const so_private_track *track)
{
    const float longest_s = 4.0f * SO_PI * (float)SO_MAX_ORBITS / so_mean_motion(&monitor->config);
    uint32_t chosen = NO_CASE;
    float oldest_s = -1.0f;
    for (uint32_t k = 0; k <= track->burns; k++) {
        const float urgency = is_outdated(&track->passive, k) ? 1e20f : 1.0f;
        const float age_s =
            track->passive.mark[k] == 0 ? FLT_MAX : urgency * (track->passive.age_s[k] + 1e-6f);
        if (is_case(track, k) && age_s > oldest_s && horizon_s_of(monitor, track, k) <= longest_s) {
            chosen = k;
            oldest_s = age_s;
        }
    }
    return chosen;
}

SO_OWN_FRAME void check_case(so_monitor *monitor, uint32_t neighbour, uint32_t k, so_memory *memory,
                             so_budget budget)
{
    so_private_track *track = &monitor->track[neighbour];
    so_question loss = so_usual_question(monitor, neighbour);
    so_problem problem;
    loss.burns = k;
    loss.horizon_s = wide_of(horizon_s_of(monitor, track, k));
    so_pose(&loss, budget, &problem);
    if (problem.failure != SO_DOUBT(NO_ESTIMATE)) {
        const so_risk risk =
            so_assess(&problem, SO_WITH_ALL & ~SO_WITH_DISTANCES, NULL, memory, budget);
        track->passive.pc[k] = risk.probability.pc;
        track->passive.age_s[k] = 0.0f;
        track->passive.outdated &= (uint16_t)~(1u << k);
        track->passive.mark[k] = (uint8_t)(1u + so_level_of(&monitor->config, &risk));
    }
}

void so_watch_passive(so_monitor *monitor, uint32_t neighbour, so_doubts doubts, so_memory *memory,
                      so_budget budget, so_report *report)
{
    so_private_track *track = &monitor->track[neighbour];
    const so_private_passive *passive = &track->passive;
    report->pc_passive = -1.0f;
    report->passive_burn = -1;
    if (monitor->config.passive_horizon_s == 0.0f || report->refusal == SO_ERROR_PLAN_LOST) {
        return;
    }
    age_results(monitor, &track->passive);
    const uint32_t chosen = case_to_check(monitor, track);
    if (chosen != NO_CASE) {
        check_case(monitor, neighbour, chosen, memory, budget);
    }
    bool trusted = (doubts & SO_NOT_CURRENT) == 0;
    for (uint32_t k = 0; k <= track->burns; k++) {
        if (!is_case(track, k)) {
            continue;
        }
        /* An outdated caution or alarm stands until its case is checked again. */
        const bool unchecked = is_unchecked(passive, k);
        const bool counts = !unchecked || passive->mark[k] > 1u + SO_LEVEL_NOMINAL;
        trusted = trusted && !unchecked && passive->mark[k] > 1u + SO_LEVEL_UNKNOWN;
        report->passive_unchecked += unchecked ? 1u : 0u;
        if (counts && passive->mark[k] > 1u + report->passive_level) {
            report->passive_level = passive->mark[k] - 1u;
        }
        if (counts && passive->pc[k] > report->pc_passive) {
            report->pc_passive = passive->pc[k];
            report->passive_burn = k < track->burns ? (int32_t)k : -1;
        }
    }
    if (report->passive_level == SO_LEVEL_NOMINAL && !trusted) {
        report->passive_level = SO_LEVEL_UNKNOWN;
    }
}
