/* A step alternates exact Keplerian drifts with the other forces' impulses, at the nodes of
 * Lobatto's rule: the method SBAB3 with its corrector, of Laskar and Robutel. Its error is of the
 * sixth order in the step, and proportional to those forces. */
#include "propagator.h"

#include "../numerics/elementary.h"
#include "burns.h"
#include "forces.h"
#include "legs.h"

/* In radians of the local orbit. */
#define LONGEST_STEP 0.8f

/* Measured errors for each radian, as shares of the relative orbit's size: of the longest step
 * under the J2 of a low orbit, of the forces' rounding, and of single floats. */
#define STEP_ERROR 5e-7f
#define LOW_OBLATENESS 1.4e-3f
#define FORCE_ERROR 4e-9f
#define SINGLE_ERROR 6e-7f

/* Thrust leaves up to this share of J2's error. */
#define OTHER_FORCES 0.04f

/* No step is cut to bring its error under this, or for the air's sake to under this share. */
#define LEAST_STEP_ERROR 1e-9f
#define LEAST_SHARE_IN_AIR 0.35f

#define MOST_PROPAGATOR_STEPS 16384

#define INNER_NODE 0.276393202f /* (5 - sqrt 5) / 10 */
#define CORRECTOR 0.0758191f    /* 12 (13 - 5 sqrt 5) / 288 */

/* Above this many scale heights the air no longer limits the step. */
#define DENSE_HEIGHTS 10.0f

static float step_for(const so_model *model, const float state[6], float angle)
{
    const float radius = sqrt_of(dot3(state, state));
    const float speed2 = dot3(state + 3, state + 3);
    const float climb = magnitude(dot3(state, state + 3)) / radius;
    const float step = angle * radius / (sqrt_of(greatest(speed2, 1.0f / radius)) + 2.0f * climb);
    if (model->field.air == 0.0f) {
        return step;
    }
    /* The density changes by about e at most. */
    const float scale_height = 1.0f / model->field.inverse_scale_height;
    const float room =
        scale_height +
        0.5f * at_least(radius - model->field.perigee - DENSE_HEIGHTS * scale_height, 0.0f);
    const float rise = magnitude(speed2 - square(climb) - 1.0f / radius) / radius;
    return least(room / (climb + sqrt_of(room * rise) + FLT_MIN), step);
}

/* A step under forces, as a share of the longest, and its error. */
typedef struct {
    float share;
    float error;     /* as a share of the size */
    float air_error; /* in semi-major axes */
} pacing;

/* The step whose error is within the tolerance. J2 and the air both fall off with the height. */
static pacing forced_step(const so_model *model, const so_orbiter *orbiter)
{
    const so_field *field = &model->field;
    const wide *own = orbiter->bodies.own;
    const float radius2 = square(own[0].high) + square(own[1].high) + square(own[2].high);
    const float longest_error =
        STEP_ERROR * clamped(field->oblateness / (LOW_OBLATENESS * radius2), OTHER_FORCES, 1.0f);
    const float air_error = radius2 < square(2.0f * field->perigee) ? field->air_error : 0.0f;
    const float allowed = greatest(field->tolerance / (orbiter->size + FLT_MIN), LEAST_STEP_ERROR);
    const float by_size =
        allowed >= longest_error ? 1.0f : exp_of(log_of(allowed / longest_error) * (1.0f / 6.0f));
    const float by_air = air_error > field->tolerance
                             ? at_least(sqrt_of(field->tolerance / air_error), LEAST_SHARE_IN_AIR)
                             : 1.0f;
    const float share = least(by_size, by_air), share2 = share * share;
    const pacing result = {share, longest_error * share2 * square(share2) + FORCE_ERROR,
                           air_error * share2};
    return result;
}

float so_longest_step(const so_model *model, const so_orbiter *orbiter)
{
    const bool forced = so_any_force(model, &orbiter->progress);
    const float angle = LONGEST_STEP * (forced ? forced_step(model, orbiter).share : 1.0f) *
                        (forced || model->noisy ? 1.0f - 0.5f * model->orbit.eccentricity : 1.0f);
    float own[6], neighbour[6];
    neighbour_state(&orbiter->bodies, 0.0f, own);
    neighbour_state(&orbiter->bodies, model->field.nonlinear, neighbour);
    return least(step_for(model, own, angle), step_for(model, neighbour, angle));
}

/* The squared distance, and half its rate. */
static void separation(const so_bodies *bodies, float out[2])
{
    out[0] = out[1] = 0.0f;
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        out[0] += square(bodies->relative[i].high);
        out[1] += bodies->relative[i].high * bodies->relative[3 + i].high;
    }
}

