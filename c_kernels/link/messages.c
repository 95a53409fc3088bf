/* Each message's fields, and the call that it stands for. */
#include "../monitor/saving.h"
#include "../model/settings.h"
#include "../numerics/tables.h"
#include "link.h"

#include <string.h>

enum {
    CONFIGURE = 2,
    FEED = 3,
    PLAN = 4,
    STEP = 5,
    WAVEFORMS = 6,
    RESET = 7,
    SAVE = 8,
    RESTORE = 9,
    HEALTH = 10,
    TEXT = 11,
    AVOID = 12,
    SEARCH = 13,
    SCREEN = 14,
    STEP_NEIGHBOUR = 15,
    REJECT = 16
};

/* The link always carries eight radii, whatever this build holds. */
#define LINK_NEIGHBOURS 8u
#define MOST_TEXT_BYTES 255u

/* A message is carried out only if it held exactly its fields. */
static bool is_whole(const so_bytes *request) { return request->used == request->size; }

static uint32_t hello(so_bytes *reply)
{
    so_put(reply, so_table_crc, 4);
    so_put(reply, SO_MAX_NEIGHBOURS, 1);
    so_put(reply, so_fingerprint(), 4);
    return SO_OK;
}

static void move_radii(so_bytes *request, so_config *config)
{
    for (uint32_t i = 0; i < LINK_NEIGHBOURS; i++) {
        float unused = 0.0f;
        so_move_floats(request, i < SO_MAX_NEIGHBOURS ? &config->neighbour_radius_m[i] : &unused,
                       1);
    }
}

#define MOVE_time(value) so_move_time(request, value);
#define MOVE_real(value) so_move_floats(request, value, 1);
#define MOVE_word(value) so_move_number(request, value, 4);
#define MOVE_SETTING(type, member, usual, least, greatest, status) MOVE_##type(&config.member)

static uint32_t configure(so_link *link, so_bytes *request)
{
    so_config config;
    (void)so_config_default(&config);
    SO_SETTINGS(MOVE_SETTING, move_radii(request, &config);)
    return is_whole(request) ? so_monitor_init(&link->monitor, &config) : SO_LINK_BAD_MESSAGE;
}

static uint32_t feed(so_link *link, so_bytes *request)
{
    so_estimate estimate;
    const uint32_t neighbour = so_take(request, 1);
    memset(&estimate, 0, sizeof estimate);
    estimate.form = so_take(request, 1);
    so_move_time(request, &estimate.time_us);
    so_move_floats(request, estimate.position_m, 3);
    so_move_floats(request, estimate.velocity_m_s, 3);
    so_move_floats(request, &estimate.true_anomaly_rad, 1);
    so_move_floats(request, estimate.own_position_m, 3);
    so_move_floats(request, estimate.own_velocity_m_s, 3);
    so_move_floats(request, &estimate.drag_m2_kg, 1);
    for (int i = 0; i < 6; i++) {
        so_move_floats(request, estimate.uncertainty[i], 6);
    }
    so_move_floats(request, estimate.position_low_m, 3);
    so_move_floats(request, estimate.velocity_low_m_s, 3);
    so_move_floats(request, estimate.own_position_low_m, 3);
    so_move_floats(request, estimate.own_velocity_low_m_s, 3);
    so_move_floats(request, &estimate.drag_sigma_m2_kg, 1);
    so_move_floats(request, estimate.acceleration_m_s2, 3);
    so_move_floats(request, estimate.acceleration_sigma_m_s2, 3);
    estimate.acceleration_frame = so_take(request, 1);
    estimate.frame = so_take(request, 1);
    estimate.stated = so_take(request, 2);
    estimate.assumed = so_take(request, 2);
    return is_whole(request) ? so_monitor_feed(&link->monitor, neighbour, &estimate)
                             : SO_LINK_BAD_MESSAGE;
}

static uint32_t reject(so_link *link, so_bytes *request)
{
    const uint32_t neighbour = so_take(request, 1);
    return is_whole(request) ? so_monitor_reject(&link->monitor, neighbour) : SO_LINK_BAD_MESSAGE;
}

static uint32_t plan(so_link *link, so_bytes *request)
{
    so_burn burns[SO_MAX_BURNS];
    const uint32_t neighbour = so_take(request, 1);
    const uint32_t count = so_take(request, 1);
    memset(burns, 0, sizeof burns);
    for (uint32_t i = 0; i < count && i < SO_MAX_BURNS; i++) {
        so_move_impulse(request, &burns[i]);
        so_move_floats(request, &burns[i].duration_s, 1);
        burns[i].own = (uint16_t)so_take(request, 1);
        burns[i].exact = (uint16_t)so_take(request, 1);
    }
    return is_whole(request) ? so_monitor_plan(&link->monitor, neighbour, burns, count)
                             : SO_LINK_BAD_MESSAGE;
}

