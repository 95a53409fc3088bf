/* Follows a drawn path through the horizon, leg by leg and arc by arc. */
#ifndef SO_MARCH_H
#define SO_MARCH_H

#include "../numerics/normal.h"
#include "../numerics/roots.h"
#include "../numerics/sobol.h"
#include "coast.h"
#include "kernels.h"

/* A drawn path, as it is known in one leg. */
typedef struct {
    reals phase;                   /* at which it was drawn */
    reals normals[SO_MOST_CAUSES]; /* behind the causes, in the leg that the path has come to */
    const hill_state *through; /* the state at `phase`, with more digits than they give, or null */
    words point;
    const so_paths *block;
    float enough; /* a path is left alone once its stay exceeds this */
} journey;

SO_INLINE void state_for(const so_waypoint *waypoint, uint32_t count, const reals *causes,
                         reals state[6])
{
    reals sum[6];
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        sum[i] = splat(waypoint->mean[i]);
    }
    SO_UNROLL
    for (int k = 0; k < 6; k++) {
        SO_UNROLL
        for (int i = 0; i < 6; i++) {
            sum[i] += waypoint->partial[k][i] * causes[k];
        }
    }
    for (uint32_t k = 6; k < count; k++) {
        SO_UNROLL
        for (int i = 0; i < 6; i++) {
            sum[i] += waypoint->partial[k][i] * causes[k];
        }
    }
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        state[i] = sum[i];
    }
}

/* The lanes that gravity proves to stay outside over the whole arc, by a stride from each end.
 * `scale` is the inverse of the squared reach. */
SO_INLINE truths stays_outside(const so_orbit *orbit, float scale, const so_waypoint *const ends[2],
                               reals *const states[2])
{
    float unit = 1.0f;
    if (orbit->eccentric) {
        const float e = orbit->eccentricity;
        const float lowest = lowest_radius(orbit, 1.0f - e * ends[0]->cosine,
                                           1.0f - e * ends[1]->cosine, ends[0]->length);
        unit = lowest * sqrtf(lowest);
    }

    truths outside = all_lanes();
    reals covered = splat(0.0f);
    SO_UNROLL
    for (int end = 0; end < 2; end++) {
        const reals distance2 = scale * dot3(states[end], states[end]);
        const reals opening =
            dot3(states[end], states[end] + 3) * ((end == 0 ? scale : -scale) * unit);
        outside = both(outside, below(splat(1.0f), distance2));
        covered += stride_outside(distance2, opening, splat(ends[0]->forcing * unit * unit));
    }
    return both(outside, below(splat(ends[1]->time - ends[0]->time), covered * unit));
}

/* The part of an arc that lies in one leg, and the lanes that are to be followed along it. */
typedef struct {
    const so_waypoint *ends[2];
    float part[2];
    float risky[2];
    reals *states[2];
    truths which;
    truths here; /* drawn in it */
} passage;

SO_INLINE void depart(const so_orbit *orbit, const passage *way, const journey *trip, reals phase,
                      departure *from)
{
    const so_waypoint *start = way->ends[0];
    const arc over = arc_by(orbit, start, start->length, start->turn);
    arc_path fitted;
    fit_path(orbit, &over, way->states[0], way->states[1], &fitted);
    from->at = place_of(orbit, over.start.sine, over.start.cosine);
    from->at.time = phase - start->phase;
    from->state = trip->through != NULL ? *trip->through : state_of(way->states[0]);
    if (orbit->eccentric || any(unless(way->which, way->here))) {
        from->at = place_after(orbit, over.start.sine, over.start.cosine, phase - start->phase);
        const hill_state state = path_at(orbit, &fitted, &from->at);
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            from->state.position[i] = pick(way->here, from->state.position[i], state.position[i]);
            from->state.velocity[i] = pick(way->here, from->state.velocity[i], state.velocity[i]);
        }
    }
    from->off = fitted.off;
    from->arc_time = start->time;
    from->enough = trip->enough;
    bound_defect(orbit, over.end.time, from);
    const place at = place_of(orbit, from->at.sine, from->at.cosine);
    const hill_state off = defect_at(orbit, &from->off, from->at.time);
    const hill_state linear = state_sum(&from->state, -1.0f, &off);
    constants_of(orbit, &linear, &at, from->constants);
    bound_sway(from);
}

