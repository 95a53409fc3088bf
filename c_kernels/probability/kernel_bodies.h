/* The kernels of kernels.h. Each backend defines SO_LANES and KERNEL(name), then includes this. */
#include "inside.h"
#include "march.h"
#include "saddle.h"

/* Paths beyond this many sigmas hold far less than SO_LEAST_PC. */
#define CLEARANCE_SIGMAS 14.0f

/* How far draws are crowded toward a face, where 1 / stay is greatest. */
#define CROWDING 0.9f

SO_INLINE reals clearance_of(const so_model *model, const gaussian *state, reals phase)
{
    const float lowest = 1.0f - model->orbit.eccentricity;
    const float angular_rate = model->orbit.eta / (lowest * lowest);
    const reals distance = sqrt_of(dot3(state->mean, state->mean));
    const reals blur = CLEARANCE_SIGMAS * sqrt_of(variance_of(state, 0, 0));
    const reals speed = sqrt_of(dot3(state->mean + 3, state->mean + 3)) +
                        CLEARANCE_SIGMAS * sqrt_of(variance_of(state, 3, 0));
    const reals gap = at_least(distance - blur - sqrtf(reach2_of(model->region)), 0.0f);
    /* Solves speed h + bend h^2 = gap, where bend bounds the whole acceleration, not half. */
    const reals bend = angular_rate * (2.0f * speed + 3.0f * angular_rate * (distance + blur));
    const reals time = 2.0f * gap / (speed + sqrt_of(speed * speed + 4.0f * bend * gap));
    /* It says nothing of what lies beyond an impulse. */
    const reals since = pick(positive(state->leg_phase[0]), phase - state->leg_phase[0], time);
    return least(time * (1.0f / (2.0f - lowest)), least(since, state->leg_phase[1] - phase));
}

void KERNEL(so_probe)(const so_model *model, so_probes work[1])
{
    for (int lane = 0; lane < SO_BLOCK; lane += SO_LANES) {
        const reals zero = splat(0.0f);
        gaussian state;
        tilted near;
        reals velocity[3];
        gaussian_at(model, load(&work->phase[lane]), &state);
        const reals log_ipc = tilt_to_saddle(&state, model->region, &near);
        const reals w[6] = {near.normals[0], near.normals[1], near.normals[2], zero, zero, zero};
        velocity_given(&state, w, velocity);
        const reals speed = sqrt_of(dot3(velocity, velocity) + variance_of(&state, 3, 3));
        const reals rate = 0.75f * speed + 1.0f / model->duration;
        const reals flux = rate * exp_of(at_least(log_ipc + SO_LOG_SCALE, -60.0f));
        store(&work->log_ipc[lane], log_ipc);
        store(&work->density[lane], flux * state.at.radius);
        store(&work->end_mass[lane], flux * SO_END_STAY / (1.0f + rate * SO_END_STAY));
        store(&work->clearance[lane], clearance_of(model, &state, load(&work->phase[lane])));
        SO_UNROLL
        for (int k = 0; k < 3; k++) {
            store(&work->multiplier[k][lane], near.multiplier[k]);
        }

        reals distance = sqrt_of(at_least(near.distance2, 0.0f));
        const truths matters = below(distance, splat(work->closest));
        if (any(matters)) {
            distance = pick(matters, least_mahalanobis(&state, model->region), distance);
        }
        store(&work->mahalanobis[lane], distance);
        tilt_to_sphere(&state, splat(4.0f), &near);
        store(&work->log_volume[lane], -log_of(near.narrowing));
    }
}

SO_INLINE void aim_lattice(const so_model *model, const so_lattice *work, reals phase, aim *at)
{
    gaussian state;
    tilted near;
    gaussian_at(model, phase, &state);
    scale_position(&state, splat(1.0f / work->radius));
    (void)tilt_to_saddle(&state, work->region, &near);
    /* With no path to go by, the Hill axis of the greatest variance stands for the travel. */
    const reals x = square(near.root[0][0]);
    const reals y = square(near.root[1][0]) + square(near.root[1][1]);
    const reals z = dot3(near.root[2], near.root[2]);
    const reals widest = greatest(greatest(x, y), z);
    const reals wide[3] = {pick(below(x, widest), 0.01f * x, x),
                           pick(below(y, widest), 0.01f * y, y),
                           pick(below(z, widest), 0.01f * z, z)};
    take_aim(work->region, &near, wide, at);
}

void KERNEL(so_integrate)(const so_model *model, so_lattice work[1])
{
    const float points = (float)work->points;
    const float column_step = (float)(work->parts * work->generator % work->points);
    aim at;
    for (uint32_t lane = 0; lane < SO_BLOCK; lane += SO_LANES) {
        float first[2][SO_LANES];
        if (lane == 0 || work->parts < SO_BLOCK) {
            aim_lattice(model, work, load(&work->phase[lane]), &at);
        }
        for (uint32_t i = 0; i < SO_LANES; i++) {
            const uint32_t part = (lane + i) % work->parts;
            first[0][i] = (float)part + 0.5f;
            first[1][i] = (float)(part * work->generator % work->points) + 0.5f;
        }
        reals row = load(first[0]);
        reals column = load(first[1]);
        reals sum = splat(0.0f);
        for (uint32_t done = 0; done < work->points; done += work->parts) {
            reals position[3];
            reals uniform[2] = {row / points, column / points};
            const reals jacobian = crowd_ends(&uniform[0], 1.0f) * crowd_ends(&uniform[1], 1.0f);
            const reals weight = jacobian * draw_inside(&at, uniform, 2, position);
            sum = pick(below(row, splat(points)), sum + weight, sum);
            row += (float)work->parts;
            column += column_step;
            column = pick(below(column, splat(points)), column, column - points);
        }
        store(&work->ipc[lane], sum / points);
    }
}