static void put_report(so_bytes *reply, so_report *report)
{
    so_move_floats(reply, &report->pc, 1);
    so_move_floats(reply, &report->pc_std, 1);
    so_move_floats(reply, &report->pc_unsampled, 1);
    so_move_floats(reply, &report->ipc_peak, 1);
    so_move_floats(reply, &report->ipc_peak_in_s, 1);
    so_move_floats(reply, &report->mahalanobis_min, 1);
    so_move_floats(reply, &report->rho_3sigma_m, 1);
    so_put(reply, report->level, 1);
    so_put(reply, report->flags, 4);
    so_put(reply, report->refusal, 1);
    so_move_floats(reply, &report->pc_passive, 1);
    so_put(reply, (uint8_t)report->passive_burn, 1);
    so_put(reply, report->passive_level, 1);
    so_put(reply, report->passive_unchecked, 1);
    so_move_floats(reply, &report->rn_separation_m, 1);
    so_put(reply, report->forces, 1);
    so_put(reply, report->omitted, 2);
}

static uint32_t put_step(so_link *link, uint32_t reports, so_bytes *reply)
{
    link->ledger.steps++;
    for (uint32_t i = 0; i < reports && i < SO_MAX_NEIGHBOURS; i++) {
        put_report(reply, &link->buffer.reports[i]);
    }
    return SO_OK;
}

static uint32_t step(so_link *link, so_bytes *request, so_bytes *reply)
{
    int64_t now_us = 0;
    so_move_time(request, &now_us);
    if (!is_whole(request)) {
        return SO_LINK_BAD_MESSAGE;
    }
    const so_status status =
        so_monitor_step(&link->monitor, &link->work, now_us, link->buffer.reports);
    return status == SO_OK ? put_step(link, link->monitor.config.neighbours, reply) : status;
}

static uint32_t step_neighbour(so_link *link, so_bytes *request, so_bytes *reply)
{
    const uint32_t neighbour = so_take(request, 1);
    int64_t now_us = 0;
    so_move_time(request, &now_us);
    if (!is_whole(request)) {
        return SO_LINK_BAD_MESSAGE;
    }
    const so_status status = so_monitor_step_neighbour(&link->monitor, &link->work, neighbour,
                                                       now_us, link->buffer.reports);
    return status == SO_OK ? put_step(link, 1, reply) : status;
}

static uint32_t waveforms(so_link *link, so_bytes *request, so_bytes *reply)
{
    const uint32_t neighbour = so_take(request, 1);
    const uint32_t first = so_take(request, 4);
    const uint32_t count = so_take(request, 1);
    if (!is_whole(request) || count > SO_LINK_NODES) {
        return SO_LINK_BAD_MESSAGE;
    }
    const so_status status = so_monitor_waveforms(&link->monitor, &link->work, neighbour, first,
                                                  count, link->buffer.nodes);
    for (uint32_t i = 0; i < count; i++) {
        so_node *node = &link->buffer.nodes[i];
        so_move_floats(reply, &node->t_s, 1);
        so_move_floats(reply, &node->pc, 1);
        so_move_floats(reply, &node->ipc, 1);
        so_move_floats(reply, &node->rho_3sigma_m, 1);
        so_move_floats(reply, &node->sep_geometric_m, 1);
        so_move_floats(reply, &node->sep_equivalent_m, 1);
        so_move_floats(reply, &node->mahalanobis_min, 1);
    }
    return status;
}

static uint32_t save(const so_link *link, so_bytes *request, so_bytes *reply)
{
    const uint32_t neighbour = so_take(request, 1);
    if (!is_whole(request)) {
        return SO_LINK_BAD_MESSAGE;
    }
    reply->used = SO_SAVED_BYTES;
    return so_monitor_save(&link->monitor, neighbour, reply->to);
}

static uint32_t restore(so_link *link, so_bytes *request)
{
    const uint32_t neighbour = so_take(request, 1);
    const uint32_t size = request->size - request->used;
    return size == SO_SAVED_BYTES || size == SO_WHOLE_SAVED_BYTES || size == SO_SHORT_SAVED_BYTES
               ? so_restore_within(&link->monitor, neighbour, &request->from[request->used], size)
               : SO_LINK_BAD_MESSAGE;
}

