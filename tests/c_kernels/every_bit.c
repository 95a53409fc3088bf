/* Flips every bit of a monitor, and of a search, in turn, and flies on beside an undamaged twin.
 * Prints how many bits had each outcome, if all go well. */
#include "standoff.h"

#include <assert.h>
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

/* Define it higher to flip only a share of the monitor's bits. */
#ifndef STRIDE
#define STRIDE 1
#endif

#define TICK_US 10000000
#define UPSET_US (2 * TICK_US) /* the time of the first cycle after the flip */
#define PLANNED_AGAIN 3
#define CYCLES 7

enum {
    ALARM,
    HELD_ALARM,
    CAUTION,
    NOMINAL,
    BURNS_IN,
    BRAKES,
    WAITING,
    REFUSED,
    NEIGHBOURS
};

/* The first call that meets the damage. */
typedef enum {
    STEP,
    FEED,
    PLAN,
    RESTORE,
    OPENINGS
} opening;

static so_monitor start;
static so_search begun;
static so_workspace work;
static uint8_t saved[NEIGHBOURS][SO_SAVED_BYTES];
static so_node last_node[NEIGHBOURS];

static void flip(void *bytes, size_t bit)
{
    ((unsigned char *)bytes)[bit / 8] ^= (unsigned char)(1u << bit % 8);
}

static so_status feed_at(so_monitor *monitor, uint32_t neighbour, int64_t time_us, float y_m,
                         float sigma_m)
{
    so_estimate estimate = {.time_us = time_us, .form = SO_FORM_SIGMA};
    estimate.position_m[1] = y_m;
    if (neighbour == BRAKES) { /* Hill's solution, from 12 m up and 1 m/s inward along the track */
        const float n = 1.125915e-3f, angle = n * 1e-6f * (float)time_us;
        const float sine = sinf(angle), versine = 2.0f * powf(sinf(0.5f * angle), 2.0f);
        const float swing_m = 36.0f - 2.0f / n;
        estimate.position_m[0] = 12.0f + swing_m * versine;
        estimate.position_m[1] += 2.0f * swing_m * (sine - angle) - angle / n;
        estimate.velocity_m_s[0] = n * swing_m * sine;
        estimate.velocity_m_s[1] = -1.0f - 2.0f * n * swing_m * versine;
    }
    for (int i = 0; i < 6; i++) {
        estimate.uncertainty[i][i] = i < 3 ? sigma_m : 1e-4f;
    }
    return so_monitor_feed(monitor, neighbour, &estimate);
}

static so_status feed(so_monitor *monitor, uint32_t neighbour, int64_t now_us)
{
    static const float y_m[NEIGHBOURS] = {13.0f, 90.0f, 14.5f, 90.0f, 40.0f, 130.0f, 13.0f, 90.0f};
    const int64_t lead_us = neighbour == WAITING ? 2 : 0;
    return feed_at(monitor, neighbour, now_us + lead_us, y_m[neighbour], 1.0f);
}

static so_status plan(so_monitor *monitor, uint32_t neighbour)
{
    const so_burn inward = {.time_us = 9 * TICK_US, .dv_m_s = {0.0f, -1.0f, 0.0f}, .exact = 1};
    const so_burn brakes[] = {{.time_us = 9 * TICK_US, .dv_m_s = {0.0f, 0.1f, 0.0f}, .exact = 1},
                              {.time_us = 10 * TICK_US, .dv_m_s = {0.0f, 0.9f, 0.0f}, .exact = 1}};
    return neighbour == BURNS_IN
               ? so_monitor_plan(monitor, neighbour, &inward, 1)
               : so_monitor_plan(monitor, neighbour, brakes, 2u * (neighbour == BRAKES));
}

