/* A neighbour's state as bytes that any build, on any processor, can restore. */
#include "../numerics/crc.h"
#include "bytes.h"
#include "config.h"
#include "estimate.h"
#include "integrity.h"

#include <string.h>

#define FORMAT 1u
#define BODY_BYTES (SO_SAVED_BYTES - 4u)

typedef struct {
    uint32_t format;
    uint32_t neighbour;
    uint32_t perturbed;
    float units[3]; /* the settings that the estimates are expressed in */
    int64_t now_us;
    so_private_track track;
} saved;

static void move_estimate(so_bytes *bytes, so_private_estimate *kept)
{
    so_move_time(bytes, &kept->time_us);
    so_move_floats(bytes, kept->mean, 6);
    for (int i = 0; i < 6; i++) {
        so_move_floats(bytes, kept->root[i], 6);
    }
    so_move_floats(bytes, &kept->true_anomaly_rad, 1);
    so_move_floats(bytes, kept->own, 6);
    so_move_floats(bytes, &kept->drag_m2_kg, 1);
    so_move_number(bytes, &kept->present, 1);
    so_move_number(bytes, &kept->mended, 1);
}

static void move_saved(so_bytes *bytes, saved *state)
{
    so_private_track *track = &state->track;
    so_move_number(bytes, &state->format, 1);
    so_move_number(bytes, &state->neighbour, 1);
    so_move_number(bytes, &state->perturbed, 1);
    so_move_floats(bytes, state->units, 3);
    so_move_time(bytes, &state->now_us);
    move_estimate(bytes, &track->good);
    move_estimate(bytes, &track->pending);
    so_move_time(bytes, &track->alert.counted_us);
    so_move_number(bytes, &track->alert.quiet_count, 4);
    so_move_number(bytes, &track->alert.level, 1);
    so_move_number(bytes, &track->alert.quiet_level, 1);
    so_move_number(bytes, &track->refusal, 1);
    so_move_number(bytes, &track->burns, 1);
    for (int i = 0; i < SO_MAX_BURNS; i++) {
        so_move_burn(bytes, &track->burn[i]);
    }
}

static void units_of(const so_config *config, uint32_t neighbour, float units[3])
{
    units[0] = config->semi_major_axis_m;
    units[1] = config->eccentricity;
    units[2] = so_radius_m(config, neighbour);
}

so_status so_monitor_save(const so_monitor *monitor, uint32_t neighbour,
                          uint8_t record[SO_SAVED_BYTES])
{
    const so_status status = record == NULL ? SO_ERROR_NULL : so_check_call(monitor, neighbour);
    if (status != SO_OK) {
        return status;
    }
    saved state = {FORMAT, neighbour,       so_is_perturbed(&monitor->config),
                   {0.0f}, monitor->now_us, monitor->track[neighbour]};
    so_bytes bytes = {NULL, record, SO_SAVED_BYTES, 0};
    units_of(&monitor->config, neighbour, state.units);
    move_saved(&bytes, &state);
    so_put(&bytes, so_crc_of_bytes(0, record, BODY_BYTES), 4);
    return SO_OK;
}

static bool is_sound(const saved *state, const so_config *config, uint32_t neighbour)
{
    const so_private_track *track = &state->track;
    float units[3];
    units_of(config, neighbour, units);
    return state->format == FORMAT && state->neighbour == neighbour &&
           state->units[0] == units[0] && state->units[1] == units[1] &&
           state->units[2] == units[2] && state->perturbed == (uint32_t)so_is_perturbed(config) &&
           track->alert.level <= SO_LEVEL_ALARM && track->alert.quiet_level <= track->alert.level &&
           so_check_burns(track->burn, track->burns) == SO_OK &&
           so_estimate_is_sound(&track->good) && so_estimate_is_sound(&track->pending) &&
           (track->good.present == 0 || track->good.time_us <= state->now_us);
}

so_status so_monitor_restore(so_monitor *monitor, uint32_t neighbour,
                             const uint8_t record[SO_SAVED_BYTES])
{
    const so_status status = record == NULL ? SO_ERROR_NULL : so_check_call(monitor, neighbour);
    if (status != SO_OK) {
        return status;
    }
    saved state;
    so_bytes bytes = {record, NULL, SO_SAVED_BYTES, 0};
    memset(&state, 0, sizeof state);
    move_saved(&bytes, &state);
    if (so_take(&bytes, 4) != so_crc_of_bytes(0, record, BODY_BYTES) ||
        !is_sound(&state, &monitor->config, neighbour)) {
        return SO_ERROR_SAVED;
    }
    monitor->track[neighbour] = state.track;
    monitor->now_us = state.now_us > monitor->now_us ? state.now_us : monitor->now_us;
    return SO_OK;
}
