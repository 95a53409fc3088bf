/* The kernels of kernels.h. Each backend defines SO_LANES and KERNEL(name), then includes this. */
#include "inside.h"
#include "march.h"
#include "saddle.h"

/* Paths beyond this many sigmas hold far less than SO_LEAST_PC. */
#define CLEARANCE_SIGMAS 14.0f

/* Under this logarithm an error lifts nothing that can be reported. */
#define FAINTEST_ADVERSE (-80.0f)

/* How far draws are crowded toward a face, where 1 / stay is greatest. */
#define CROWDING 0.9f

SO_INLINE reals clearance_of(const so_model *model, const gaussian *state, reals phase)
{
    const float lowest = 1.0f - model->orbit.eccentricity;
    const float angular_rate = model->orbit.eta / (lowest * lowest);
    const reals distance = sqrt_of(dot3(state->path.mean, state->path.mean));
    const reals blur = CLEARANCE_SIGMAS * sqrt_of(variance_of(state, 0, 0));
    const reals speed = sqrt_of(dot3(state->path.mean + 3, state->path.mean + 3)) +
                        CLEARANCE_SIGMAS * sqrt_of(variance_of(state, 3, 0));
    const reals error = sqrt_of(dot3(state->path.error, state->path.error));
    const reals gap = at_least(distance - blur - error - sqrtf(reach2_of(model->region)), 0.0f);
    /* Solves speed h + bend h^2 = gap, where bend bounds the whole acceleration, not half. */
    const reals bend =
        model->longest * angular_rate * (2.0f * speed + 3.0f * angular_rate * (distance + blur)) +
        state->path.forcing;
    const reals time = 2.0f * gap / (speed + sqrt_of(speed * speed + 4.0f * bend * gap));
    /* It says nothing of what lies beyond the leg or the arc. */
    const reals start = greatest(state->leg_phase[0], state->path.arc_phase[0]);
    const reals end = least(state->leg_phase[1], state->path.arc_phase[1]);
    const reals since = pick(positive(start), phase - start, time);
    const reals until = pick(below(end, splat(model->span)), end - phase, time);
    return least(time * (1.0f / (2.0f - lowest)), least(since, until));
}

/* How high log ipc could be, were the mean off by the arc's error. It is concave in the mean, so
 * its tangent bounds it. Far from the region Chernoff's bound says more. With the multiplier m, the
 * squared distance in it changes no faster than its root does by sqrt(m) for each radius.
 *
 * A bound of 1 does not say where to look, so `likely` is set to what the error makes likely. */
SO_INLINE reals adverse_log_ipc(const so_model *model, const gaussian *state, const tilted *near,
                                reals phase, reals log_ipc, reals *likely)
{
    const reals *error = state->path.error;
    reals adverse = log_ipc;
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        adverse += magnitude(near->axis_multiplier[i] * near->centre[i]) * error[i];
    }
    const truths steep = below(at_least(log_ipc + 1.0f, FAINTEST_ADVERSE), adverse);
    *likely = adverse;
    if (any(steep)) {
        tilted loose;
        const reals error2 = dot3(error, error) + FLT_MIN;
        const reals multiplier = least(near->axis_multiplier[0], 4.0f / error2);
        tilt_to_sphere(state, multiplier, &loose);
        const reals sigmas =
            sqrt_of(at_least(loose.distance2 + multiplier, 0.0f)) - sqrt_of(multiplier * error2);
        const reals bound =
            log_of(loose.narrowing) -
            0.5f * (square(at_least(sigmas, 0.0f)) - multiplier * reach2_of(model->region));
        adverse = pick(steep, least(greatest(bound, log_ipc), adverse), adverse);
        /* An arc has the error of its end, and errors grow from nothing. */
        const reals grown = at_least(phase / (state->path.arc_phase[1] + FLT_MIN), 1e-3f);
        tilt_to_sphere(state,
                       least(near->axis_multiplier[0], 4.0f / (error2 * square(grown) + FLT_MIN)),
                       &loose);
        *likely =
            pick(steep, least(greatest(log_bound_of(&loose), log_ipc + 1.0f), adverse), adverse);
    }
    return greatest(log_ipc, at_most(adverse, 0.0f));
}