static void fly_to_the_start(void)
{
    static const uint32_t levels[NEIGHBOURS] = {SO_LEVEL_ALARM,   SO_LEVEL_ALARM,  SO_LEVEL_CAUTION,
                                                SO_LEVEL_NOMINAL, SO_LEVEL_ALARM,  SO_LEVEL_NOMINAL,
                                                SO_LEVEL_NOMINAL, SO_LEVEL_NOMINAL};
    so_report reports[NEIGHBOURS];
    so_config config;
    (void)so_config_default(&config);
    config.semi_major_axis_m = 6800e3f;
    config.radius_m = 10.0f;
    config.horizon_s = config.passive_horizon_s = 130.0f;
    config.eccentricity = config.air_density_kg_m3 = 0.0f;
    config.j2 = 0;
    memset(config.process_noise_m2_s3, 0, sizeof config.process_noise_m2_s3);
    config.neighbours = NEIGHBOURS;
    config.steps = 1;
    config.paths = SO_MIN_PATHS;
    config.quiet_cycles = 3;
    assert(so_monitor_init(&start, &config) == SO_OK);
    for (int64_t now_us = 0; now_us < UPSET_US; now_us += TICK_US) {
        for (uint32_t i = 0; i < NEIGHBOURS; i++) {
            const int other = now_us == 0 && (i == HELD_ALARM || i == WAITING);
            assert(plan(&start, i) == SO_OK);
            assert((other ? feed_at(&start, i, 0, i == WAITING ? 90.0f : 13.0f, 9.0f)
                          : feed(&start, i, now_us)) == SO_OK);
        }
        assert(so_monitor_step(&start, &work, now_us, reports) == SO_OK);
    }
    assert(feed(&start, WAITING, TICK_US + 1) == SO_OK);
    assert(feed(&start, REFUSED, 0) == SO_ERROR_TIME_BACKWARDS);
    for (uint32_t i = 0; i < NEIGHBOURS; i++) {
        assert(reports[i].level == levels[i]);
        assert(so_monitor_save(&start, i, saved[i]) == SO_OK);
        assert(so_monitor_waveforms(&start, &work, i, 1, 1, &last_node[i]) == SO_OK);
    }
    assert(reports[HELD_ALARM].flags & SO_FLAG_HELD);
    assert(reports[BRAKES].passive_level == SO_LEVEL_ALARM);
    assert(start.track[WAITING].early.present && start.track[WAITING].pending.present);
}

static int is_damage(so_status status)
{
    return status == SO_ERROR_DAMAGED || status == SO_ERROR_UPSET || status == SO_ERROR_PLAN_LOST;
}

/* What only reads must refuse, or give what it gave before. */
static void read_from(const so_monitor *monitor, uint32_t neighbour)
{
    static const uint8_t blank[SO_SAVED_BYTES];
    uint8_t record[SO_SAVED_BYTES] = {0};
    so_node node;
    const so_status status = so_monitor_save(monitor, neighbour, record);
    assert(status == SO_OK || is_damage(status));
    assert(memcmp(record, status == SO_OK ? saved[neighbour] : blank, sizeof record) == 0);
    assert(so_monitor_waveforms(monitor, &work, neighbour, 1, 1, &node) == status);
    assert(status != SO_OK || memcmp(&node, &last_node[neighbour], sizeof node) == 0);

    so_search search = begun;
    so_advice advice;
    const int needed = start.track[neighbour].standing[0].alert.level == SO_LEVEL_ALARM;
    const so_status searched = so_avoid_continue(monitor, &work, &search, 0, &advice);
    assert(searched == status || (searched == SO_OK && !needed));
}

static so_status open_with(opening call, so_monitor *monitor, uint32_t neighbour, so_report *report)
{
    memset(report, 0, sizeof *report);
    switch (call) {
    case STEP: return so_monitor_step_neighbour(monitor, &work, neighbour, UPSET_US, report);
    case FEED: return feed(monitor, neighbour, UPSET_US);
    case PLAN: return plan(monitor, neighbour);
    default: return so_monitor_restore(monitor, neighbour, saved[neighbour]);
    }
}

/* A level differs from the twin's only under the flag, or by being held a little longer. */
static void judge(const so_report *report, const so_report *twin, uint32_t neighbour)
{
    const uint32_t before = start.track[neighbour].standing[0].alert.level;
    const int damaged = (report->flags & SO_FLAG_DAMAGED) != 0;
    assert(damaged == is_damage((so_status)report->refusal));
    /* An estimate that is dated ahead takes one more cycle to replace a lost one. */
    if (damaged || (neighbour == WAITING && (report->flags & SO_FLAG_NO_ESTIMATE) != 0)) {
        assert(report->level != SO_LEVEL_NOMINAL && report->passive_level != SO_LEVEL_NOMINAL);
        assert(report->level == twin->level ||
               report->level == (before == SO_LEVEL_NOMINAL ? SO_LEVEL_UNKNOWN : before));
        return;
    }
    assert(report->pc == twin->pc);
    assert(report->level == twin->level ||
           (report->level > twin->level && (report->flags & SO_FLAG_HELD) != 0));
    assert(report->passive_level == twin->passive_level ||
           (report->passive_level == SO_LEVEL_UNKNOWN && report->passive_unchecked > 0));
}

