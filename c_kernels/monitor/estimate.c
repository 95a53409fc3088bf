#include "estimate.h"

#include "../numerics/covariance.h"
#include "../numerics/elementary.h"
#include "config.h"

/* In radii, and radii per radian. Beyond it float32 cannot tell inside from outside. */
#define GREATEST_SIZE 1e8f

/* Ten turns. Beyond them a float32 angle begins to lose the digits that matter. */
#define GREATEST_ANOMALY 63.0f

#define GREATEST_DV_M_S 1e4f
#define GREATEST_DRAG_M2_KG 100.0f

static so_status root_from(const so_estimate *estimate, so_private_estimate *kept)
{
    const float (*given)[6] = estimate->uncertainty;
    if (estimate->form > SO_FORM_ROOT) {
        return SO_ERROR_FORM;
    }
    for (int i = 0; i < 6; i++) {
        for (int k = 0; k < 6; k++) {
            kept->root[i][k] = estimate->form != SO_FORM_SIGMA || i == k ? given[i][k] : 0.0f;
            if (!is_finite(kept->root[i][k])) {
                return SO_ERROR_NOT_FINITE;
            }
        }
        if (estimate->form == SO_FORM_SIGMA && given[i][i] < 0.0f) {
            return SO_ERROR_NEGATIVE_SIGMA;
        }
    }
    return estimate->form == SO_FORM_COVARIANCE
               ? so_covariance_root(given, kept->root, &kept->mended)
               : SO_OK;
}

static bool take_own_state(const so_config *config, const so_estimate *estimate,
                           so_private_estimate *kept)
{
    for (int i = 0; i < 3; i++) {
        kept->own[i] = estimate->own_position_m[i] / config->semi_major_axis_m;
        kept->own[3 + i] =
            estimate->own_velocity_m_s[i] / (config->semi_major_axis_m * so_mean_motion(config));
    }
    kept->drag_m2_kg = estimate->drag_m2_kg;
    /* The semi-major axis by the vis-viva equation, and the semi-latus rectum, within 5 %. */
    const float *r = kept->own;
    const float *v = kept->own + 3;
    const float latus = dot3(r, r) * dot3(v, v) - square(dot3(r, v));
    return within(2.0f / sqrt_of(dot3(r, r)) - dot3(v, v), 0.95f, 1.05f) &&
           within(latus / (1.0f - square(config->eccentricity)), 0.95f, 1.05f) &&
           within(kept->drag_m2_kg, -GREATEST_DRAG_M2_KG, GREATEST_DRAG_M2_KG);
}

so_status so_take_estimate(const so_config *config, uint32_t neighbour, const so_estimate *estimate,
                           so_private_estimate *kept)
{
    so_private_estimate fresh = {.time_us = estimate->time_us, .present = 1};
    for (int i = 0; i < 6; i++) {
        fresh.mean[i] = i < 3 ? estimate->position_m[i] : estimate->velocity_m_s[i - 3];
        if (!is_finite(fresh.mean[i])) {
            return SO_ERROR_NOT_FINITE;
        }
    }
    if (config->eccentricity > 0.0f) {
        fresh.true_anomaly_rad = estimate->true_anomaly_rad;
        if (!within(fresh.true_anomaly_rad, -GREATEST_ANOMALY, GREATEST_ANOMALY)) {
            return SO_ERROR_ANOMALY;
        }
    }
    if (so_is_perturbed(config) && !take_own_state(config, estimate, &fresh)) {
        return SO_ERROR_OWN_STATE;
    }
    const so_status status = root_from(estimate, &fresh);
    if (status != SO_OK) {
        return status;
    }
    for (int i = 0; i < 6; i++) {
        const float unit = so_radius_m(config, neighbour) * (i < 3 ? 1.0f : so_mean_motion(config));
        fresh.mean[i] /= unit;
        for (int k = 0; k < 6; k++) {
            fresh.root[i][k] /= unit;
        }
    }
    if (!so_estimate_is_sound(&fresh)) {
        return SO_ERROR_TOO_LARGE;
    }
    *kept = fresh;
    return SO_OK;
}

bool so_estimate_is_sound(const so_private_estimate *kept)
{
    bool sound = within(kept->true_anomaly_rad, -GREATEST_ANOMALY, GREATEST_ANOMALY);
    for (int i = 0; i < 6; i++) {
        sound = sound && is_finite(kept->own[i] * kept->drag_m2_kg);
        sound = sound && within(kept->mean[i], -GREATEST_SIZE, GREATEST_SIZE);
        for (int k = 0; k < 6; k++) {
            sound = sound && within(kept->root[i][k], -GREATEST_SIZE, GREATEST_SIZE);
        }
    }
    return sound;
}

so_status so_check_burns(const so_burn *burns, uint32_t count)
{
    if (count > SO_MAX_BURNS) {
        return SO_ERROR_BURN;
    }
    for (uint32_t i = 0; i < 3 * count; i++) {
        if (!within(burns[i / 3].dv_m_s[i % 3], -GREATEST_DV_M_S, GREATEST_DV_M_S) ||
            !within(burns[i / 3].sigma_m_s[i % 3], 0.0f, GREATEST_DV_M_S)) {
            return SO_ERROR_BURN;
        }
    }
    return SO_OK;
}

so_status so_plan_burns(const so_burn *burns, uint32_t count, so_private_track *track)
{
    if (so_check_burns(burns, count) != SO_OK) {
        return SO_ERROR_BURN;
    }
    memset(track->burn, 0, sizeof track->burn);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t slot = i;
        for (; slot > 0 && track->burn[slot - 1].time_us > burns[i].time_us; slot--) {
            track->burn[slot] = track->burn[slot - 1];
        }
        track->burn[slot] = burns[i];
    }
    track->burns = count;
    return SO_OK;
}