SO_INLINE reals scaled_ipc(reals log_ipc)
{
    return exp_of(at_least(log_ipc + SO_LOG_SCALE, -60.0f));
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
        const reals rate = 0.75f * speed + 1.0f / model->duration.high;
        const reals ipc = scaled_ipc(log_ipc);
        const reals flux = rate * ipc;
        reals likely;
        const reals excess =
            scaled_ipc(
                adverse_log_ipc(model, &state, &near, load(&work->phase[lane]), log_ipc, &likely)) -
            ipc;
        store(&work->excess[lane], excess);
        store(&work->frailty[lane], scaled_ipc(at_most(likely, 0.0f)) - ipc);
        store(&work->excess_density[lane], excess * rate * state.path.at.radius);
        store(&work->log_ipc[lane], log_ipc);
        store(&work->density[lane], flux * state.path.at.radius);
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
        const reals log_volume = -log_of(near.narrowing);
        store(&work->log_volume[lane], log_volume);
        store(&work->log_bound[lane],
              2.0f * (reach2_of(model->region) - 1.0f) - 0.5f * near.distance2 - log_volume);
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
    const reals travel[3] = {pick(below(x, widest), 0.01f * x, x),
                             pick(below(y, widest), 0.01f * y, y),
                             pick(below(z, widest), 0.01f * z, z)};
    take_aim(work->region, &near, travel, at);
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

/* The normals behind the causes of the path with the normals w. With more than six causes, what w
 * leaves open is drawn freely. Going backward, and taking out what is there already, makes up for
 * the rows' loss of orthogonality. */
SO_INLINE void normals_behind(const so_model *model, so_points points, const gaussian *state,
                              const reals w[6], reals normals[SO_MOST_CAUSES])
{
    const bool open = model->causes > 6;
    for (uint32_t k = 0; k < SO_MOST_CAUSES; k++) {
        normals[k] =
            open && k < model->causes ? free_normal(points, CAUSE_STREAMS + k, true) : splat(0.0f);
    }
    for (int i = 5; i >= 0; i--) {
        const reals *row = state->path.partial[i];
        const reals inverse = 1.0f / state->root[i][i];
        const reals share = (w[i] - dot_over(model->causes, row, normals) * inverse) * inverse;
        for (uint32_t k = 0; k < model->causes; k++) {
            normals[k] += row[k] * share;
        }
    }
}

/* A path's stay, with the extra stay at each end of the horizon, and its first entry. A march that
 * is cut short counts too little, which can only raise pc. */
SO_INLINE reals stay_of(const so_model *model, const journey *drawn, reals time, reals *entry)
{
    reals stay = splat(0.0f);
    for (int side = 0; side < 2; side++) {
        journey trip = *drawn;
        traveller path = set_out(drawn->through->position);
        trip.direction = side == 0 ? -1.0f : 1.0f;
        march(model, &trip, &path);
        reals shrunk[3];
        shrink_by(model->shrink, path.position, shrunk);
        const reals gauge2 = gauge2_of(model->region, shrunk);
        const truths at_end = below(gauge2 + path.unfinished, splat(1.0f));
        stay += path.stay + pick(at_end, splat(SO_END_STAY), splat(0.0f));
        if (side == 0) {
            *entry = pick(at_end, splat(0.0f), least(path.entry, time));
        }
    }
    return stay;
}

/* Draws a path that is inside the region at the trip's phase. Returns its weight, and its time. */
SO_OUTLINE reals draw_path(const so_model *model, const reals multiplier[3], journey *trip,
                           hill_state *path, reals *time)
{
    /* Only the last axis meets a sphere's face. */
    const float crowding = model->region == SO_REGION_SPHERE ? 0.0f : CROWDING;
    const so_points points = trip->points;
    gaussian state;
    tilted near;
    aim at;
    reals uniform[3], w[6];
    gaussian_at(model, trip->phase, &state);
    tilt(&state, model->region, multiplier, &near);
    SO_UNROLL
    for (uint32_t i = 0; i < 3; i++) {
        uniform[i] = sobol_uniform(points.first, 2 - i, points.key);
        w[i] = near.normals[i];
        w[3 + i] = normal_from_uniform(sobol_uniform(points.first, 3 + i, points.key));
    }
    velocity_given(&state, w, path->velocity);
    take_aim(model->region, &near, path->velocity, &at);
    const reals jacobian = crowd_ends(&uniform[0], crowding) * crowd_ends(&uniform[1], crowding) *
                           crowd_ends(&uniform[2], CROWDING);
    const reals weight = jacobian * draw_inside(&at, uniform, 3, path->position);

    normals_at(&state, 0, path->position, w);
    velocity_given(&state, w, path->velocity);

    /* The state is that of the true noise. Only the rest of the path comes from kicks. */
    if (model->noisy) {
        leg_gaussian_at(model, trip->phase, true, &state);
        normals_at(&state, 0, path->position, w);
        normals_at(&state, 3, path->velocity, w);
    }
    normals_behind(model, points, &state, w, trip->normals);
    /* Rounding must not put the path on the surface, where its stay could be nothing. */
    const truths grazing = below(splat(1.0f - 1e-6f), gauge2_of(model->region, path->position));
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        path->position[i] *= pick(grazing, splat(1.0f - 1e-6f), splat(1.0f)) / model->shrink[i];
        path->velocity[i] /= model->shrink[i];
    }
    *time = state.path.at.time;
    /* Being at an end is an event in time. Elsewhere the draw was by phase. */
    const truths between = both(positive(trip->phase), below(trip->phase, splat(model->span)));
    return weight * pick(between, state.path.at.radius, splat(1.0f));
}

