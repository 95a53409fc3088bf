/* The monitoring spacecraft's orbit and the linearised relative motion are integrated together, in
 * the inertial frame, with mu and the semi-major axis both 1. */
#include "perturbed.h"

#include "hill.h"
#include "timeline.h"

#define EARTH_J2 1.08262668e-3f
#define EARTH_RADIUS_M 6378137.0f

/* Radians of the local orbit in a Runge-Kutta step. */
#define STRIDE 0.1f
#define MOST_STRIDES 8192

enum {
    OWN = 0,
    RELATIVE = 3,
    OWN_RATE = 6,
    RELATIVE_RATE = 9,
    SIZE = 12
};

typedef struct {
    float state[SIZE];
    float time;       /* from now */
    float oblateness; /* 1.5 J2 (Earth's radius)^2 */
    float drag;       /* at perigee, over the speed squared */
    float perigee;
    float inverse_scale_height; /* 1 / scale height */
} orbiter;

static void rates(const orbiter *flight, const float state[SIZE], float rate[SIZE])
{
    const float *d = &state[RELATIVE];
    const float *v = &state[OWN_RATE];
    const float radius = sqrt_of(dot3(&state[OWN], &state[OWN]));
    const float inverse = 1.0f / radius;
    const float up[3] = {state[OWN] * inverse, state[OWN + 1] * inverse, state[OWN + 2] * inverse};
    const float gravity = inverse * inverse * inverse;
    const float j2_term = flight->oblateness * inverse * inverse;
    const float rise = dot3(up, d);
    const float sine = up[2]; /* of the latitude */
    const float central = 1.0f + j2_term * (1.0f - 5.0f * sine * sine);
    const float outward =
        rise * (3.0f + j2_term * (5.0f - 35.0f * sine * sine)) + 10.0f * j2_term * sine * d[2];
    const float air = flight->drag == 0.0f
                          ? 0.0f
                          : flight->drag *
                                exp_of((flight->perigee - radius) * flight->inverse_scale_height) *
                                sqrt_of(dot3(v, v));
    for (int i = 0; i < 3; i++) {
        const float polar = i == 2 ? 2.0f * j2_term : 0.0f;
        rate[OWN + i] = v[i];
        rate[RELATIVE + i] = state[RELATIVE_RATE + i];
        rate[OWN_RATE + i] = -gravity * (central + polar) * state[OWN + i];
        rate[RELATIVE_RATE + i] =
            gravity * (outward * up[i] - central * d[i] - polar * (d[2] - 5.0f * sine * rise)) -
            air * v[i];
    }
}

static void fly_to(orbiter *flight, float time)
{
    for (int count = 0; count < MOST_STRIDES && flight->time < time; count++) {
        const float radius = sqrt_of(dot3(flight->state, flight->state));
        /* Shorter high up than gravity alone would need, since an eccentric orbit falls fast. */
        const float next =
            least(flight->time + STRIDE * radius * sqrt_of(at_most(radius, 1.0f)), time);
        const float h = next - flight->time;
        float trial[SIZE], rate[SIZE], sum[SIZE] = {0.0f};
        memcpy(trial, flight->state, sizeof trial);
        for (int stage = 0; stage < 4; stage++) {
            const float weight = stage == 0 || stage == 3 ? 1.0f : 2.0f;
            const float reach = stage < 2 ? 0.5f * h : h;
            rates(flight, trial, rate);
            for (int i = 0; i < SIZE; i++) {
                sum[i] += weight * rate[i];
                trial[i] = flight->state[i] + reach * rate[i];
            }
        }
        for (int i = 0; i < SIZE; i++) {
            flight->state[i] += h * (1.0f / 6.0f) * sum[i];
        }
        flight->time = next;
    }
}

/* The Hill axes as rows. Returns the rate at which they turn about the orbit's normal. */
static float hill_axes(const orbiter *flight, float axis[3][3])
{
    const float *r = &flight->state[OWN];
    const float *v = &flight->state[OWN_RATE];
    const float radius = sqrt_of(dot3(r, r));
    const float climb = dot3(r, v) / radius;
    for (int i = 0; i < 3; i++) {
        axis[0][i] = r[i] / radius;
        axis[1][i] = v[i] - climb * axis[0][i];
    }
    const float speed = sqrt_of(dot3(axis[1], axis[1]));
    for (int i = 0; i < 3; i++) {
        axis[1][i] /= speed;
    }
    for (int i = 0; i < 3; i++) {
        axis[2][i] = axis[0][(i + 1) % 3] * axis[1][(i + 2) % 3] -
                     axis[0][(i + 2) % 3] * axis[1][(i + 1) % 3];
    }
    return speed / radius;
}