/* A path goes both ways from where it was drawn, and elsewhere forward. One that was drawn where
 * there is little risk is followed over the whole part, and always for a few strides, so that it
 * has a stay. */
SO_INLINE void follow(const so_orbit *orbit, const shape *zone, const passage *way,
                      const journey *trip, traveller *path)
{
    const truths moving = way->which;
    const truths idle = both(way->here, either(below(trip->phase, splat(way->risky[0])),
                                               below(splat(way->risky[1]), trip->phase)));
    const reals phase = pick(way->here, trip->phase, splat(way->risky[0]));
    departure from;
    depart(orbit, way, trip, phase, &from);
    path->work +=
        only(moving, splat(zone->round && !orbit->eccentric ? WORK_PLAIN_COAST : WORK_COAST));
    for (int side = 0; side < 2; side++) {
        const reals end = pick(idle, splat(way->part[side]), splat(way->risky[side]));
        const reals span = side == 0 ? only(way->here, phase - end) : only(moving, end - phase);
        from.most_work =
            at_least(only(way->here, path->work + (float)SO_HOME_WORK), trip->block->allowance);
        coast(orbit, zone, &from, side == 0 ? -1.0f : 1.0f, span, path);
    }
}

SO_OUTLINE void follow_any(const so_model *model, const passage *way, const journey *trip,
                           traveller *path)
{
    const so_orbit orbit = model->orbit;
    const shape zone = {model->region,
                        {model->shrink[0], model->shrink[1], model->shrink[2]},
                        1.0f / model->reach2,
                        model->region == SO_REGION_SPHERE && model->longest == 1.0f};
    follow(&orbit, &zone, way, trip, path);
}

/* The same call, in which the compiler can drop every branch that is not taken. */
SO_OUTLINE void follow_plainly(const passage *way, const journey *trip, traveller *path)
{
    const shape ball = {SO_REGION_SPHERE, {1.0f, 1.0f, 1.0f}, 1.0f, true};
    follow(&so_circle, &ball, way, trip, path);
}

/* Of the lanes `which`, those that still have something to find. */
SO_INLINE truths still_going(const journey *trip, truths which, traveller *path)
{
    const truths wanted = unless(which, below(splat(trip->enough), path->stay));
    const truths afforded = below(path->work, splat(trip->block->allowance));
    path->unfinished = either(path->unfinished, unless(wanted, afforded));
    return both(wanted, afforded);
}

SO_INLINE void causes_in(const so_model *model, const so_leg *leg, const reals *normals,
                         reals *causes)
{
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        causes[i] = leg->kicked_root[SO_PACKED(i, 0)] * normals[0];
        SO_UNROLL
        for (int k = 1; k <= i; k++) {
            causes[i] += leg->kicked_root[SO_PACKED(i, k)] * normals[k];
        }
    }
    for (uint32_t k = 6; k < SO_MOST_CAUSES && k < model->causes; k++) {
        causes[k] = normals[k];
    }
}

/* About a circular orbit, a path keeps within a box that drifts along the track. Settles the lanes
 * `which` whose box is all inside the region over the risky phases, or all outside, as that of a
 * path which holds its place mostly is. */
SO_OUTLINE truths settle_holds(const so_model *model, const passage *way, truths which,
                               traveller *path)
{
    const so_waypoint *start = way->ends[0];
    const reals *c = way->states[0];
    const float since[2] = {way->risky[0] - start->phase, way->risky[1] - start->phase};
    const float stray = 0.5f * start->forcing * since[1] * since[1];
    const reals height = sqrt_of(square(c[3]) + square(3.0f * c[0] + 2.0f * c[4]));
    const reals drift = -3.0f * (2.0f * c[0] + c[4]);
    const reals centre[2] = {
        magnitude(4.0f * c[0] + 2.0f * c[4]),
        magnitude(c[1] - 2.0f * c[3] + drift * (0.5f * (since[0] + since[1])))};
    const reals half[2] = {
        height + stray, 2.0f * height + magnitude(drift) * (0.5f * (since[1] - since[0])) + stray};
    reals far[3] = {centre[0] + half[0], centre[1] + half[1],
                    sqrt_of(square(c[2]) + square(c[5])) + stray};
    reals near[3] = {at_least(centre[0] - half[0], 0.0f), at_least(centre[1] - half[1], 0.0f),
                     splat(0.0f)};
    shrink_by(model->shrink, far, far);
    shrink_by(model->shrink, near, near);
    const truths inside = both(which, below(gauge2_of(model->region, far), splat(1.0f)));
    path->stay += only(inside, splat(since[1] - since[0]));
    path->entry = pick(inside, at_most(path->entry, start->time + since[0]), path->entry);
    path->work += only(which, splat((float)WORK_HOLD_TEST));
    return either(inside, both(which, below(splat(1.0f), gauge2_of(model->region, near))));
}

