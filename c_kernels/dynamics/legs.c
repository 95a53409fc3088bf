#include "legs.h"

#include "../monitor/config.h"
#include "../numerics/tables.h"
#include "hill.h"
#include "perturbed.h"
#include "timeline.h"

/* In radians: about 650 orbits, the range in which the core's sine is accurate. */
#define GREATEST_AGE 4096.0f

/* No sigma is taken for less than this share of the radius, or of the state's own size. That stands
 * for float32's rounding, and it makes a zero sigma an ordinary case. */
#define RADIUS_BLUR 2e-6f
#define STATE_BLUR (0.5f * FLT_EPSILON)

/* Keeps a root's diagonal positive, and is far below any blur. */
#define LEAST_SIGMA 1e-12f

/* A drawn path feels the noise as this many kicks: the least, and more for each radian. */
#define LEAST_KICKS 7.0f
#define KICKS_PER_RADIAN 0.3f
#define MOST_KICKS (SO_PRIVATE_LEGS - SO_MAX_BURNS - 2)

/* Kick edges lie at a power of even steps, which rises until this many precede the early risk. */
#define EARLY_KICKS 3.0f
#define USUAL_GRADING 1.3f
#define STEEPEST_GRADING 3.5f

/* Noise is integrated in spans of up to this much phase, and in no more of them than this. */
#define NOISE_SPAN 2.0f
#define MOST_NOISE_SPANS 64.0f

/* Adds column column' to the covariance of a packed root, by Givens rotations. Notes them, if
 * asked. */
static void absorb(float root[21], const float given[6], float rotation[6][2])
{
    float column[6];
    memcpy(column, given, sizeof column);
    for (int k = 0; k < 6; k++) {
        float cosine = 1.0f;
        float sine = 0.0f;
        if (column[k] != 0.0f) {
            const float length = sqrt_of(square(root[SO_PACKED(k, k)]) + square(column[k]));
            cosine = root[SO_PACKED(k, k)] / length;
            sine = column[k] / length;
            for (int i = k; i < 6; i++) {
                const float kept = root[SO_PACKED(i, k)];
                root[SO_PACKED(i, k)] = cosine * kept + sine * column[i];
                column[i] = cosine * column[i] - sine * kept;
            }
        }
        if (rotation != NULL) {
            rotation[k][0] = cosine;
            rotation[k][1] = sine;
        }
    }
}

static void impulse_constants(const so_orbit *orbit, const place *at, int axis, float size,
                              float constants[6])
{
    const hill_state state = impulse_along(axis, size);
    earlier_constants_of(orbit, &state, at, constants);
}

/* Moves the leg's phase on to `phase`, and takes the noise between into its root. */
static void add_noise(const so_model *model, float phase, so_leg *leg)
{
    const float spans =
        (float)(uint32_t)at_most((phase - leg->phase) / NOISE_SPAN + 1.0f, MOST_NOISE_SPANS);
    const float length = (phase - leg->phase) / spans;
    for (int i = 0; model->noisy && i < (int)spans * SO_GAUSS_NODES; i++) {
        const int span = i / SO_GAUSS_NODES;
        const int node = i % SO_GAUSS_NODES;
        const place at = place_at(&model->orbit,
                                  leg->phase + length * ((float)span + so_table.gauss_node[node]));
        const float time = length * so_table.gauss_weight[node] * at.radius;
        for (int axis = 0; axis < 3; axis++) {
            float column[6];
            impulse_constants(&model->orbit, &at, axis, sqrt_of(model->noise[axis] * time), column);
            absorb(leg->root, column, NULL);
        }
    }
    leg->phase = phase;
}

/* Applies the leg's own impulse. A kick stands for noise that the true root already has. */
static void add_impulse(const so_model *model, so_leg *leg)
{
    const place at = place_at(&model->orbit, leg->phase);
    for (int axis = 0; axis < 3; axis++) {
        float unit[6];
        float column[6];
        impulse_constants(&model->orbit, &at, axis, 1.0f, unit);
        for (int i = 0; i < 6; i++) {
            leg->mean[i] += leg->jump[3 + axis] * unit[i];
            column[i] = leg->sigma[axis] * unit[i];
        }
        absorb(leg->kicked_root, column, leg->rotation[axis]);
        if (leg->is_burn != 0) {
            absorb(leg->root, column, NULL);
        }
    }
}