/* A path's stay, with the extra stay at each end of the horizon, and its first entry. A march that
 * is cut short counts too little, which can only raise pc. */
SO_INLINE reals stay_through(const so_model *model, so_points points, reals phase,
                             const gaussian *state, const reals w[6], const hill_state *through,
                             reals *entry)
{
    traveller ends[2] = {set_out(through, &state->at), set_out(through, &state->at)};
    reals stay = splat(0.0f);
    reals u[6] = {stay, stay, stay, stay, stay, stay};
    for (int i = 0; i < 6 && model->legs > 1; i++) {
        const reals share = w[i] / state->root[i][i];
        SO_UNROLL
        for (int k = 0; k < 6; k++) {
            u[k] += state->basis[i][k] * share;
        }
    }
    march_backward(model, points, phase, u, &ends[0]);
    march_forward(model, points, phase, FLT_MAX, &ends[1]);
    *entry = least(ends[0].entry, state->at.time);
    SO_UNROLL
    for (int side = 0; side < 2; side++) {
        const reals gauge2 = gauge2_of(model->region, ends[side].state.position);
        const truths at_end = below(gauge2 + ends[side].unfinished, splat(1.0f));
        stay += ends[side].stay + pick(at_end, splat(SO_END_STAY), splat(0.0f));
        if (side == 0) {
            *entry = pick(at_end, splat(0.0f), *entry);
        }
    }
    return stay;
}

void KERNEL(so_steer)(const so_model *model, so_paths work[1])
{
    /* Only the last axis meets a sphere's face. */
    const float crowding = model->region == SO_REGION_SPHERE ? 0.0f : CROWDING;
    for (uint32_t lane = 0; lane < SO_BLOCK; lane += SO_LANES) {
        const so_points points = {work->points.key, work->points.first + lane};
        const reals phase = load(&work->where[lane]);
        const reals multiplier[3] = {load(&work->multiplier[0][lane]),
                                     load(&work->multiplier[1][lane]),
                                     load(&work->multiplier[2][lane])};
        gaussian state;
        tilted near;
        aim at;
        hill_state path;
        reals uniform[3], w[6], entry;
        gaussian_at(model, phase, &state);
        tilt(&state, model->region, multiplier, &near);
        SO_UNROLL
        for (uint32_t i = 0; i < 3; i++) {
            uniform[i] = sobol_uniform(points.first, 2 - i, points.key);
            w[i] = near.normals[i];
            w[3 + i] = normal_from_uniform(sobol_uniform(points.first, 3 + i, points.key));
        }
        velocity_given(&state, w, path.velocity);
        take_aim(model->region, &near, path.velocity, &at);
        const reals jacobian = crowd_ends(&uniform[0], crowding) *
                               crowd_ends(&uniform[1], crowding) *
                               crowd_ends(&uniform[2], CROWDING);
        const reals weight = jacobian * draw_inside(&at, uniform, 3, path.position);

        /* The weight is that of the true noise. Only the shape of the path comes from kicks. */
        if (model->noisy) {
            leg_gaussian_at(model, phase, true, &state);
        }
        normals_at(&state, path.position, w);
        velocity_given(&state, w, path.velocity);
        /* Rounding must not put the path on the surface, where its stay could be nothing. */
        const truths grazing = below(splat(1.0f - 1e-6f), gauge2_of(model->region, path.position));
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            path.position[i] *= pick(grazing, splat(1.0f - 1e-6f), splat(1.0f));
        }
        const reals stay = stay_through(model, points, phase, &state, w, &path, &entry);
        /* Being at an end is an event in time. Elsewhere the draw was by phase. */
        const truths between = both(positive(phase), below(phase, splat(model->span)));
        store(&work->score[lane], weight * pick(between, state.at.radius, splat(1.0f)) / stay);
        store(&work->entry[lane], entry);
    }
}

void KERNEL(so_shoot)(const so_model *model, so_paths work[1])
{
    const place start = place_at(&model->orbit, splat(0.0f));
    for (uint32_t lane = 0; lane < SO_BLOCK; lane += SO_LANES) {
        const so_points points = {work->points.key, work->points.first + lane};
        reals w[6];
        reals constants[6];
        SO_UNROLL
        for (uint32_t i = 0; i < 6; i++) {
            w[i] = normal_from_uniform(sobol_uniform(points.first, i, points.key));
        }
        const reals scale = load(&work->where[lane]) / sqrt_of(dot6(w, w) + 1e-30f);
        SO_UNROLL
        for (int i = 0; i < 6; i++) {
            reals offset = splat(0.0f);
            SO_UNROLL
            for (int k = 0; k <= i; k++) {
                offset += model->leg[0].root[SO_PACKED(i, k)] * w[k];
            }
            constants[i] = model->leg[0].mean[i] + scale * offset;
        }
        const hill_state state = state_at(&model->orbit, constants, &start);
        traveller path = set_out(&state, &start);
        march_forward(model, points, splat(0.0f), 0.0f, &path);
        /* A path that could not be followed to the end counts as a hit. */
        const reals stay = path.stay + path.unfinished;
        store(&work->score[lane], pick(positive(stay), splat(1.0f), stay));
        store(&work->entry[lane], at_most(path.entry, model->duration));
    }
}
