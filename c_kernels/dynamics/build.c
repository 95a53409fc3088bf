#include "build.h"

#include "../model/config.h"
#include "../model/settings.h"
#include "../numerics/elementary.h"
#include "../model/region.h"
#include "burns.h"
#include "hill.h"
#include "layout.h"
#include "legs.h"
#include "omitted.h"
#include "propagator.h"

/* In radians: about 650 orbits. */
#define GREATEST_AGE 4096.0f

/* The proofs of stride.h hold up to here. An orbit beyond it only leaves greater defects. */
#define GREATEST_ECCENTRICITY 0.9f

/* Under this eccentricity a circle fits the orbit as well as an ellipse does, and is quicker. */
#define NEARLY_CIRCULAR 1e-6f

/* The propagator may err by this share of the thinnest sigma, which counts as no less than a share
 * of the radius, or by that of the allowance. Its errors are measured where they could matter. */
#define SHARE_OF_SIGMA 0.01f
#define LEAST_THINNEST 1e-3f
#define SHARE_OF_ALLOWANCE 0.05f

/* Measured, with J2. */
#define AIR_ERROR 3e-5f

/* Of the limit on work, one part in so many is kept for the passive case, and one for a mix of
 * steps that costs more than its prices. */
#define PASSIVE_PARTS 3
#define MARGIN_PARTS 20

/* Twice the range that the monitor is checked over. An absolute state that is fed by mistake lies a
 * whole radius of the orbit away, or has the whole orbital speed. */
#define GREATEST_DISTANCE_M 600e3f
#define GREATEST_SHARE_OF_ORBIT 0.4f

/* The unit of length is the region's least half-axis. */
static void set_region(so_model *model, float radius_m)
{
    const float *stretch = model->config->stretch;
    const float least_stretch = least(least(stretch[0], stretch[1]), stretch[2]);
    float longest = 1.0f, corner2 = 0.0f;
    for (int i = 0; i < 3; i++) {
        model->shrink[i] = least_stretch / stretch[i];
        longest = greatest(longest, stretch[i] / least_stretch);
        corner2 += square(stretch[i] / least_stretch);
    }
    model->radius_m = radius_m * least_stretch;
    model->longest = longest;
    model->reach2 = least(corner2, reach2_of(model->region) * square(longest));
}

static bool flies_j2(const so_model *model) { return (model->forces & SO_FORCE_J2) != 0; }

static void set_units(so_model *model, float axis_m)
{
    const so_config *config = model->config;
    const so_central_body *body = so_body_of(config);
    const wide mu = {body->mu_m3_s2, body->mu_low_m3_s2};
    so_field *field = &model->field;
    model->axis_m = axis_m;
    model->axis = axis_m / model->radius_m;
    model->mean_motion_rad_s =
        wide_quotient(wide_sqrt(wide_quotient(mu, wide_of(axis_m))), wide_of(axis_m));
    field->oblateness = flies_j2(model) ? 1.5f * body->j2 * square(body->radius_m / axis_m) : 0.0f;
    field->perigee = (1.0f - so_eccentricity(config)) * (config->semi_major_axis_m / axis_m);
}

/* The own orbit's semi-major axis, from its whole energy, which J2 does not change. */
SO_OWN_FRAME float own_axis_m(const so_model *model)
{
    wide own[6];
    so_own_state(model, own);
    const wide radius = wide_sqrt(wide_dot(own, own));
    const float j2_term = model->field.oblateness *
                          (2.0f / 3.0f - 2.0f * square(own[2].high / radius.high)) /
                          (square(radius.high) * radius.high);
    const wide inverse =
        wide_difference(wide_sum(wide_quotient(wide_of(2.0f), radius), wide_of(j2_term)),
                        wide_dot(own + 3, own + 3));
    return wide_quotient(wide_of(model->axis_m), inverse).high;
}

