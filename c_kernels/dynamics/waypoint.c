#include "waypoint.h"

#include "forces.h"
#include "hill.h"
#include "piece.h"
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
    neighbour_state(bodies, 0.0f, own);
    kepler_flow(own, flow);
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
SO_SPECIALISED void to_hill(const so_axes *axes, float roll_rate, const float inertial[6],
                            float hill[6])
{
    SO_UNROLL
    for (int k = 0; k < 3; k++) {
        hill[k] = dot3(axes->axis[k], inertial);
        hill[3 + k] = dot3(axes->axis[k], inertial + 3);
    }
    hill[3] += axes->angular_rate * hill[1];
    hill[4] += roll_rate * hill[2] - axes->angular_rate * hill[0];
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
    kepler_flow(state, flow);
    for (int i = 3; i < 6; i++) {
        mean[i] += behind.time * (1.0f - behind.rate) * flow[i];
    }
}

/* If the path that is flown is not the mean, the mean lies its causes' effect away. */
static void back_to_the_mean(const so_model *model, const so_orbiter *orbiter,
                             so_waypoint *waypoint)
{
    for (uint32_t k = 0; k < model->causes; k++) {
        const bool steady = k >= 6 && model->parameter[k - 6] < SO_THRUST;
        const float cause = k < 6 ? orbiter->offset[k] : steady ? model->tilt[k] : 0.0f;
        SO_UNROLL
        for (int i = 0; i < 6; i++) {
            waypoint->mean[i] -= cause * waypoint->partial[k][i];
        }
    }
}

void so_fill_waypoint(const so_model *model, const so_orbiter *orbiter, float most_lag,
                      so_waypoint *waypoint)
{
    const so_bodies *bodies = &orbiter->bodies;
    const bool forced = so_any_force(model, &orbiter->progress);
    so_forces forces = {{0.0f}, {0.0f}};
    so_force_slopes slopes;
    so_partial moved[SO_MOST_CAUSES];
    so_axes axes;
    so_coast back;
    float state[6], flow[6], back_flow[6], x[6], hill[6];
    if (forced) {
        so_forces_on(model, &orbiter->progress, bodies, &forces, &slopes);
    }
    so_hill_axes(bodies, 0.0f, &axes);
    neighbour_state(bodies, 0.0f, state);
    const float roll_rate = dot3(forces.own, axes.axis[2]) / dot3(state + 3, axes.axis[1]);
    const lag behind = lag_of(bodies, &forces, model->field.nonlinear * most_lag);
    neighbour_state(bodies, model->field.nonlinear, state);
    kepler_flow(state, flow);
    so_kepler_coast(state, -behind.time, &back);
    mean_on_tangent(bodies, &back, behind, x, back_flow);
    to_hill(&axes, roll_rate, x, hill);
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        waypoint->mean[i] = model->axis * hill[i];
    }
    memcpy(moved, orbiter->partial, model->causes * sizeof *moved);
    (void)so_kepler_vary(&back, moved, behind.time != 0.0f ? model->causes : 0u);
    for (uint32_t k = 0; k < model->causes; k++) {
        float acceleration[3] = {0.0f};
        if (forced) {
            deviation_of(&orbiter->partial[k], flow, x);
            partial_force(model, &slopes, k, x, acceleration);
        }
        deviation_of(&moved[k], back_flow, x);
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            x[3 + i] -= behind.rate * x[3 + i] + behind.time * acceleration[i];
        }
        to_hill(&axes, roll_rate, x, hill);
        memcpy(waypoint->partial[k], hill, sizeof hill);
    }
    if (model->tilt != NULL) {
        back_to_the_mean(model, orbiter, waypoint);
    }
    spend(model, WORK_WAYPOINT + (int32_t)model->causes * WORK_WAYPOINT_COLUMN +
                     (int32_t)back.iterations * WORK_NEWTON_STEP);
}

typedef char spare_holds_a_waypoint
    [sizeof((so_workspace *)0)->spare.flight.waypoint[0] == sizeof(so_waypoint) ? 1 : -1];

bool so_take_snapshot(so_model *model, so_workspace *work, wide time, int shelf)
{
    so_waypoint *waypoint = (so_waypoint *)work->spare.flight.waypoint[0];
    so_orbiter orbiter;
    if (shelf != SO_NO_SHELF) {
        so_unshelve(work, shelf, &orbiter);
        orbiter.legs = 0;
        orbiter.kick_time = SO_NEVER;
    } else {
        (void)so_catch_up(model, true, &orbiter);
    }
    so_fly_toward(model, time, &orbiter);
    so_shelve(&orbiter, SO_LAST_SNAPSHOT, work);
    const bool arrived = so_fly_to(model, time, &orbiter);
    memset(waypoint, 0, sizeof *waypoint);
    so_fill_waypoint(model, &orbiter, SNAPSHOT_SIGMAS * so_spread_of(model, &orbiter).lag,
                     waypoint);
    model->leg = &work->spare.flight.leg;
    memcpy(model->leg->root, orbiter.root, sizeof orbiter.root);
    model->legs = 1;
    model->orbit = so_circle;
    model->noisy = false;
    /* One waypoint is both ends of the only arc. */
    model->pool = work->spare.flight.waypoint[0];
    model->stride = 0;
    model->waypoints = 2;
    so_forget_pieces(model);
    return arrived;
}
