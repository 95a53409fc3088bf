/* Follows a drawn path through the horizon, leg by leg and arc by arc. */
#ifndef SO_MARCH_H
#define SO_MARCH_H

#include "../numerics/normal.h"
#include "../numerics/roots.h"
#include "../numerics/sobol.h"
#include "passage.h"

SO_INLINE void state_for(const so_waypoint *waypoint, uint32_t count, const reals *sources,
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
            sum[i] += waypoint->partial[k][i] * sources[k];
        }
    }
    for (uint32_t k = 6; k < count; k++) {
        SO_UNROLL
        for (int i = 0; i < 6; i++) {
            sum[i] += waypoint->partial[k][i] * sources[k];
        }
    }
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        state[i] = sum[i];
    }
}

/* Of the lanes `which`, those that still have something to find. */
SO_INLINE truths still_going(const journey *trip, truths which, traveller *path)
{
    const truths wanted = unless(which, below(splat(trip->enough), path->stay));
    const truths afforded = below(path->work, splat(trip->block->allowance));
    path->unfinished = either(path->unfinished, unless(wanted, afforded));
    return both(wanted, afforded);
}

SO_INLINE void sources_in(const so_problem *problem, const so_leg *leg, const reals *normals,
                          reals *sources)
{
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        sources[i] = leg->kicked_root[SO_PACKED(i, 0)] * normals[0];
        SO_UNROLL
        for (int k = 1; k <= i; k++) {
            sources[i] += leg->kicked_root[SO_PACKED(i, k)] * normals[k];
        }
    }
    for (uint32_t k = 6; k < SO_MOST_SOURCES && k < problem->sources; k++) {
        sources[k] = normals[k];
    }
}

/* Follows the lanes `which` through leg `index`. Those that were drawn in it are `home`. */
SO_OUTLINE void cross_leg(const so_paths *paths, uint32_t index, truths which, truths home,
                          const journey *trip, traveller *path)
{
    const so_leg *leg = &paths->leg[index];
    const bool final = index + 1 == paths->legs;
    const float end = final ? paths->problem.span : leg[1].phase;
    const uint32_t last_arc = final ? paths->waypoints - 2u : leg[1].arc;
    truths known = no_lanes(); /* whose state at the arc's start is that at the last one's end */
    reals sources[SO_MOST_SOURCES], states[2][6];
    passage way;
    way.ends[1] = waypoint_of(paths, leg->arc);
    way.part[1] = leg->phase;
    way.states[0] = states[0];
    way.states[1] = states[1];
    sources_in(&paths->problem, leg, trip->normals, sources);
    for (uint32_t i = leg->arc; i <= last_arc; i++) {
        way.ends[0] = way.ends[1];
        way.ends[1] = waypoint_of(paths, i + 1u);
        way.arc_risky = trip->block->arc_risky[i];
        way.part[0] = way.part[1];
        way.part[1] = i == last_arc ? end : way.ends[1]->phase;
        /* No path was drawn before the part that it is still waiting for. */
        way.here =
            final && way.part[1] == end ? home : both(home, below(trip->phase, splat(way.part[1])));
        way.which = way.here;
        home = unless(home, way.here);
        if (way.arc_risky[0] < way.part[1] && way.arc_risky[1] > way.part[0]) {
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
            state_for(way.ends[j], paths->problem.sources, sources, way.states[j]);
        }
        path->work += only(way.which, splat(PRICE_ARC));
        known = way.which;
        pass_along(&paths->problem, &way, trip, path);
    }
}

/* A standard normal that is free of all else. */
SO_INLINE reals free_normal(const journey *trip, uint32_t stream, bool exact)
{
    const words bits = random_bits(trip->point, scramble_key(~trip->block->key, stream));
    return exact ? normal_from_uniform(uniform_from_bits(bits)) : rough_normal(bits);
}

/* Streams from here on are those of the sources. */
#define SOURCE_STREAMS (3u * SO_MOST_LEGS)

/* Trades an impulse's normals for those of the finite burn's parameters, which come last. */
SO_INLINE void hand_over(const so_problem *problem, truths which, reals impulse[3], reals *normals)
{
    for (uint32_t i = 0; i < 3; i++) {
        const reals held = normals[problem->sources - 3u + i];
        normals[problem->sources - 3u + i] = pick(which, impulse[i], held);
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
SO_OUTLINE void cross_impulse(const so_paths *paths, uint32_t index, bool forward, truths which,
                              journey *trip, traveller *path)
{
    const so_leg *leg = &paths->leg[index];
    reals impulse[3], normals[6];
    path->work += only(which, splat(PRICE_ARC));
    for (uint32_t i = 0; i < 3; i++) {
        impulse[i] =
            free_normal(trip, 3u * index + i, leg->kind != SO_KICK || trip->through == NULL);
    }
    if (leg->kind == SO_HANDOVER && forward) {
        hand_over(&paths->problem, which, impulse, trip->normals);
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
        hand_over(&paths->problem, which, impulse, trip->normals);
    }
}

/* From the leg that each path was drawn in to the last risky one, and then back to the first. */
SO_INLINE void march(const so_paths *paths, journey *trip, traveller *path)
{
    const so_leg *leg = paths->leg;
    const float *risky = trip->block->risky;
    const truths none = no_lanes();
    reals drawn[SO_MOST_SOURCES];
    truths going = none;
    if (paths->legs > 1) {
        memcpy(drawn, trip->normals, sizeof drawn);
    }
    for (uint32_t j = 0; j < paths->legs; j++) {
        const truths early =
            j + 1u < paths->legs ? below(trip->phase, splat(leg[j + 1u].phase)) : all_lanes();
        const truths home = j > 0 ? unless(early, below(trip->phase, splat(leg[j].phase))) : early;
        going = j > 0 && leg[j].phase < risky[1] ? still_going(trip, going, path) : none;
        if (any(going)) {
            cross_impulse(paths, j, true, going, trip, path);
        }
        going = either(going, home);
        if (any(going)) {
            cross_leg(paths, j, going, trip->through != NULL ? home : none, trip, path);
        }
    }
    if (paths->legs > 1) {
        memcpy(trip->normals, drawn, sizeof drawn);
    }
    for (uint32_t j = paths->legs - 1u; j > 0 && leg[j].phase > risky[0]; j--) {
        going =
            still_going(trip, unless(all_lanes(), below(trip->phase, splat(leg[j].phase))), path);
        if (any(going)) {
            cross_impulse(paths, j, false, going, trip, path);
            cross_leg(paths, j - 1u, going, none, trip, path);
        }
    }
}

#endif
