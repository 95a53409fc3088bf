#include "propagation.h"

#include "../model/config.h"
#include "../numerics/elementary.h"

/* No sigma is taken for less than this share of the radius, which makes a zero sigma an ordinary
 * case. Nor for less than this share of a state that came in single floats. */
#define RADIUS_BLUR 2e-6f
#define STATE_BLUR (0.5f * FLT_EPSILON)

typedef char shelf_holds_an_orbiter
    [sizeof((so_workspace *)0)->spare.flight.orbiter[0] >= sizeof(so_orbiter) ? 1 : -1];

void so_shelve(const so_orbiter *orbiter, int shelf, so_workspace *work)
{
    memcpy(work->spare.flight.orbiter[shelf], orbiter, sizeof *orbiter);
}

void so_unshelve(const so_workspace *work, int shelf, so_orbiter *orbiter)
{
    memcpy(orbiter, work->spare.flight.orbiter[shelf], sizeof *orbiter);
}

void so_reshelve(int from, int to, so_workspace *work)
{
    memcpy(work->spare.flight.orbiter[to], work->spare.flight.orbiter[from], sizeof(so_orbiter));
}

const float *so_shelved_root(const so_workspace *work, int shelf)
{
    return &work->spare.flight.orbiter[shelf][offsetof(so_orbiter, root) / sizeof(float)];
}

static wide unit_of(const so_model *model, float length_m, int component)
{
    return component < 3 ? wide_of(length_m)
                         : wide_product(wide_of(length_m), model->mean_motion_rad_s);
}

void so_own_state(const so_model *model, wide own[6])
{
    const so_private_estimate *estimate = &model->track->good;
    const float e = so_eccentricity(model->config);
    const turn anomaly = turn_of(estimate->true_anomaly_rad);
    const wide latus = wide_difference(wide_of(1.0f), wide_product(wide_of(e), wide_of(e)));
    const wide speed = wide_quotient(wide_of(1.0f), wide_sqrt(latus));
    const wide k = wide_sum(wide_of(1.0f), wide_of(e - e * anomaly.versine));
    for (int i = 0; i < 6; i++) {
        own[i] = wide_quotient(normalised(estimate->own[i], estimate->own_low[i]),
                               unit_of(model, model->axis_m, i));
    }
    if (estimate->has_own == 0) {
        own[0] = wide_quotient(latus, k);
        own[3] = wide_product(speed, wide_of(e * anomaly.sine));
        own[4] = wide_product(speed, k);
    }
}

/* The value of an independent cause on the path that is flown, which is noted there. */
static float flown_value(const so_model *model, const float causes[6], so_orbiter *orbiter)
{
    const float value = clamped(dot3(causes, model->tilt) + dot3(causes + 3, model->tilt + 3),
                                -SO_CREDIBLE_SIGMAS, SO_CREDIBLE_SIGMAS);
    for (int i = 0; i < 6; i++) {
        orbiter->offset[i] += value * causes[i];
    }
    return value;
}

void so_take_first_root(const so_model *model)
{
    const so_private_estimate *estimate = &model->track->good;
    const float *state = estimate->state, *low = estimate->state_low;
    const float unit[2] = {model->radius_m, model->radius_m * model->mean_motion_rad_s.high};
    const bool exact = dot3(low, low) + dot3(low + 3, low + 3) > 0.0f;
    float *root = model->work->first_root;
    float columns[6][6];
    memset(root, 0, sizeof model->work->first_root);
    for (int k = 0; k < 6; k++) {
        const float *part = k < 3 ? state : state + 3;
        const float blur = exact ? 0.0f : STATE_BLUR * sqrt_of(dot3(part, part)) / unit[k / 3];
        root[SO_PACKED(k, k)] =
            k < 3 ? RADIUS_BLUR + blur
                  : sqrt_of(square(0.1f * RADIUS_BLUR + blur) + square(model->field.allowance));
        for (int i = 0; i < 6; i++) {
            columns[k][i] = estimate->root[i][k] / unit[i / 3];
        }
    }
    so_absorb_three(root, columns);
    so_absorb_three(root, columns + 3);
}