/* Of the lanes that are on their way, follows those that are not proven to stay outside. */
SO_INLINE void pass_along(const so_model *model, passage *way, const journey *trip, traveller *path)
{
    const truths others = unless(way->which, way->here);
    if (any(others)) {
        way->which =
            unless(way->which, both(others, stays_outside(&model->orbit, 1.0f / model->reach2,
                                                          way->ends, way->states)));
    }
    if (!any(way->which)) {
        return;
    }
    const float *risky = way->ends[0]->risky;
    const bool some = risky[0] < way->part[1] && risky[1] > way->part[0];
    way->risky[0] = some && risky[0] > way->part[0] ? risky[0] : way->part[0];
    way->risky[1] = some && risky[1] < way->part[1] ? risky[1] : way->part[1];
    for (int end = 0; end < 2; end++) {
        if (way->part[end] == (end == 0 ? 0.0f : model->span)) {
            reals shrunk[3];
            shrink_by(model->shrink, way->states[end], shrunk);
            path->at_end[end] =
                either(path->at_end[end],
                       both(way->which, below(gauge2_of(model->region, shrunk), splat(1.0f))));
        }
    }
    passage kept = *way;
    const truths slow = both(unless(way->which, way->here),
                             below(dot3(way->states[0] + 3, way->states[0] + 3), splat(0.1f)));
    if (!model->orbit.eccentric && any(slow)) {
        kept.which = unless(kept.which, settle_holds(model, &kept, slow, path));
    }
    if (!any(kept.which)) {
        return;
    }
    if (is_plain(model)) {
        follow_plainly(&kept, trip, path);
    } else {
        follow_any(model, &kept, trip, path);
    }
}

/* Follows the lanes `which` through leg `index`. Those that were drawn in it are `home`. */
SO_OUTLINE void cross_leg(const so_model *model, uint32_t index, truths which, truths home,
                          const journey *trip, traveller *path)
{
    const so_leg *leg = &model->leg[index];
    const bool final = index + 1 == model->legs;
    const float end = final ? model->span : leg[1].phase;
    const uint32_t last_arc = final ? model->waypoints - 2u : leg[1].arc;
    const reals state_work = splat((float)((int32_t)model->causes * WORK_STATE_COLUMN));
    truths known = no_lanes(); /* whose state at the arc's start is that at the last one's end */
    reals causes[SO_MOST_CAUSES], states[2][6];
    passage way;
    way.ends[1] = waypoint_of(model, leg->arc);
    way.part[1] = leg->phase;
    way.states[0] = states[0];
    way.states[1] = states[1];
    causes_in(model, leg, trip->normals, causes);
    path->work += only(which, splat((float)((int32_t)(last_arc + 4u - leg->arc) * WORK_ARC_SEEN)));
    for (uint32_t i = leg->arc; i <= last_arc; i++) {
        way.ends[0] = way.ends[1];
        way.ends[1] = waypoint_of(model, i + 1u);
        way.part[0] = way.part[1];
        way.part[1] = i == last_arc ? end : way.ends[1]->phase;
        /* No path was drawn before the part that it is still waiting for. */
        way.here =
            final && way.part[1] == end ? home : both(home, below(trip->phase, splat(way.part[1])));
        way.which = way.here;
        home = unless(home, way.here);
        if (way.ends[0]->risky[0] < way.part[1] && way.ends[0]->risky[1] > way.part[0]) {
            way.which = either(way.here, still_going(trip, which, path));
        }
        if (!(way.part[0] < way.part[1]) || !any(way.which)) {
            known = no_lanes();
            continue;
        }
        reals *const start = way.states[1];
        way.states[1] = way.states[0];
        way.states[0] = start;
        const truths fresh = unless(way.which, known);
        for (int j = any(fresh) ? 0 : 1; j < 2; j++) {
            state_for(way.ends[j], model->causes, causes, way.states[j]);
        }
        path->work += only(fresh, state_work) + only(way.which, state_work + (float)WORK_ARC_TEST);
        known = way.which;
        pass_along(model, &way, trip, path);
    }
}