static void add_burn(const so_model *model, const so_burn *burn, float phase, so_leg *leg)
{
    const float unit = model->radius_m * model->mean_motion_rad_s;
    add_noise(model, greatest(phase, leg->phase), leg);
    for (int i = 0; i < 3; i++) {
        leg->jump[3 + i] = burn->dv_m_s[i] / unit;
        leg->sigma[i] = burn->sigma_m_s[i] / unit;
    }
    leg->is_burn = 1;
    add_impulse(model, leg);
}

/* The noise from `start` to `end`, as one kick between them. */
static void add_kick(const so_model *model, float start, float end, so_leg *leg)
{
    const float time = place_at(&model->orbit, end).time - place_at(&model->orbit, start).time;
    add_noise(model, 0.5f * (start + end), leg);
    for (int i = 0; i < 3; i++) {
        leg->jump[3 + i] = 0.0f;
        leg->sigma[i] = sqrt_of(model->noise[i] * at_least(time, 0.0f));
    }
    leg->is_burn = 0;
    add_impulse(model, leg);
}

/* Starts a leg at phase 0 from a state's mean and root, which are columns 6 and 0 to 5. */
static void start_leg(const so_orbit *orbit, const hill_state columns[7], so_leg *leg)
{
    const place at = place_at(orbit, 0.0f);
    float constants[6];
    memset(leg, 0, sizeof *leg);
    constants_of(orbit, &columns[6], &at, leg->mean);
    for (int k = 0; k < 6; k++) {
        leg->root[SO_PACKED(k, k)] = LEAST_SIGMA;
    }
    const float distance = sqrt_of(dot3(columns[6].position, columns[6].position));
    const float speed = sqrt_of(dot3(columns[6].velocity, columns[6].velocity));
    for (int k = 0; k < 6; k++) {
        hill_state blur = impulse_along(k - 3, 0.1f * RADIUS_BLUR + STATE_BLUR * speed);
        if (k < 3) {
            blur.position[k] = RADIUS_BLUR + STATE_BLUR * distance;
        }
        constants_of(orbit, &blur, &at, constants);
        absorb(leg->root, constants, NULL);
        constants_of(orbit, &columns[k], &at, constants);
        absorb(leg->root, constants, NULL);
    }
    memcpy(leg->kicked_root, leg->root, sizeof leg->root);
}

static so_orbit orbit_at(float eccentricity, float true_anomaly_rad)
{
    const turn anomaly = turn_of(eccentricity > 0.0f ? true_anomaly_rad : 0.0f);
    const float k = (1.0f + eccentricity) - eccentricity * anomaly.versine;
    const float eta = sqrt_of((1.0f - eccentricity) * (1.0f + eccentricity));
    const so_orbit orbit = {eccentricity, eta, eta * anomaly.sine / k,
                            ((1.0f + eccentricity) - anomaly.versine) / k, eccentricity > 0.0f};
    return orbit;
}

/* Carries the estimate through its age, with the burns and the noise in it. Leaves the model's
 * orbit at now. */
static void catch_up(const so_private_track *track, int64_t now_us, so_model *model, so_leg *leg)
{
    const so_private_estimate *kept = &track->good;
    hill_state columns[7];
    for (int i = 0; i < 6; i++) {
        for (int k = 0; k <= 6; k++) {
            float *part = i < 3 ? columns[k].position : columns[k].velocity;
            const float unit = model->radius_m * (i < 3 ? 1.0f : model->mean_motion_rad_s);
            part[i % 3] = (k < 6 ? kept->root[i][k] : kept->state[i]) / unit;
        }
    }
    start_leg(&model->orbit, columns, leg);
    for (uint32_t burn = 0; burn < track->burns && track->burn[burn].time_us <= now_us; burn++) {
        if (track->burn[burn].time_us >= kept->time_us) {
            const float time = so_time_between(model, kept->time_us, track->burn[burn].time_us);
            add_burn(model, &track->burn[burn], so_phase_after(&model->orbit, time), leg);
        }
    }
    if (now_us > kept->time_us) {
        const float age =
            so_phase_after(&model->orbit, so_time_between(model, kept->time_us, now_us));
        const place now = place_at(&model->orbit, age);
        add_noise(model, greatest(age, leg->phase), leg);
        for (int k = 0; k <= 6; k++) {
            float constants[6];
            for (int i = 0; i < 6; i++) {
                constants[i] = k == 6 ? leg->mean[i] : k <= i ? leg->root[SO_PACKED(i, k)] : 0.0f;
            }
            columns[k] = state_at(&model->orbit, constants, &now);
        }
        model->orbit.sine = now.sine;
        model->orbit.cosine = now.cosine;
        start_leg(&model->orbit, columns, leg);
    }
}