static void add_hill_state(orbiter *flight, const float position[3], const float velocity[3])
{
    float axis[3][3];
    const float angular_rate = hill_axes(flight, axis);
    const float inertial[3] = {velocity[0] - angular_rate * position[1],
                               velocity[1] + angular_rate * position[0], velocity[2]};
    for (int k = 0; k < 3; k++) {
        for (int i = 0; i < 3; i++) {
            flight->state[RELATIVE + i] += position[k] * axis[k][i];
            flight->state[RELATIVE_RATE + i] += inertial[k] * axis[k][i];
        }
    }
}

static hill_state hill_state_of(const orbiter *flight)
{
    float axis[3][3];
    const float angular_rate = hill_axes(flight, axis);
    hill_state state;
    for (int k = 0; k < 3; k++) {
        state.position[k] = dot3(axis[k], &flight->state[RELATIVE]);
        state.velocity[k] = dot3(axis[k], &flight->state[RELATIVE_RATE]);
    }
    state.velocity[0] += angular_rate * state.position[1];
    state.velocity[1] -= angular_rate * state.position[0];
    return state;
}

static void fly_burn(const so_model *model, const so_burn *burn, float time, orbiter *flight)
{
    const float unit = model->radius_m * model->mean_motion_rad_s;
    const float still[3] = {0.0f, 0.0f, 0.0f};
    const float dv[3] = {burn->dv_m_s[0] / unit, burn->dv_m_s[1] / unit, burn->dv_m_s[2] / unit};
    fly_to(flight, time);
    add_hill_state(flight, still, dv);
}

/* From the estimate, through the burns since, to now. */
static void launch(const so_model *model, orbiter *flight)
{
    const so_config *config = model->config;
    const so_private_track *track = model->track;
    const so_private_estimate *kept = &track->good;
    memset(flight, 0, sizeof *flight);
    flight->time = -so_time_between(model, kept->time_us, model->now_us);
    flight->oblateness =
        (float)config->j2 * 1.5f * EARTH_J2 * square(EARTH_RADIUS_M / config->semi_major_axis_m);
    flight->drag = 0.5f * config->air_density_kg_m3 * kept->drag_m2_kg * config->semi_major_axis_m *
                   model->axis;
    flight->perigee = 1.0f - config->eccentricity;
    flight->inverse_scale_height = config->semi_major_axis_m / config->scale_height_m;
    hill_state mean;
    for (int i = 0; i < 3; i++) {
        const float n = model->mean_motion_rad_s;
        flight->state[OWN + i] = kept->own[i] / config->semi_major_axis_m;
        flight->state[OWN_RATE + i] = kept->own[3 + i] / (config->semi_major_axis_m * n);
        mean.position[i] = kept->state[i] / model->radius_m;
        mean.velocity[i] = kept->state[3 + i] / (model->radius_m * n);
    }
    add_hill_state(flight, mean.position, mean.velocity);
    for (uint32_t i = 0; i < track->burns && track->burn[i].time_us <= model->now_us; i++) {
        const so_burn *burn = &track->burn[i];
        if (burn->time_us >= kept->time_us) {
            fly_burn(model, burn, -so_time_between(model, burn->time_us, model->now_us), flight);
        }
    }
}

void so_perturb_means(const so_model *model, so_leg legs[SO_PRIVATE_LEGS])
{
    const so_orbit *orbit = &model->orbit;
    uint32_t burns = 0;
    orbiter flight;
    launch(model, &flight);
    for (uint32_t j = 0; j < model->legs; j++) {
        so_leg *leg = &legs[j];
        const float end = j + 1 < model->legs ? leg[1].phase : model->span;
        const place start = place_at(orbit, leg->phase);
        const place meeting = j == 0 ? start : place_at(orbit, 0.5f * (leg->phase + end));
        if (j > 0 && leg->is_burn != 0) {
            fly_burn(model, so_burn_to_come(model, burns++), start.time, &flight);
        }
        fly_to(&flight, meeting.time);
        const hill_state mean = hill_state_of(&flight);
        earlier_constants_of(orbit, &mean, &meeting, leg->mean);
        float change[6];
        for (int i = 0; i < 6; i++) {
            change[i] = j > 0 ? leg->mean[i] - leg[-1].mean[i] : 0.0f;
        }
        const hill_state jump = state_at(orbit, change, &start);
        memcpy(leg->jump, jump.position, sizeof jump.position);
        memcpy(leg->jump + 3, jump.velocity, sizeof jump.velocity);
    }
}