/* First with no help, then with estimates, and then with plans too. */
static void fly_on(so_monitor *monitor, so_monitor *twin, uint32_t damaged)
{
    so_monitor *both[2] = {monitor, twin};
    so_report reports[2][NEIGHBOURS];
    for (int64_t cycle = 0; cycle < CYCLES + 3; cycle++) {
        const int64_t now_us = UPSET_US + (cycle < CYCLES ? cycle : CYCLES - 1) * TICK_US;
        for (int k = 0; k < 2; k++) {
            for (uint32_t i = 0; i < NEIGHBOURS; i++) {
                assert(cycle == 0 || feed(both[k], i, now_us) == SO_OK);
                assert(cycle != PLANNED_AGAIN || plan(both[k], i) == SO_OK);
            }
            assert(so_monitor_step(both[k], &work, now_us, reports[k]) == SO_OK);
        }
        for (uint32_t i = 0; i < NEIGHBOURS; i++) {
            assert(i == damaged || memcmp(&reports[0][i], &reports[1][i], sizeof(so_report)) == 0);
        }
        judge(&reports[0][damaged], &reports[1][damaged], damaged);
        if (cycle >= (damaged == BURNS_IN || damaged == BRAKES ? PLANNED_AGAIN : 2)) {
            assert((reports[0][damaged].flags & SO_FLAG_DAMAGED) == 0);
        }
    }
    /* Earlier estimates that were lost do not come back. */
    reports[0][damaged].misfit_sigmas = reports[1][damaged].misfit_sigmas;
    assert(memcmp(reports[0], reports[1], sizeof reports[0]) == 0);
    assert(so_monitor_check(monitor) == SO_OK);
}

/* Neighbouring bits mostly leave the same state after one call, and so the same future. */
static so_status try_opening(opening call, const so_monitor *flipped, uint32_t neighbour,
                             so_report *report)
{
    static so_monitor monitor, twin, last[OPENINGS];
    static so_report last_report[OPENINGS];
    memcpy(&monitor, flipped, sizeof monitor);
    const so_status status = open_with(call, &monitor, neighbour, report);
    if (status != SO_OK) {
        assert(status == SO_ERROR_DAMAGED && memcmp(&monitor, flipped, sizeof monitor) == 0);
    } else if (memcmp(&monitor, &last[call], sizeof monitor) != 0 ||
               memcmp(report, &last_report[call], sizeof *report) != 0) {
        so_report expected;
        memcpy(&last[call], &monitor, sizeof monitor);
        memcpy(&twin, &start, sizeof twin);
        last_report[call] = *report;
        assert(open_with(call, &twin, neighbour, &expected) == SO_OK);
        judge(report, &expected, neighbour);
        fly_on(&monitor, &twin, neighbour);
    }
    return status;
}

static void flip_the_monitor(void)
{
    static so_monitor flipped;
    size_t refused = 0, mended = 0, unknown = 0, stood = 0;
    memcpy(&flipped, &start, sizeof flipped);
    for (size_t bit = 0; bit < 8 * sizeof flipped; bit += STRIDE) {
        const size_t first = offsetof(so_monitor, track);
        const int in_track = bit / 8 >= first;
        const uint32_t neighbour =
            in_track ? (uint32_t)((bit / 8 - first) / sizeof flipped.track[0]) : HELD_ALARM;
        so_report report, unused;
        flip(&flipped, bit);
        read_from(&flipped, neighbour);
        const so_status status = try_opening(STEP, &flipped, neighbour, &report);
        /* A feed and a plan leave the clock as it is, so the step has covered that. */
        for (opening call = in_track || status != SO_OK ? FEED : RESTORE; call < OPENINGS; call++) {
            assert(try_opening(call, &flipped, neighbour, &unused) == status);
        }
        assert((status != SO_OK) == (bit / 8 < offsetof(so_monitor, now_us)));
        refused += status != SO_OK;
        mended += status == SO_OK && (report.flags & SO_FLAG_DAMAGED) == 0;
        unknown += (report.flags & SO_FLAG_DAMAGED) != 0 && report.level == SO_LEVEL_UNKNOWN;
        stood += (report.flags & SO_FLAG_DAMAGED) != 0 && report.level != SO_LEVEL_UNKNOWN;
        flip(&flipped, bit);
    }
    printf("refused %zu\nmended %zu\nunknown %zu\nstood %zu\n", refused, mended, unknown, stood);
}

static void begin_a_search(void)
{
    so_avoidance request;
    so_advice advice;
    (void)so_avoidance_default(&request);
    assert(so_avoid_begin(&start, &request, &begun) == SO_OK);
    assert(so_avoid_continue(&start, &work, &begun, 60, &advice) == SO_OK);
    assert(advice.outcome == SO_OUTCOME_SEARCHING);
}

static void flip_the_search(void)
{
    size_t refused = 0;
    for (size_t bit = 0; bit < 8 * sizeof begun; bit++) {
        so_search search;
        so_advice advice;
        memcpy(&search, &begun, sizeof search);
        flip(&search, bit);
        refused += so_avoid_continue(&start, &work, &search, 1, &advice) == SO_ERROR_UPSET &&
                   so_avoid_continue(&start, &work, &search, 1, &advice) == SO_ERROR_UPSET;
    }
    printf("search %zu\n", refused);
}

int main(void)
{
    fly_to_the_start();
    begin_a_search();
    flip_the_monitor();
    flip_the_search();
    return 0;
}