static so_orbit orbit_through(const so_model *model, const wide own[6])
{
    const float e_cosine = wide_difference(wide_of(1.0f), wide_sqrt(wide_dot(own, own))).high;
    const float e_sine = wide_dot(own, own + 3).high;
    const float found = sqrt_of(square(e_cosine) + square(e_sine));
    so_orbit orbit = so_circle;
    if (found > (flies_j2(model) ? SO_NEARLY_CIRCULAR_WITH_J2 : NEARLY_CIRCULAR)) {
        const float e = at_most(found, GREATEST_ECCENTRICITY);
        const float eta2 = (1.0f - e) * (1.0f + e);
        const so_orbit ellipse = {e,   sqrt_of(eta2), 1.0f / eta2, e_sine / found, e_cosine / found,
                                  true};
        orbit = ellipse;
    }
    return orbit;
}

static void choose_causes(so_model *model)
{
    bool uncertain[SO_PARAMETERS] = {model->field.air * model->field.drag_sigma_m2_kg > 0.0f};
    model->field.steady = (model->forces & SO_FORCE_ACCELERATION) != 0;
    for (int i = 0; i < 3; i++) {
        uncertain[SO_ACCELERATION + i] = model->field.acceleration_sigma_m_s2[i] > 0.0f;
        for (uint32_t j = 0; j < so_burns(model); j++) {
            const so_burn *burn = so_burn_at(model, j);
            uncertain[SO_THRUST + i] =
                uncertain[SO_THRUST + i] || (so_is_finite_burn(burn) && so_has_error(burn));
        }
    }
    model->causes = 6;
    for (int parameter = 0; parameter < SO_PARAMETERS; parameter++) {
        if (uncertain[parameter]) {
            model->parameter[model->causes++ - 6u] = (uint8_t)parameter;
        }
    }
}

/* What the field beyond J2 does to the relative velocity grows with the distance, and falls with
 * the height. docs/methods.md has its size. */
static float allowance_for(const so_model *model, float distance)
{
    const so_central_body *body = so_body_of(model->config);
    const float perigee = model->field.lowest;
    return model->config->unmodelled_gravity * body->roughness *
           square(body->radius_m / (perigee * model->axis_m)) * distance * model->axis /
           (perigee * sqrt_of(perigee));
}

SO_OWN_FRAME bool is_in_range(const so_model *model)
{
    const float *state = model->track->good.state;
    wide own[6];
    so_own_state(model, own);
    const float radius = sqrt_of(wide_dot(own, own).high);
    const float circular_m_s = model->axis_m * model->mean_motion_rad_s.high / sqrt_of(radius);
    return sqrt_of(dot3(state, state)) - sqrt_of(model->reach2) * model->radius_m <
               at_most(GREATEST_SHARE_OF_ORBIT * radius * model->axis_m, GREATEST_DISTANCE_M) &&
           sqrt_of(dot3(state + 3, state + 3)) < GREATEST_SHARE_OF_ORBIT * circular_m_s;
}

/* Drag depends on the velocity, which leaves an error of the second order in the step. It goes by
 * the whole impulse. */
static float air_error_of(const so_model *model)
{
    const so_private_estimate *estimate = &model->track->good;
    const float time = model->duration.high - so_time_until(model, estimate->time_us).high;
    const float dense_share =
        1.0f / sqrt_of(1.0f + model->orbit.eccentricity * model->field.inverse_scale_height);
    return AIR_ERROR * model->field.air *
           (magnitude(estimate->drag_m2_kg) + 3.0f * model->field.drag_sigma_m2_kg) * time *
           dense_share;
}

SO_OWN_FRAME void set_tolerance(so_model *model)
{
    model->field.air_error = air_error_of(model);
    so_take_first_root(model);
    so_absorb_allowance(model, model->work->first_root);
    const float sigma = at_least(so_thinnest_sigma(model->work->first_root), LEAST_THINNEST);
    model->field.tolerance =
        greatest(SHARE_OF_SIGMA * sigma, SHARE_OF_ALLOWANCE * model->field.allowance) *
        sqrt_of(1.0f - model->orbit.eccentricity) / model->axis;
}

