/* Follows a drawn path through the horizon, leg by leg and arc by arc. */
#ifndef SO_MARCH_H
#define SO_MARCH_H

#include "../numerics/normal.h"
#include "../numerics/sobol.h"
#include "coast.h"
#include "kernels.h"

/* The limit on strides, for a coast and for each radian of it. */
#define STRIDES 64.0f
#define STRIDES_PER_RADIAN 96.0f

/* One march, from `phase` to an end of the horizon. */
typedef struct {
    reals phase;
    reals normals[SO_MOST_CAUSES]; /* behind the causes, in the leg that the path has come to */
    const hill_state *through; /* the state at `phase`, with more digits than they give, or null */
    so_points points;
    float direction;
    float enough;
} journey;

SO_INLINE traveller set_out(const reals position[3])
{
    const reals zero = splat(0.0f);
    const traveller path = {{position[0], position[1], position[2]}, zero, splat(FLT_MAX), zero};
    return path;
}

SO_INLINE void state_for(const so_waypoint *waypoint, uint32_t count, const reals *causes,
                         reals state[6])
{
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        state[i] = splat(waypoint->mean[i]);
    }
    for (uint32_t k = 0; k < count; k++) {
        SO_UNROLL
        for (int i = 0; i < 6; i++) {
            state[i] += waypoint->partial[k][i] * causes[k];
        }
    }
}

SO_INLINE truths starts_in(const journey *trip, const float part[2])
{
    return unless(below(trip->phase, splat(part[1])), below(trip->phase, splat(part[0])));
}

/* The lanes that gravity proves to stay outside over the whole arc, by a stride from each end. */
SO_INLINE truths stays_outside(const so_orbit *orbit, const shape *zone,
                               const so_waypoint *const ends[2], reals states[2][6])
{
    const float lowest =
        lowest_radius(orbit, 1.0f - orbit->eccentricity * ends[0]->cosine,
                      1.0f - orbit->eccentricity * ends[1]->cosine, ends[0]->length);
    const float unit = orbit->eccentric ? lowest * sqrtf(lowest) : 1.0f;
    const float scale = zone->inverse_reach2;
    truths outside = all_lanes();
    reals covered = splat(0.0f);
    SO_UNROLL
    for (int end = 0; end < 2; end++) {
        const reals distance2 = scale * dot3(states[end], states[end]);
        const reals opening =
            dot3(states[end], states[end] + 3) * ((end == 0 ? scale : -scale) * unit);
        outside = both(outside, below(splat(1.0f), distance2));
        covered += stride_outside(at_least(distance2, 1.0f), opening,
                                  splat(ends[0]->forcing * unit * unit));
    }
    return both(outside, below(splat(ends[1]->time - ends[0]->time), covered * unit));
}

/* Along the part of an arc between two phases. */
SO_INLINE void follow(const so_model *model, const so_orbit *orbit, const shape *zone,
                      const so_waypoint *const ends[2], const float part[2], const reals *causes,
                      const journey *trip, traveller *path)
{
    const so_waypoint *start = ends[0];
    const truths here = starts_in(trip, part);
    reals states[2][6];
    state_for(ends[0], model->causes, causes, states[0]);
    state_for(ends[1], model->causes, causes, states[1]);
    const truths idle =
        unless(start->clear > 0.0f ? all_lanes() : stays_outside(orbit, zone, ends, states), here);
    const reals phase = clamped(trip->phase, splat(part[0]), splat(part[1]));
    departure from;
    from.span = pick(idle, splat(0.0f), trip->direction > 0.0f ? part[1] - phase : phase - part[0]);
    if (!any(positive(from.span))) {
        return;
    }
    const reals sine = splat(start->sine), cosine = splat(start->cosine);
    const arc over = arc_of(orbit, sine, cosine, splat(start->length));
    arc_path fitted;
    fit_path(orbit, &over, states[0], states[1], &fitted);
    from.at = place_after(orbit, sine, cosine, phase - start->phase);
    from.state = path_at(orbit, &fitted, &from.at);
    from.off = fitted.off;
    from.arc_time = start->time;
    from.most_strides = (uint32_t)(STRIDES + STRIDES_PER_RADIAN * (part[1] - part[0]));
    bound_defect(orbit, over.end.time, &from);
    for (int i = 0; i < 3 && trip->through != NULL; i++) {
        from.state.position[i] = pick(here, trip->through->position[i], from.state.position[i]);
        from.state.velocity[i] = pick(here, trip->through->velocity[i], from.state.velocity[i]);
    }
    coast(orbit, zone, &from, trip->direction, trip->enough, path);
}

/* Whether any lane has some of this part still to go. */
SO_INLINE bool lies_ahead(const journey *trip, const float part[2])
{
    return part[0] < part[1] && any(trip->direction > 0.0f ? below(trip->phase, splat(part[1]))
                                                           : below(splat(part[0]), trip->phase));
}