static uint32_t kicks_of(const so_model *model)
{
    return model->noisy || model->perturbed
               ? (uint32_t)at_most(LEAST_KICKS + KICKS_PER_RADIAN * model->span, MOST_KICKS)
               : 0u;
}

/* With a grading above 1, kicks come closer together early on. */
static float kick_edge(const so_model *model, uint32_t index, float grading)
{
    const uint32_t kicks = kicks_of(model);
    if (index >= kicks) {
        return model->span;
    }
    return index == 0 ? 0.0f : model->span * exp_of(grading * log_of((float)index / (float)kicks));
}

static void lay_out(so_model *model, float grading, so_leg *legs)
{
    const uint32_t kicks = kicks_of(model);
    uint32_t kick = 0;
    uint32_t burn = 0;
    float longest = 0.0f;
    for (model->legs = 1; model->legs < SO_PRIVATE_LEGS; model->legs++) {
        const float start = kick_edge(model, kick, grading);
        const float end = kick_edge(model, kick + 1, grading);
        const so_burn *next = so_burn_to_come(model, burn);
        const float time =
            next != NULL ? so_time_between(model, model->now_us, next->time_us) : FLT_MAX;
        const float burn_phase =
            time < model->duration ? so_phase_after(&model->orbit, time) : FLT_MAX;
        const bool burn_is_next = next != NULL && burn_phase < 0.5f * (start + end);
        if (!burn_is_next && kick == kicks) {
            break;
        }
        so_leg *leg = &legs[model->legs];
        *leg = leg[-1];
        if (burn_is_next) {
            add_burn(model, next, burn_phase, leg);
            burn++;
        } else {
            add_kick(model, start, end, leg);
            longest = greatest(longest, end - start);
            kick++;
        }
    }
    model->noise_spans = 1u + (uint32_t)(longest / NOISE_SPAN);
    if (model->perturbed) {
        so_perturb_means(model, legs);
    }
}

void so_model_focus(so_model *model, float early_phase, so_leg legs[SO_PRIVATE_LEGS])
{
    const float grading = log_of(at_least(early_phase / model->span, 1e-6f)) /
                          log_of(EARLY_KICKS / (float)kicks_of(model));
    if (grading > 1.1f * USUAL_GRADING) {
        lay_out(model, at_most(grading, STEEPEST_GRADING), legs);
    }
}

bool so_model_build(const so_monitor *monitor, uint32_t neighbour, const so_burn *trial,
                    so_leg legs[SO_PRIVATE_LEGS], so_model *model)
{
    const so_config *config = &monitor->config;
    const so_private_track *track = &monitor->track[neighbour];
    const float n = so_mean_motion(config);
    memset(model, 0, sizeof *model);
    model->mean_motion_rad_s = n;
    const float age = so_time_between(model, track->good.time_us, monitor->now_us);
    if (track->good.present == 0 || age > GREATEST_AGE) {
        return false;
    }
    model->radius_m = so_radius_m(config, neighbour);
    model->axis = config->semi_major_axis_m / model->radius_m;
    model->region = config->region;
    model->backend = monitor->backend;
    model->leg = legs;
    model->orbit = orbit_at(config->eccentricity, track->good.true_anomaly_rad);
    for (int i = 0; i < 3; i++) {
        model->noise[i] = config->process_noise_m2_s3[i] / square(model->radius_m * n) / n;
        model->noisy = model->noisy || model->noise[i] > 0.0f;
    }
    catch_up(track, monitor->now_us, model, &legs[0]);
    model->duration = n * config->horizon_s + (trial != NULL ? 2.0f * SO_PI : 0.0f);
    model->span = so_phase_after(&model->orbit, model->duration);
    model->config = config;
    model->track = track;
    model->trial = trial;
    model->now_us = monitor->now_us;
    /* An estimate too old to integrate from is stale anyway, and goes by central gravity alone. */
    model->perturbed = so_is_perturbed(config) && age <= 2.0f * SO_PI * (float)SO_MAX_ORBITS;
    lay_out(model, USUAL_GRADING, legs);
    return true;
}
