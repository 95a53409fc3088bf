/* One cycle for one neighbour, as app/commands/watching.py runs it. */
#include "unit.h"

#include <math.h>
#include <stddef.h>

/* The part of a neighbour's burns that the monitor holds. */
typedef struct {
    so_burn burn[SO_MAX_BURNS];
    int32_t number[SO_MAX_BURNS]; /* in the neighbour's whole plan */
    uint32_t held;
    uint32_t waiting; /* later ones, which are passive cases too */
} plan;

static so_monitor *monitor_of(unit *state, int neighbour)
{
    return &state->monitor[neighbour / SO_MAX_NEIGHBOURS];
}

static uint32_t slot_of(int neighbour) { return (uint32_t)(neighbour % SO_MAX_NEIGHBOURS); }

static void start_values(unit *state, int first)
{
    for (int neighbour = 0; neighbour < NEIGHBOURS; neighbour++) {
        for (int i = first; i < VARIABLES; i++) {
            state->value[neighbour][i] = variables[i].start;
        }
    }
}

so_status unit_start(unit *state)
{
    start_values(state, 0);
    for (int neighbour = 0; neighbour < NEIGHBOURS; neighbour++) {
        state->estimate_s[neighbour] = (double)NAN;
    }
    so_status status = SO_OK;
    for (int i = 0; i < MONITORS && status == SO_OK; i++) {
        status = so_monitor_init(&state->monitor[i], &configs[i]);
    }
    return status;
}

void unit_withdraw(unit *state) { start_values(state, INPUTS); }

const char *unit_feed(unit *state, int neighbour, double t_s)
{
    const double *value = state->value[neighbour];
    if (value[AT_valid] == 0.0) {
        return NULL;
    }
    so_estimate estimate;
    const double estimate_s = t_s - value[AT_age_s];
    const char *fault = unit_estimate(neighbour, value, estimate_s, &estimate);
    so_monitor *monitor = monitor_of(state, neighbour);
    if (fault != NULL) {
        (void)so_monitor_reject(monitor, slot_of(neighbour)); /* if this fails, so will the step */
        return fault;
    }
    const so_status status = so_monitor_feed(monitor, slot_of(neighbour), &estimate);
    if (status != SO_OK) {
        return so_status_text(status);
    }
    state->estimate_s[neighbour] = estimate_s;
    return NULL;
}

/* Every burn from the estimate to the horizon, and with a passive horizon as many more as fit.
 * Returns false if the first do not fit. */
static bool find_plan(int neighbour, double since_s, double t_s, plan *found)
{
    int32_t number = -1;
    for (const planned_burn *next = burns; next->neighbour != END; next++) {
        const bool its = next->neighbour == EVERYONE || next->neighbour == neighbour;
        const bool due = next->start_s < t_s + HORIZON_S;
        number += its;
        if (!its || next->end_s < since_s || !(due || configs[0].passive_horizon_s > 0.0f)) {
            continue;
        }
        if (found->held < SO_MAX_BURNS) {
            found->number[found->held] = number;
            found->burn[found->held++] = next->burn;
        } else if (due) {
            return false;
        } else {
            found->waiting++;
        }
    }
    return true;
}

/* Makes the report one of the whole plan. */
static void complete(const plan *part, so_report *report)
{
    if (report->passive_burn >= 0) {
        report->passive_burn = part->number[report->passive_burn];
    }
    if (part->waiting > 0 && report->passive_level == SO_LEVEL_NOMINAL) {
        report->passive_level = SO_LEVEL_UNKNOWN;
    }
    report->passive_unchecked += part->waiting;
}

const char *unit_report(unit *state, so_workspace *work, int neighbour, double t_s)
{
    so_monitor *monitor = monitor_of(state, neighbour);
    int64_t now_us;
    if (!unit_microseconds(t_s, &now_us)) {
        return "the time is not finite, or too large";
    }
    plan part = {.held = 0};
    if (!find_plan(neighbour, fmin(state->estimate_s[neighbour], t_s), t_s, &part)) {
        return "more burns lie between its last estimate and the horizon than the monitor holds";
    }
    so_report report;
    so_status status = so_monitor_plan(monitor, slot_of(neighbour), part.burn, part.held);
    if (status == SO_OK) {
        status = so_monitor_step_neighbour(monitor, work, slot_of(neighbour), now_us, &report);
    }
    if (status != SO_OK) {
        return so_status_text(status);
    }
    complete(&part, &report);
#define SHOW(member) state->value[neighbour][AT_##member] = (double)report.member;
    REPORT(SHOW)
    state->value[neighbour][AT_t_s] = t_s;
    return NULL;
}