/* A standard normal that is free of all else. */
SO_INLINE reals free_normal(const journey *trip, uint32_t stream, bool exact)
{
    const words bits = random_bits(trip->point, scramble_key(~trip->block->key, stream));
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

SO_INLINE void turn_normals(const so_leg *leg, bool forward, reals impulse[3], reals normals[6])
{
    SO_UNROLL
    for (int count = 0; count < 18; count++) {
        const int step = forward ? count : 17 - count;
        const int axis = step / 6, k = step % 6;
        const float cosine = leg->rotation[axis][k][0];
        const float sine = forward ? leg->rotation[axis][k][1] : -leg->rotation[axis][k][1];
        const reals turned = cosine * normals[k] + sine * impulse[axis];
        impulse[axis] = cosine * impulse[axis] - sine * normals[k];
        normals[k] = turned;
    }
}

/* Takes lanes over the impulse that starts a leg. Forward, the rotations that merged it into the
 * root merge its normals too. Backward they are undone, which from three free normals yields those
 * of the leg before. The many kicks of noise can make do with rough normals. */
SO_OUTLINE void cross_impulse(const so_model *model, uint32_t index, bool forward, truths which,
                              journey *trip)
{
    const so_leg *leg = &model->leg[index];
    reals impulse[3], normals[6];
    for (uint32_t i = 0; i < 3; i++) {
        impulse[i] =
            free_normal(trip, 3u * index + i, leg->kind != SO_KICK || trip->through == NULL);
    }
    if (leg->kind == SO_HANDOVER && forward) {
        hand_over(model, which, impulse, trip->normals);
    }
    SO_UNROLL
    for (int k = 0; k < 6; k++) {
        normals[k] = trip->normals[k];
    }
    if (forward) {
        turn_normals(leg, true, impulse, normals);
    } else {
        turn_normals(leg, false, impulse, normals);
    }
    SO_UNROLL
    for (int k = 0; k < 6; k++) {
        trip->normals[k] = pick(which, normals[k], trip->normals[k]);
    }
    if (leg->kind == SO_HANDOVER && !forward) {
        hand_over(model, which, impulse, trip->normals);
    }
}

SO_INLINE reals crossing_work(const so_leg *leg, const journey *trip)
{
    return splat(leg->kind == SO_KICK && trip->through != NULL ? WORK_CROSSING
                                                               : WORK_CROSSING + 4 * WORK_TAIL);
}

/* From the leg that each path was drawn in to the last risky one, and then back to the first. */
SO_INLINE void march(const so_model *model, journey *trip, traveller *path)
{
    const so_leg *leg = model->leg;
    const float *risky = trip->block->risky;
    const truths none = no_lanes();
    reals drawn[SO_MOST_CAUSES];
    truths going = none;
    if (model->legs > 1) {
        memcpy(drawn, trip->normals, sizeof drawn);
    }
    for (uint32_t j = 0; j < model->legs; j++) {
        const truths early =
            j + 1u < model->legs ? below(trip->phase, splat(leg[j + 1u].phase)) : all_lanes();
        const truths home = j > 0 ? unless(early, below(trip->phase, splat(leg[j].phase))) : early;
        going = j > 0 && leg[j].phase < risky[1] ? still_going(trip, going, path) : none;
        if (any(going)) {
            cross_impulse(model, j, true, going, trip);
            path->work += only(going, crossing_work(&leg[j], trip));
        }
        going = either(going, home);
        if (any(going)) {
            cross_leg(model, j, going, trip->through != NULL ? home : none, trip, path);
        }
    }
    if (model->legs > 1) {
        memcpy(trip->normals, drawn, sizeof drawn);
    }
    for (uint32_t j = model->legs - 1u; j > 0 && leg[j].phase > risky[0]; j--) {
        going =
            still_going(trip, unless(all_lanes(), below(trip->phase, splat(leg[j].phase))), path);
        if (any(going)) {
            cross_impulse(model, j, false, going, trip);
            path->work += only(going, crossing_work(&leg[j], trip));
            cross_leg(model, j - 1u, going, none, trip, path);
        }
    }
}

#endif