static uint32_t avoid(so_link *link, so_bytes *request)
{
    so_avoidance asked;
    (void)so_avoidance_default(&asked);
    so_move_floats(request, &asked.target_pc, 1);
    so_move_floats(request, &asked.lead_s, 1);
    so_move_floats(request, &asked.window_s, 1);
    so_move_floats(request, &asked.max_dv_m_s, 1);
    so_move_floats(request, &asked.error_share, 1);
    so_move_floats(request, &asked.error_m_s, 1);
    asked.rank = so_take(request, 4);
    for (uint32_t i = 0; i < LINK_NEIGHBOURS; i++) {
        uint32_t unused = 0;
        so_move_number(request, i < SO_MAX_NEIGHBOURS ? &asked.neighbour_rank[i] : &unused, 4);
    }
    return is_whole(request) ? so_avoid_begin(&link->monitor, &asked, &link->search)
                             : SO_LINK_BAD_MESSAGE;
}

static uint32_t search(so_link *link, so_bytes *request, so_bytes *reply)
{
    so_advice advice;
    const uint32_t trials = so_take(request, 2);
    if (!is_whole(request)) {
        return SO_LINK_BAD_MESSAGE;
    }
    const so_status status =
        so_avoid_continue(&link->monitor, &link->work, &link->search, trials, &advice);
    if (status == SO_OK) {
        so_move_impulse(reply, &advice.burn);
        so_move_floats(reply, &advice.pc_before, 1);
        so_move_floats(reply, &advice.pc_after, 1);
        so_put(reply, advice.outcome, 1);
        so_put(reply, advice.flags, 4);
        so_put(reply, advice.trials, 2);
    }
    return status;
}

static uint32_t screen(so_bytes *request, so_bytes *reply)
{
    so_encounter encounter = {{0.0f}, {0.0f}, 0.0f, 0.0f};
    so_screening found = {0.0f, 0.0f, 0.0f, 0.0f, 0.0f};
    so_move_floats(request, encounter.miss_m, 2);
    so_move_floats(request, encounter.sigma_m, 2);
    so_move_floats(request, &encounter.correlation, 1);
    so_move_floats(request, &encounter.radius_m, 1);
    const uint32_t status = is_whole(request) ? so_screen(&encounter, &found) : SO_LINK_BAD_MESSAGE;
    so_move_floats(reply, &found.pc, 1);
    so_move_floats(reply, &found.pc_lower, 1);
    so_move_floats(reply, &found.pc_upper, 1);
    so_move_floats(reply, &found.mahalanobis_min, 1);
    so_move_floats(reply, &found.mahalanobis_max, 1);
    return status;
}

static uint32_t health(const so_link *link, so_bytes *reply)
{
    so_put(reply, so_monitor_check(&link->monitor), 1);
    so_put(reply, link->ledger.steps, 4);
    so_put(reply, link->ledger.dropped_frames, 4);
    so_put(reply, link->ledger.repeats, 4);
    so_put(reply, link->gauges.busy_ticks, 4);
    so_put(reply, link->gauges.stack_bytes, 4);
    return SO_OK;
}

static uint32_t text(so_bytes *request, so_bytes *reply)
{
    const char *words = so_status_text((so_status)so_take(request, 1));
    for (uint32_t i = 0; i < MOST_TEXT_BYTES && words[i] != '\0'; i++) {
        so_put(reply, (uint8_t)words[i], 1);
    }
    return is_whole(request) ? SO_OK : SO_LINK_BAD_MESSAGE;
}

uint32_t so_link_serve(so_link *link, uint32_t message, so_bytes *request, so_bytes *reply)
{
    const bool bare = is_whole(request);
    switch (message) {
    case SO_LINK_HELLO: return bare ? hello(reply) : SO_LINK_BAD_MESSAGE;
    case CONFIGURE: return configure(link, request);
    case FEED: return feed(link, request);
    case REJECT: return reject(link, request);
    case PLAN: return plan(link, request);
    case STEP: return step(link, request, reply);
    case STEP_NEIGHBOUR: return step_neighbour(link, request, reply);
    case WAVEFORMS: return waveforms(link, request, reply);
    case RESET: return bare ? so_monitor_reset(&link->monitor) : SO_LINK_BAD_MESSAGE;
    case SAVE: return save(link, request, reply);
    case RESTORE: return restore(link, request);
    case HEALTH: return bare ? health(link, reply) : SO_LINK_BAD_MESSAGE;
    case TEXT: return text(request, reply);
    case AVOID: return avoid(link, request);
    case SEARCH: return search(link, request, reply);
    case SCREEN: return screen(request, reply);
    default: return SO_LINK_BAD_MESSAGE;
    }
}