static void start_root(const so_model *model, so_orbiter *orbiter)
{
    memcpy(orbiter->root, model->work->first_root, sizeof orbiter->root);
    for (int k = 0; k < 6 && model->tilt != NULL; k++) {
        float column[6] = {0.0f};
        for (int i = k; i < 6; i++) {
            column[i] = orbiter->root[SO_PACKED(i, k)];
        }
        (void)flown_value(model, column, orbiter);
    }
}

/* A unit of each component of the Hill state. */
static void start_partials(const so_axes *axes, so_orbiter *orbiter)
{
    const float rate = axes->angular_rate;
    orbiter->first_rate = rate;
    orbiter->first_radius = wide_sqrt(wide_dot(orbiter->bodies.own, orbiter->bodies.own)).high;
    for (int i = 0; i < 3; i++) {
        for (int k = 0; k < 3; k++) {
            orbiter->partial[k].rest[i] = axes->axis[k][i];
            orbiter->partial[3 + k].rest[3 + i] = axes->axis[k][i];
        }
        orbiter->partial[0].rest[3 + i] = rate * axes->axis[1][i];
        orbiter->partial[1].rest[3 + i] = -rate * axes->axis[0][i];
    }
}

void so_launch(const so_model *model, bool with_uncertainty, so_orbiter *orbiter)
{
    const so_private_estimate *estimate = &model->track->good;
    so_axes axes;
    wide hill[6];
    memset(orbiter, 0, sizeof *orbiter);
    orbiter->time = so_time_until(model, estimate->time_us);
    orbiter->kick_time = SO_NEVER;
    so_own_state(model, orbiter->bodies.own);
    so_hill_axes(&orbiter->bodies, 0.0f, &axes);
    if (with_uncertainty) {
        orbiter->causes = model->causes;
        start_root(model, orbiter);
        start_partials(&axes, orbiter);
        const so_spread spread = so_spread_of(model, orbiter);
        orbiter->injected2 = spread.rest2;
    }
    for (int i = 0; i < 6; i++) {
        orbiter->offset[i] += model->swerve != NULL ? model->swerve[i] : 0.0f;
        hill[i] = wide_sum(wide_quotient(normalised(estimate->state[i], estimate->state_low[i]),
                                         unit_of(model, model->axis_m, i)),
                           wide_of(orbiter->offset[i] / model->axis));
    }
    so_from_hill(orbiter->bodies.own, hill, orbiter->bodies.relative);
    spend(model, WORK_LAUNCH + (int32_t)so_burns(model) * WORK_BURN);
    for (uint32_t i = 0; i < so_burns(model); i++) {
        const bool over = so_is_over(so_burn_at(model, i), estimate->time_us);
        orbiter->progress.stage[i] = over ? SO_FLOWN : SO_WAITING;
    }
    orbiter->next_burn = so_next_burn(model, &orbiter->progress, &orbiter->burn_time);
}

void so_push(const so_model *model, const float own[3], const float relative[3],
             so_orbiter *orbiter)
{
    so_bodies *bodies = &orbiter->bodies;
    float change[3];
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        change[i] = own[i] + model->field.nonlinear * relative[i];
        bodies->own[3 + i] = wide_sum(bodies->own[3 + i], wide_of(own[i]));
        bodies->relative[3 + i] = wide_sum(bodies->relative[3 + i], wide_of(relative[i]));
    }
    for (uint32_t k = 0; k < orbiter->causes; k++) {
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            orbiter->partial[k].rest[i] -= orbiter->partial[k].lag * change[i];
        }
    }
}

static float symplectic_product(const float a[6], const float b[6])
{
    return dot3(a, b + 3) - dot3(a + 3, b);
}

static void undo_the_turning(const so_orbiter *orbiter, float causes[6])
{
    causes[3] += 2.0f * orbiter->first_rate * causes[1];
    causes[4] -= 2.0f * orbiter->first_rate * causes[0];
}