/* Where the distance turns, by Hermite's cubic. */
static float greatest_between(const float first[2], const float last[2], float time)
{
    if (!(first[1] > 0.0f && last[1] < 0.0f)) {
        return greatest(first[0], last[0]);
    }
    const float u = first[1] / (first[1] - last[1]), v = 1.0f - u;
    return first[0] + u * u * (1.0f + 2.0f * v) * (last[0] - first[0]) +
           2.0f * time * u * v * (v * first[1] - u * last[1]);
}

static void drift(const so_model *model, wide time, bool single, uint32_t causes,
                  so_orbiter *orbiter)
{
    so_coast coast;
    if (single) {
        so_drift_in_floats(&orbiter->bodies, model->field.nonlinear, time.high, &coast);
    } else {
        so_drift_in_full(&orbiter->bodies, model->field.nonlinear, time, &coast);
    }
    if (causes > 0) {
        (void)so_kepler_vary(&coast, orbiter->partial, causes);
    }
    spend(model, (single ? WORK_SINGLE_DRIFT : WORK_WIDE_DRIFT) +
                     (int32_t)coast.iterations * WORK_NEWTON_STEP +
                     (int32_t)causes * WORK_DRIFT_COLUMN);
}

/* What has grown along the orbit in each rest becomes lag. */
static void gather_lags(const so_model *model, so_orbiter *orbiter)
{
    float state[6], flow[6];
    neighbour_state(&orbiter->bodies, model->field.nonlinear, state);
    kepler_flow(state, flow);
    const float inverse_speed2 = 1.0f / dot3(flow, flow);
    for (uint32_t k = 0; k < orbiter->causes; k++) {
        so_partial *partial = &orbiter->partial[k];
        const float lag = dot3(partial->rest, flow) * inverse_speed2;
        partial->lag += lag;
        SO_UNROLL
        for (int i = 0; i < 6; i++) {
            partial->rest[i] -= lag * flow[i];
        }
    }
}

/* The forces' impulse over `time`. They are taken halfway through it, and at positions that they
 * have moved by `ahead`, which is how the corrector enters. */
static void accelerate(const so_model *model, float time, float ahead, so_orbiter *orbiter)
{
    so_bodies moved = orbiter->bodies;
    so_forces forces;
    so_force_slopes slopes;
    float state[6], flow[6];
    if (ahead > 0.0f || so_feels_velocity(model, &orbiter->progress)) {
        so_forces_on(model, &orbiter->progress, &moved, &forces, NULL);
        SO_UNROLL
        for (int i = 0; i < 6; i++) {
            const float factor = i < 3 ? ahead : 0.5f * time;
            moved.own[i] = wide_sum(moved.own[i], wide_of(factor * forces.own[i % 3]));
            moved.relative[i] =
                wide_sum(moved.relative[i], wide_of(factor * forces.relative[i % 3]));
        }
    }
    so_forces_on(model, &orbiter->progress, &moved, &forces, orbiter->causes > 0 ? &slopes : NULL);
    neighbour_state(&orbiter->bodies, model->field.nonlinear, state);
    kepler_flow(state, flow);
    for (uint32_t k = 0; k < orbiter->causes; k++) {
        float deviation[6], acceleration[3];
        deviation_of(&orbiter->partial[k], flow, deviation);
        partial_force(model, &slopes, k, deviation, acceleration);
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            orbiter->partial[k].rest[3 + i] += time * acceleration[i];
        }
    }
    for (int i = 0; i < 3; i++) {
        forces.own[i] *= time;
        forces.relative[i] *= time;
    }
    so_push(model, forces.own, forces.relative, orbiter);
    spend(model, WORK_PUSH + (int32_t)orbiter->causes * WORK_FORCE_COLUMN);
}

static void add_noise(const so_model *model, float time, so_orbiter *orbiter)
{
    float sigma[3], causes[3][6];
    so_axes axes;
    for (int i = 0; i < 3; i++) {
        sigma[i] = sqrt_of(model->noise[i] * time);
    }
    so_hill_axes(&orbiter->bodies, 0.0f, &axes);
    so_scatter(model, &axes, sigma, orbiter, causes);
}

static void note_size(so_orbiter *orbiter)
{
    const wide *x = orbiter->bodies.relative;
    const float distance2 = square(x[0].high) + square(x[1].high) + square(x[2].high);
    const float speed2 = square(x[3].high) + square(x[4].high) + square(x[5].high);
    orbiter->size = greatest(orbiter->size, sqrt_of(greatest(distance2, speed2)));
}