/* Follows the lanes that are in leg `index`, or that have come to it, to its far end. */
SO_OUTLINE void cross_leg(const so_model *model, uint32_t index, const journey *trip,
                          traveller *path)
{
    const so_orbit orbit = model->orbit;
    const shape zone = {model->region,
                        {model->shrink[0], model->shrink[1], model->shrink[2]},
                        1.0f / model->reach2,
                        model->region == SO_REGION_SPHERE && model->longest == 1.0f};
    const so_leg *leg = &model->leg[index];
    const bool final = index + 1 == model->legs;
    const float end = final ? model->span : leg[1].phase;
    const uint32_t last_arc = final ? model->waypoints - 2u : leg[1].arc;
    reals causes[SO_MOST_CAUSES];
    memcpy(causes, trip->normals, sizeof causes);
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        causes[i] = splat(0.0f);
        SO_UNROLL
        for (int k = 0; k <= i; k++) {
            causes[i] += leg->kicked_root[SO_PACKED(i, k)] * trip->normals[k];
        }
    }
    for (uint32_t count = 0; leg->arc + count <= last_arc; count++) {
        const uint32_t which = trip->direction > 0.0f ? leg->arc + count : last_arc - count;
        const so_waypoint *const ends[2] = {waypoint_of(model, which),
                                            waypoint_of(model, which + 1u)};
        const float part[2] = {ends[0]->phase > leg->phase ? ends[0]->phase : leg->phase,
                               ends[1]->phase < end ? ends[1]->phase : end};
        if (!lies_ahead(trip, part) || (ends[0]->clear > 0.0f && !any(starts_in(trip, part)))) {
            continue;
        }
        if (!orbit.eccentric && zone.round) {
            /* The same call, in which the compiler can drop every branch that is not taken. */
            const so_orbit circle = {.eta = 1.0f};
            const shape ball = {SO_REGION_SPHERE, {1.0f, 1.0f, 1.0f}, 1.0f, true};
            follow(model, &circle, &ball, ends, part, causes, trip, path);
        } else {
            follow(model, &orbit, &zone, ends, part, causes, trip, path);
        }
    }
}

/* A standard normal that is free of all else. */
SO_INLINE reals free_normal(so_points points, uint32_t stream, bool exact)
{
    const words bits = random_bits(points.first, scramble_key(~points.key, stream));
    return exact ? normal_from_uniform(uniform_from_bits(bits)) : rough_normal(bits);
}

/* Streams from here on are those of the causes. */
#define CAUSE_STREAMS (3u * SO_PRIVATE_LEGS)

/* Trades an impulse's normals for those of the finite burn's parameters, which come last. */
SO_INLINE void hand_over(const so_model *model, truths which, reals impulse[3], reals *normals)
{
    for (uint32_t i = 0; i < 3; i++) {
        const reals held = normals[model->causes - 3u + i];
        normals[model->causes - 3u + i] = pick(which, impulse[i], held);
        impulse[i] = held;
    }
}

/* Takes lanes over the impulse that starts a leg. Forward, the rotations that merged it into the
 * root merge its normals too. Backward they are undone, which from three free normals yields those
 * of the leg before. The many kicks of noise can make do with rough normals. */
SO_INLINE void cross_impulse(const so_model *model, uint32_t index, truths which, journey *trip)
{
    const so_leg *leg = &model->leg[index];
    const bool forward = trip->direction > 0.0f;
    reals impulse[3];
    SO_UNROLL
    for (uint32_t i = 0; i < 3; i++) {
        impulse[i] = free_normal(trip->points, 3u * index + i,
                                 leg->kind != SO_KICK || trip->through == NULL);
    }
    if (leg->kind == SO_HANDOVER && forward) {
        hand_over(model, which, impulse, trip->normals);
    }
    for (int count = 0; count < 18; count++) {
        const int step = forward ? count : 17 - count;
        const int axis = step / 6, k = step % 6;
        const float cosine = leg->rotation[axis][k][0];
        const float sine = trip->direction * leg->rotation[axis][k][1];
        const reals turned = cosine * trip->normals[k] + sine * impulse[axis];
        impulse[axis] = cosine * impulse[axis] - sine * trip->normals[k];
        trip->normals[k] = pick(which, turned, trip->normals[k]);
    }
    if (leg->kind == SO_HANDOVER && !forward) {
        hand_over(model, which, impulse, trip->normals);
    }
}

SO_OUTLINE void march(const so_model *model, journey *trip, traveller *path)
{
    const bool forward = trip->direction > 0.0f;
    for (uint32_t count = 0; count < model->legs; count++) {
        const uint32_t index = forward ? count : model->legs - 1u - count;
        const uint32_t next = forward ? index + 1u : index; /* the leg whose impulse comes then */
        const bool last = count + 1u == model->legs;
        const truths early = below(trip->phase, splat(last ? 0.0f : model->leg[next].phase));
        const truths crossing = last ? all_lanes() : forward ? early : unless(all_lanes(), early);
        if (any(crossing)) {
            cross_leg(model, index, trip, path);
            if (!last) {
                cross_impulse(model, next, crossing, trip);
            }
        }
    }
}

#endif