/* Gravity keeps the symplectic product of any two deviations, so no matrix need be inverted. At the
 * estimate's time, with w the frame's angular velocity, the products with the six unit causes are
 * v + 2 w x r and -r. */
void so_refer_back(const so_model *model, const so_orbiter *orbiter, const float deviation[6],
                   float causes[6])
{
    float state[6], flow[6];
    neighbour_state(&orbiter->bodies, model->field.nonlinear, state);
    kepler_flow(state, flow);
    const float by_lag = symplectic_product(flow, deviation);
    for (int k = 0; k < 6; k++) {
        const so_partial *partial = &orbiter->partial[k];
        const float product = partial->lag * by_lag + symplectic_product(partial->rest, deviation);
        causes[(k + 3) % 6] = k < 3 ? product : -product;
    }
    undo_the_turning(orbiter, causes);
}

void so_refer_impulse(const so_model *model, const so_orbiter *orbiter, const so_axes *axes,
                      const float sigma[3], float causes[3][6])
{
    float state[6];
    neighbour_state(&orbiter->bodies, model->field.nonlinear, state);
    for (int j = 0; j < 3; j++) {
        const float impulse[3] = {sigma[j] * axes->axis[j][0], sigma[j] * axes->axis[j][1],
                                  sigma[j] * axes->axis[j][2]};
        const float by_lag = dot3(state + 3, impulse);
        SO_UNROLL
        for (int k = 0; k < 6; k++) {
            const so_partial *partial = &orbiter->partial[k];
            const float product = partial->lag * by_lag + dot3(partial->rest, impulse);
            causes[j][(k + 3) % 6] = k < 3 ? product : -product;
        }
        undo_the_turning(orbiter, causes[j]);
    }
}

void so_scatter(const so_model *model, const so_axes *axes, const float sigma[3],
                so_orbiter *orbiter, float causes[3][6])
{
    so_refer_impulse(model, orbiter, axes, sigma, causes);
    so_absorb_three(orbiter->root, causes);
    orbiter->injected2 += dot3(sigma, sigma) / square(model->axis);
    spend(model, WORK_IMPULSE);
    if (model->tilt != NULL) {
        const float none[3] = {0.0f};
        float hill[3];
        float flown[3] = {0.0f};
        for (int k = 0; k < 3; k++) {
            hill[k] = sigma[k] * flown_value(model, causes[k], orbiter);
        }
        so_add_on_axes(axes, 1.0f / model->axis, hill, flown);
        so_push(model, none, flown, orbiter);
        spend(model, WORK_PUSH + (int32_t)orbiter->causes * WORK_FORCE_COLUMN);
    }
}

so_spread so_spread_of(const so_model *model, const so_orbiter *orbiter)
{
    float state[6];
    float lag2 = 0.0f, position2 = 0.0f, velocity2 = 0.0f;
    float sum[6][7];
    for (int k = 0; k < 6; k++) {
        sum[k][6] = orbiter->partial[k].lag;
        memcpy(sum[k], orbiter->partial[k].rest, sizeof orbiter->partial[k].rest);
    }
    by_normals(orbiter->root, sum[0], 7, 7);
    for (uint32_t k = 0; k < orbiter->causes; k++) {
        const float *rest = k < 6 ? sum[k] : orbiter->partial[k].rest;
        lag2 += square(k < 6 ? sum[k][6] : orbiter->partial[k].lag);
        position2 += dot3(rest, rest);
        velocity2 += dot3(rest + 3, rest + 3);
    }
    neighbour_state(&orbiter->bodies, model->field.nonlinear, state);
    const float radius2 = dot3(state, state);
    const float unit2 = 1.0f / square(model->axis);
    const so_spread spread = {sqrt_of(lag2 * unit2),
                              unit2 * lag2 * dot3(state + 3, state + 3) / radius2,
                              unit2 * (position2 / radius2 + velocity2 * sqrt_of(radius2))};
    return spread;
}