void KERNEL(so_steer)(const so_model *model, so_paths work[1])
{
    for (uint32_t lane = 0; lane < SO_BLOCK; lane += SO_LANES) {
        const reals multiplier[3] = {load(&work->multiplier[0][lane]),
                                     load(&work->multiplier[1][lane]),
                                     load(&work->multiplier[2][lane])};
        hill_state path;
        journey trip = {.points = {work->points.key, work->points.first + lane},
                        .phase = load(&work->where[lane]),
                        .through = &path,
                        .enough = FLT_MAX};
        reals time, entry;
        const reals weight = draw_path(model, multiplier, &trip, &path, &time);
        store(&work->score[lane], weight / stay_of(model, &trip, time, &entry));
        store(&work->entry[lane], entry);
    }
}

void KERNEL(so_shoot)(const so_model *model, so_paths work[1])
{
    for (uint32_t lane = 0; lane < SO_BLOCK; lane += SO_LANES) {
        journey trip = {.points = {work->points.key, work->points.first + lane}, .direction = 1.0f};
        const reals nowhere[3] = {trip.phase, trip.phase, trip.phase};
        reals *w = trip.normals;
        SO_UNROLL
        for (uint32_t i = 0; i < 6; i++) {
            w[i] = normal_from_uniform(sobol_uniform(trip.points.first, i, trip.points.key));
        }
        const reals scale = load(&work->where[lane]) / sqrt_of(dot6(w, w) + 1e-30f);
        for (uint32_t k = 0; k < model->causes; k++) {
            w[k] = k < 6 ? scale * w[k] : free_normal(trip.points, CAUSE_STREAMS + k, true);
        }
        traveller path = set_out(nowhere);
        march(model, &trip, &path);
        /* A path that could not be followed to the end counts as a hit. */
        const reals stay = path.stay + path.unfinished;
        store(&work->score[lane], pick(positive(stay), splat(1.0f), stay));
        store(&work->entry[lane], at_most(path.entry, model->duration.high));
    }
}