/* Notes the distance on the way, and the step's error. */
static void end_step(const so_model *model, const float first[2], float time, pacing paced,
                     so_orbiter *orbiter)
{
    float last[2];
    separation(&orbiter->bodies, last);
    orbiter->farthest2 = greatest(orbiter->farthest2, greatest_between(first, last, time));
    note_size(orbiter);
    orbiter->error = greatest(orbiter->error, paced.error * orbiter->size + paced.air_error);
    gather_lags(model, orbiter);
    spend(model, WORK_STEP + (int32_t)so_burns(model) * WORK_STEP_BURN);
}

static void pass_nodes(const so_model *model, wide whole, bool forced, bool single,
                       so_orbiter *orbiter)
{
    const float h = whole.high;
    const wide outer = wide_of(INNER_NODE * h);
    for (int node = 0; node < 4; node++) {
        const bool at_end = node == 0 || node == 3;
        const float share = at_end ? 1.0f / 12.0f : 5.0f / 12.0f;
        if (node > 0) {
            drift(model, node == 2 ? wide_difference(whole, wide_scaled(outer, 2.0f)) : outer,
                  single, orbiter->causes, orbiter);
        }
        if (forced) {
            accelerate(model, share * h, at_end ? CORRECTOR * h * h : 0.0f, orbiter);
        }
        if (model->noisy && orbiter->causes > 0) {
            add_noise(model, share * h, orbiter);
        }
    }
}

static void step_to(const so_model *model, wide end, so_orbiter *orbiter)
{
    const bool forced = so_any_force(model, &orbiter->progress);
    const bool noisy = model->noisy && orbiter->causes > 0;
    const bool single = SINGLE_ERROR * orbiter->size < model->field.tolerance;
    const pacing exact = {1.0f, 0.0f, 0.0f};
    pacing paced = forced ? forced_step(model, orbiter) : exact;
    paced.error += single ? SINGLE_ERROR : 0.0f;
    const wide whole = wide_difference(end, orbiter->time);
    float first[2];
    separation(&orbiter->bodies, first);
    if (!forced && !noisy) {
        drift(model, whole, single, orbiter->causes, orbiter);
    } else if (forced || single || model->tilt != NULL) {
        pass_nodes(model, whole, forced, single, orbiter);
    } else {
        /* Noise leaves the mean alone, so that needs its digits only at the end. */
        const so_bodies start = orbiter->bodies;
        pass_nodes(model, whole, false, true, orbiter);
        orbiter->bodies = start;
        drift(model, whole, false, 0, orbiter);
    }
    orbiter->time = end;
    end_step(model, first, whole.high, paced, orbiter);
}

/* Takes what is due, and returns where the next step would end. */
static wide prepare_step(const so_model *model, so_orbiter *orbiter)
{
    so_take_burns(model, orbiter);
    for (int count = 0;
         count < SO_PRIVATE_LEGS && wide_reaches(orbiter->time, wide_of(orbiter->kick_time));
         count++) {
        so_add_kick(model, orbiter);
    }
    note_size(orbiter);
    const wide end = wide_sum(orbiter->time, wide_of(so_longest_step(model, orbiter)));
    return wide_least(wide_least(end, orbiter->burn_time), wide_of(orbiter->kick_time));
}

static bool goes_on(const so_model *model, const so_orbiter *orbiter, wide time, int steps)
{
    return steps < MOST_PROPAGATOR_STEPS && affords(model, 0) && wide_below(orbiter->time, time);
}

bool so_fly_to(const so_model *model, wide time, so_orbiter *orbiter)
{
    for (int count = 0; goes_on(model, orbiter, time, count); count++) {
        step_to(model, wide_least(prepare_step(model, orbiter), time), orbiter);
    }
    return wide_reaches(orbiter->time, time);
}

void so_fly_toward(const so_model *model, wide time, so_orbiter *orbiter)
{
    for (int count = 0; goes_on(model, orbiter, time, count); count++) {
        const wide end = prepare_step(model, orbiter);
        if (!wide_below(end, time)) {
            break;
        }
        step_to(model, end, orbiter);
    }
}

bool so_catch_up(const so_model *model, bool with_uncertainty, so_orbiter *orbiter)
{
    so_launch(model, with_uncertainty, orbiter);
    const bool arrived = so_fly_to(model, wide_of(0.0f), orbiter);
    so_take_burns(model, orbiter);
    note_size(orbiter);
    orbiter->farthest2 = 0.0f;
    return arrived;
}
