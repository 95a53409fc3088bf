#include "waypoint.h"

#include "forces.h"
#include "propagator.h"

/* In radians of the local orbit. */
#define GREATEST_LAG 0.5f

/* A snapshot takes out no more of the lag than this many of its sigmas. That leaves the distance
 * of a far neighbour a straight one. */
#define SNAPSHOT_SIGMAS 8.0f

typedef struct {
    float time;
    float rate;
} lag;

static lag lag_of(const so_bodies *bodies, const so_forces *forces, float most)
{
    float own[6], flow[6], relative[6];
    so_neighbour_state(bodies, 0.0f, own);
    so_kepler_flow(own, flow);
    for (int i = 0; i < 3; i++) {
        flow[3 + i] += forces->own[i];
        relative[i] = bodies->relative[i].high;
        relative[3 + i] = bodies->relative[3 + i].high;
    }
    const float inverse_speed2 = 1.0f / dot3(flow, flow);
    const float time = dot3(relative, flow) * inverse_speed2;
    const float change =
        dot3(relative + 3, flow) + dot3(relative, flow + 3) - 2.0f * time * dot3(flow, flow + 3);
    most = least(most, GREATEST_LAG * sqrt_of(dot3(own, own) * inverse_speed2));
    const lag result = {clamped(time, -most, most),
                        magnitude(time) < most ? change * inverse_speed2 : 0.0f};
    return result;
}

/* The velocity comes out as the true rate of the position. That differs from the estimate's
 * convention where a force across the orbit rolls the frame about its x axis. */
static void to_hill(const so_axes *axes, float roll_rate, const float inertial[6], float hill[6])
{
    for (int k = 0; k < 3; k++) {
        const float axis[3] = {axes->axis[k][0].high, axes->axis[k][1].high, axes->axis[k][2].high};
        hill[k] = dot3(axis, inertial);
        hill[3 + k] = dot3(axis, inertial + 3);
    }
    hill[3] += axes->angular_rate.high * hill[1];
    hill[4] += roll_rate * hill[2] - axes->angular_rate.high * hill[0];
    hill[5] -= roll_rate * hill[1];
}

/* With b the neighbour moved back by the lag L, the point on its tangent that stands for the mean
 * is b + L b'. Its rate follows from db/dt = (1 - L') b', as the other forces' terms cancel. */
static void mean_on_tangent(const so_bodies *bodies, const so_coast *back, lag behind,
                            float mean[6], float flow[6])
{
    const float *r = back->start, *v = back->start + 3;
    float state[6];
    for (int i = 0; i < 3; i++) {
        const float turned = back->f_rate * r[i] + back->g_rate * v[i];
        state[i] = r[i] + (back->f * r[i] + back->g * v[i]);
        state[3 + i] = v[i] + turned;
        mean[i] = bodies->relative[i].high +
                  ((back->f * r[i] - back->stumpff[3] * v[i]) + behind.time * turned);
        mean[3 + i] = bodies->relative[3 + i].high + turned;
    }
    so_kepler_flow(state, flow);
    for (int i = 3; i < 6; i++) {
        mean[i] += behind.time * (1.0f - behind.rate) * flow[i];
    }
}

void so_fill_waypoint(const so_model *model, const so_orbiter *orbiter, float most_lag,
                      so_waypoint *waypoint)
{
    const so_bodies *bodies = &orbiter->bodies;
    so_forces forces;
    so_force_slopes slopes;
    so_axes axes;
    so_coast back;
    float state[6], flow[6], back_flow[6], x[6];
    so_forces_on(model, &orbiter->progress, bodies, &forces, &slopes);
    so_hill_axes(bodies, 0.0f, &axes);
    const float normal[3] = {axes.axis[2][0].high, axes.axis[2][1].high, axes.axis[2][2].high};
    so_neighbour_state(bodies, 0.0f, state);
    const float roll_rate =
        dot3(forces.own, normal) / (axes.angular_rate.high * sqrt_of(dot3(state, state)));
    const lag behind = lag_of(bodies, &forces, model->field.nonlinear * most_lag);
    so_neighbour_state(bodies, model->field.nonlinear, state);
    so_kepler_flow(state, flow);
    so_kepler_coast(state, -behind.time, &back);
    mean_on_tangent(bodies, &back, behind, x, back_flow);
    for (int i = 0; i < 6; i++) {
        x[i] *= model->axis;
    }
    to_hill(&axes, roll_rate, x, waypoint->mean);
    for (uint32_t k = 0; k < model->causes; k++) {
        so_partial partial = orbiter->partial[k];
        float acceleration[3];
        so_deviation_of(&partial, flow, x);
        so_partial_force(model, &slopes, k, x, acceleration);
        (void)so_kepler_vary(&back, partial.rest);
        so_deviation_of(&partial, back_flow, x);
        for (int i = 0; i < 3; i++) {
            x[3 + i] -= behind.rate * x[3 + i] + behind.time * acceleration[i];
        }
        to_hill(&axes, roll_rate, x, waypoint->partial[k]);
        /* If the path that is flown is not the mean, the mean lies its causes' effect away. */
        const bool steady = k >= 6 && model->parameter[k - 6] < SO_THRUST && model->tilt != NULL;
        const float cause = k < 6 ? orbiter->offset[k] : steady ? model->tilt[k] : 0.0f;
        for (int i = 0; i < 6; i++) {
            waypoint->mean[i] -= cause * waypoint->partial[k][i];
        }
    }
}

typedef char spare_holds_a_waypoint
    [sizeof((so_workspace *)0)->spare.flight.waypoint == sizeof(so_waypoint) ? 1 : -1];

void so_take_snapshot(so_model *model, so_workspace *work, wide time, bool resume)
{
    const so_orbit circle = {.eta = 1.0f, .inverse_eta2 = 1.0f, .cosine = 1.0f};
    so_waypoint *waypoint = (so_waypoint *)work->spare.flight.waypoint;
    so_orbiter orbiter;
    if (resume) {
        so_unshelve(work, 0, &orbiter);
    } else {
        (void)so_catch_up(model, true, &orbiter);
    }
    so_fly_toward(model, time, &orbiter);
    so_shelve(&orbiter, 0, work);
    (void)so_fly_to(model, time, &orbiter);
    memset(waypoint, 0, sizeof *waypoint);
    so_fill_waypoint(model, &orbiter, SNAPSHOT_SIGMAS * so_spread_of(model, &orbiter).lag,
                     waypoint);
    model->leg = &work->spare.flight.leg;
    memcpy(model->leg->root, orbiter.root, sizeof orbiter.root);
    model->legs = 1;
    model->orbit = circle;
    model->noisy = false;
    /* One waypoint is both ends of the only arc. */
    model->pool = work->spare.flight.waypoint;
    model->stride = 0;
    model->waypoints = 2;
}
