/* The bodies of so_steer and so_shoot, which draw paths and score them. */
#include "inside.h"
#include "march.h"

/* How far draws are crowded toward a face, where 1 / stay is greatest. */
#define CROWDING 0.9f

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
