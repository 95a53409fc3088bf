#include "config.h"

#include "../numerics/elementary.h"

#include <stddef.h>

#define EARTH_MU_M3_S2 3.986004418e14f

so_status so_config_default(so_config *config)
{
    if (config == NULL) {
        return SO_ERROR_NULL;
    }
    memset(config, 0, sizeof *config);
    config->timestep_us = 10000000;
    config->caution_pc = 1e-7f;
    config->alarm_pc = 1e-4f;
    config->scale_height_m = 60e3f;
    config->neighbours = 1;
    config->steps = 360;
    config->quiet_cycles = 5;
    config->paths = 1024;
    return SO_OK;
}

float so_mean_motion(const so_config *config)
{
    return sqrt_of(EARTH_MU_M3_S2 / config->semi_major_axis_m) / config->semi_major_axis_m;
}

float so_radius_m(const so_config *config, uint32_t neighbour)
{
    const float own = config->neighbour_radius_m[neighbour];
    return own == 0.0f ? config->radius_m : own;
}

bool so_is_perturbed(const so_config *config)
{
    return config->j2 != 0 || config->air_density_kg_m3 > 0.0f;
}

uint64_t so_stale_after_us(const so_config *config)
{
    return config->stale_after_us > 0 ? (uint64_t)config->stale_after_us
                                      : 2u * (uint64_t)config->timestep_us;
}

static so_status validate_geometry(const so_config *config)
{
    if (config->neighbours < 1 || config->neighbours > SO_MAX_NEIGHBOURS) {
        return SO_ERROR_NEIGHBOUR;
    }
    if (!within(config->semi_major_axis_m, 6.3e6f, 1e9f)) {
        return SO_ERROR_ORBIT;
    }
    if (!within(config->eccentricity, 0.0f, 0.8f)) {
        return SO_ERROR_ECCENTRICITY;
    }
    for (uint32_t i = 0; i < config->neighbours; i++) {
        if (!within(so_radius_m(config, i), 1e-3f, 1e6f)) {
            return SO_ERROR_RADIUS;
        }
    }
    if (config->region > SO_REGION_CYLINDERS) {
        return SO_ERROR_REGION;
    }
    const float longest_s =
        1.000001f * 2.0f * SO_PI * (float)SO_MAX_ORBITS / so_mean_motion(config);
    if (!within(config->horizon_s, 1e-3f, longest_s)) {
        return SO_ERROR_HORIZON;
    }
    return config->steps < 1 || config->steps > SO_MAX_STEPS ? SO_ERROR_STEPS : SO_OK;
}

static so_status validate_forces(const so_config *config)
{
    for (int i = 0; i < 3; i++) {
        if (!within(config->process_noise_m2_s3[i], 0.0f, 1.0f)) {
            return SO_ERROR_NOISE;
        }
    }
    const bool valid = config->j2 <= 1 && within(config->air_density_kg_m3, 0.0f, 1e-6f) &&
                       within(config->scale_height_m, 1e3f, 1e7f);
    return valid ? SO_OK : SO_ERROR_FORCES;
}

static so_status validate_alerts(const so_config *config)
{
    if (config->timestep_us <= 0) {
        return SO_ERROR_TIMESTEP;
    }
    if (config->stale_after_us < 0) {
        return SO_ERROR_STALE_AFTER;
    }
    if (!within(config->caution_pc, 1e-20f, config->alarm_pc) || config->alarm_pc > 1.0f) {
        return SO_ERROR_THRESHOLDS;
    }
    return config->quiet_cycles < 1 ? SO_ERROR_QUIET_CYCLES : SO_OK;
}

static so_status validate_estimator(const so_config *config)
{
    if (config->method > SO_METHOD_SHELL) {
        return SO_ERROR_METHOD;
    }
    if (config->paths < SO_MIN_PATHS || config->paths > SO_MAX_PATHS ||
        (config->paths & (config->paths - 1u)) != 0) {
        return SO_ERROR_PATHS;
    }
    return config->backend > SO_BACKEND_AVX512 ? SO_ERROR_BACKEND : SO_OK;
}

so_status so_config_validate(const so_config *config)
{
    so_status status = config == NULL ? SO_ERROR_NULL : validate_geometry(config);
    if (status == SO_OK) {
        status = validate_alerts(config);
    }
    if (status == SO_OK) {
        status = validate_forces(config);
    }
    return status == SO_OK ? validate_estimator(config) : status;
}