/* Flies the mean alone and roughly, for the orbit at now and for the allowance. */
SO_OWN_FRAME bool scout(so_model *model)
{
    so_orbiter orbiter;
    model->field.tolerance = FLT_MAX;
    bool arrived = so_catch_up(model, false, &orbiter);
    model->orbit = orbit_through(model, orbiter.bodies.own);
    /* The configured one, while it fits, is free of what J2 does to an osculating orbit. */
    const float lowest = 1.0f - model->orbit.eccentricity;
    model->field.lowest =
        within(lowest / model->field.perigee, 0.99f, 1.01f) ? model->field.perigee : lowest;
    model->span = so_phase_after(&model->orbit, model->duration.high);
    if (flies_j2(model) && model->field.nonlinear * model->config->unmodelled_gravity > 0.0f) {
        arrived = so_fly_to(model, model->duration, &orbiter) && arrived;
        model->field.allowance = allowance_for(model, sqrt_of(orbiter.farthest2));
    }
    set_tolerance(model);
    return arrived && is_finite(model->span);
}

static int32_t work_for(const so_config *config, const so_scenario *scenario,
                        const so_workspace *work)
{
    const int32_t limit = (int32_t)so_work_limit(config);
    const int32_t whole = limit - limit / MARGIN_PARTS - WORK_CYCLE;
    const int32_t passive = config->passive_horizon_s > 0.0f ? whole / PASSIVE_PARTS : 0;
    if (scenario == NULL) {
        return whole - passive;
    }
    return scenario->follows ? work->work_left + passive - WORK_CYCLE : whole;
}

static bool build(const so_monitor *monitor, uint32_t neighbour, const so_scenario *scenario,
                  int32_t work_limit, so_workspace *work, so_model *model)
{
    const so_config *config = &monitor->config;
    *model =
        (so_model){.config = config,
                   .track = &monitor->track[neighbour],
                   .burns = scenario != NULL ? scenario->burns : monitor->track[neighbour].burns,
                   .trial = scenario != NULL ? scenario->trial : NULL,
                   .distances = scenario == NULL,
                   .now_us = monitor->now_us,
                   .field.nonlinear = config->dynamics == SO_DYNAMICS_LINEAR ? 0.0f : 1.0f,
                   .work = work,
                   .work_limit = work_limit,
                   .grading = SO_USUAL_GRADING,
                   .region = config->region,
                   .backend = monitor->backend};
    work->work_left = model->work_limit;
    work->work_refused = 0;
    if (model->track->good.present == 0) {
        return false;
    }
    set_region(model, so_radius_m(config, neighbour));
    model->forces = so_forces_of(config, &model->track->good);
    set_units(model, config->semi_major_axis_m);
    set_units(model, own_axis_m(model));
    so_take_omissions(model);
    const float n = model->mean_motion_rad_s.high;
    const wide horizon_s = scenario != NULL ? wide_of(scenario->horizon_s)
                                            : normalised(config->horizon_s, config->horizon_low_s);
    model->duration = wide_product(model->mean_motion_rad_s, horizon_s);
    for (int i = 0; i < 3; i++) {
        model->noise[i] =
            so_stated(config->process_noise_m2_s3[i], 0.0f) / square(model->radius_m * n) / n;
        model->noisy = model->noisy || model->noise[i] > 0.0f;
    }
    choose_causes(model);
    if (so_time_until(model, model->track->good.time_us).high < -GREATEST_AGE) {
        return false;
    }
    model->flags = (is_in_range(model) ? 0u : SO_FLAG_UNRESOLVED | SO_FLAG_NONLINEAR) |
                   (so_burns_overlap(model) ? SO_FLAG_IMPRECISE : 0u);
    if (scout(model)) {
        so_lay_out(model, work, model->distances);
    }
    return true;
}

bool so_model_build(const so_monitor *monitor, uint32_t neighbour, const so_scenario *scenario,
                    so_workspace *work, so_model *model)
{
    return build(monitor, neighbour, scenario, work_for(&monitor->config, scenario, work), work,
                 model);
}

bool so_model_build_freely(const so_monitor *monitor, uint32_t neighbour, so_workspace *work,
                           so_model *model)
{
    return build(monitor, neighbour, NULL, SO_MOST_WORK, work, model);
}

void so_model_in_full(so_model *model, so_workspace *work)
{
    model->field.nonlinear = 1.0f;
    so_lay_out(model, work, false);
}

void so_model_allowing(so_model *model, so_workspace *work)
{
    so_allow_for_omitted(model);
    choose_causes(model);
    set_tolerance(model);
    so_model_in_full(model, work);
}
