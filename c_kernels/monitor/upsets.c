#include "upsets.h"

#include "../numerics/checksum.h"
#include "integrity.h"
#include "plan.h"

#include <string.h>

/* Each part runs up to the next. That of the standing is its first copy. */
static const size_t part_start[SO_PARTS + 1] = {
    0, offsetof(so_private_track, plan), offsetof(so_private_track, horizon),
    offsetof(so_private_track, standing),
    offsetof(so_private_track, standing) + sizeof(so_private_standing)};

static size_t size_of_part(so_part part) { return part_start[part + 1] - part_start[part]; }

static bool is_sound(const so_private_track *track, so_part part)
{
    return so_is_sealed((const unsigned char *)track + part_start[part], size_of_part(part)) &&
           (part != SO_PART_PLAN || track->plan.burns <= SO_MAX_BURNS);
}

/* Returns whether the damage is news: a part that was wiped before ends in SO_NO_CHECKSUM. */
static bool wipe(so_private_track *track, so_part part)
{
    const uint32_t mark = SO_NO_CHECKSUM;
    const size_t size = size_of_part(part) - sizeof mark;
    unsigned char *start = (unsigned char *)track + part_start[part];
    const bool news = memcmp(start + size, &mark, sizeof mark) != 0;
    memset(start, 0, size);
    memcpy(start + size, &mark, sizeof mark);
    return news;
}

static void seal_copies(void *copies, size_t size)
{
    so_seal(copies, size);
    memcpy((unsigned char *)copies + size, copies, size);
}

/* Returns false if both are damaged. */
static bool mend_copies(void *copies, size_t size)
{
    unsigned char *second = (unsigned char *)copies + size;
    if (so_is_sealed(copies, size)) {
        memcpy(second, copies, size);
        return true;
    }
    memcpy(copies, second, size);
    return so_is_sealed(copies, size);
}

void so_seal_part(so_private_track *track, so_part part)
{
    if (part != SO_PART_STANDING) {
        so_seal((unsigned char *)track + part_start[part], size_of_part(part));
    }
    if (part == SO_PART_PLAN) {
        track->standing[0].plan_ends_us = so_end_of_plan_us(&track->plan);
    }
    if (part == SO_PART_PLAN || part == SO_PART_STANDING) {
        seal_copies(track->standing, sizeof track->standing[0]);
    }
}

void so_seal_track(so_private_track *track)
{
    so_seal_part(track, SO_PART_ESTIMATES);
    so_seal_part(track, SO_PART_RESULTS);
    so_seal_part(track, SO_PART_PLAN); /* and so the standing */
}

void so_mend_standing(so_private_track *track)
{
    if (!mend_copies(track->standing, sizeof track->standing[0])) {
        const so_private_standing worst = {
            .alert = {.counted_us = INT64_MIN, .level = SO_LEVEL_ALARM, .presumed = 1},
            .plan_ends_us =
                is_sound(track, SO_PART_PLAN) ? so_end_of_plan_us(&track->plan) : INT64_MAX};
        track->standing[0] = worst;
        so_seal_part(track, SO_PART_STANDING);
    }
}

/* A lost plan is not missed if it had no burns, or if the estimate already holds them all. */
static bool is_plan_spent(const so_private_track *track)
{
    const int64_t ends_us = track->standing[0].plan_ends_us;
    return ends_us == INT64_MIN || (track->good.present != 0 && track->good.time_us > ends_us);
}

bool so_is_lost(uint32_t lost, so_part part) { return (lost >> part & 1u) != 0; }

uint32_t so_mend_track(so_private_track *track)
{
    uint32_t lost = 0;
    so_mend_standing(track);
    for (so_part part = SO_PART_ESTIMATES; part < SO_PART_STANDING; part++) {
        if (!is_sound(track, part)) {
            lost |= 1u << part;
            track->standing[0].unreported |= wipe(track, part) ? 1u : 0u;
            so_seal_part(track, SO_PART_STANDING);
        }
    }
    /* The results go with their plan. The cycles find them again by themselves. */
    if (so_is_lost(lost, SO_PART_PLAN) || so_is_lost(lost, SO_PART_RESULTS)) {
        (void)wipe(track, SO_PART_RESULTS);
        so_seal_part(track, SO_PART_RESULTS);
        lost &= ~(1u << SO_PART_RESULTS);
    }
    if (so_is_lost(lost, SO_PART_PLAN) && is_plan_spent(track)) {
        so_seal_part(track, SO_PART_PLAN);
        lost &= ~(1u << SO_PART_PLAN);
    }
    return lost;
}

void so_set_clock(so_monitor *monitor, int64_t now_us)
{
    const so_private_clock clock = {.now_us = now_us};
    monitor->now_us = now_us;
    monitor->clock[0] = clock;
    seal_copies(monitor->clock, sizeof clock);
}

void so_mend_clock(so_monitor *monitor)
{
    if (mend_copies(monitor->clock, sizeof monitor->clock[0])) {
        monitor->now_us = monitor->clock[0].now_us;
        return;
    }
    /* Any time is now taken, and it might lie before an estimate that is in use. */
    so_set_clock(monitor, INT64_MIN);
    for (uint32_t i = 0; i < monitor->config.neighbours; i++) {
        (void)wipe(&monitor->track[i], SO_PART_ESTIMATES);
    }
}

static bool is_clock_sound(const so_monitor *monitor)
{
    return so_is_sealed(monitor->clock, sizeof monitor->clock[0]) &&
           monitor->now_us == monitor->clock[0].now_us;
}

so_status so_check_state(const so_monitor *monitor, uint32_t neighbour)
{
    const so_private_track *track = &monitor->track[neighbour];
    if (!is_sound(track, SO_PART_PLAN)) {
        return SO_ERROR_PLAN_LOST;
    }
    const bool sound = is_clock_sound(monitor) && is_sound(track, SO_PART_ESTIMATES) &&
                       is_sound(track, SO_PART_RESULTS) && is_sound(track, SO_PART_STANDING) &&
                       track->standing[0].alert.presumed == 0;
    return sound ? SO_OK : SO_ERROR_UPSET;
}

so_status so_check_reading(const so_monitor *monitor, uint32_t neighbour)
{
    const so_status status = so_check_call(monitor, neighbour);
    return status == SO_OK ? so_check_state(monitor, neighbour) : status;
}

so_status so_check_alarms(const so_monitor *monitor)
{
    so_status status = so_check_call(monitor, 0);
    if (status == SO_OK && !is_clock_sound(monitor)) {
        return SO_ERROR_UPSET;
    }
    for (uint32_t i = 0; status == SO_OK && i < monitor->config.neighbours; i++) {
        const so_private_track *track = &monitor->track[i];
        if (!is_sound(track, SO_PART_STANDING) ||
            track->standing[0].alert.level == SO_LEVEL_ALARM) {
            status = so_check_state(monitor, i);
        }
    }
    return status;
}

so_status so_monitor_check(const so_monitor *monitor)
{
    so_status status = so_check_tables();
    status = status == SO_OK ? so_check_call(monitor, 0) : status;
    for (uint32_t i = 0; status == SO_OK && i < monitor->config.neighbours; i++) {
        status = so_check_state(monitor, i);
    }
    return status;
}
