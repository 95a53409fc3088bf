/* A level rises at once, and falls only after quiet cycles. */
#include "verdict.h"

/* A cycle with any of these may raise a level, and never counts toward lowering one. */
#define HOLDING                                                                                    \
    (SO_DOUBT(NO_ESTIMATE) | SO_DOUBT(STALE) | SO_DOUBT(INVALID) | SO_UNRESOLVED |                 \
     SO_DOUBT(DILUTED) | SO_DOUBT(EXPIRED) | SO_DOUBT(DAMAGED) | SO_DOUBT(INCOMPLETE_PLAN) |       \
     SO_DOUBT(PENDING))

/* After enough quiet cycles the level falls to the highest among them. Cycles that come faster
 * than the timestep do not hurry that. */
static void count_quiet_cycle(so_private_alert *alert, const so_config *config, int64_t now_us,
                              uint32_t level)
{
    if (level > alert->quiet_level) {
        alert->quiet_level = level;
    }
    if ((uint64_t)now_us - (uint64_t)alert->counted_us > (uint64_t)config->timestep_us / 2u) {
        alert->counted_us = now_us;
        alert->quiet_count++;
    }
}

so_doubts so_alert_update(so_private_alert *alert, const so_config *config, int64_t now_us,
                          so_doubts doubts, so_report *report)
{
    const uint32_t level = report->level;
    if (level >= alert->level || alert->level == SO_LEVEL_NOMINAL) {
        /* Nominal is a claim of safety, so it is never held against an unknown. */
        const so_private_alert raised = {.counted_us = now_us, .level = level};
        *alert = raised;
    } else if ((doubts & HOLDING) == 0) {
        count_quiet_cycle(alert, config, now_us, level);
        if (alert->quiet_count >= config->quiet_cycles) {
            /* Nominal is a claim of safety, which this cycle must make too. */
            const so_private_alert lowered = {
                .counted_us = now_us,
                .level = alert->quiet_level > SO_LEVEL_NOMINAL ? alert->quiet_level : level};
            *alert = lowered;
        }
    } else if (level > alert->quiet_level) {
        alert->quiet_level = level;
    }
    report->level = alert->level;
    if (alert->presumed != 0) {
        /* It takes as long to fall as the alarm that it may have been, but is not shown as one. */
        report->level = SO_LEVEL_UNKNOWN;
        report->refusal = report->refusal == SO_ERROR_PLAN_LOST ? report->refusal : SO_ERROR_UPSET;
    } else if (alert->level > level) {
        report->flags |= SO_FLAG_HELD;
    }
    return SO_DOUBT_IF(alert->presumed != 0, DAMAGED);
}
