/* Takes drawn paths along the part of one arc that lies in one leg: by a proof where one is at
 * hand, and otherwise stride by stride. */
#ifndef SO_PASSAGE_H
#define SO_PASSAGE_H

#include "coast.h"
#include "kernels.h"

/* A drawn path, as it is known in one leg. */
typedef struct {
    reals phase; /* at which it was drawn */
    words point;
    reals normals[SO_MOST_SOURCES]; /* behind the sources, in the leg that the path has come to */
    const hill_state *through; /* the state at `phase`, with more digits than they give, or null */
    const so_draws *block;
    float enough; /* a path is left alone once its stay exceeds this */
} journey;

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
    const float *arc_risky;
    float risky[2]; /* the phases of the part between which they are followed */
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
    path->work += only(moving, splat(PRICE_ARC));
    for (int side = 0; side < 2; side++) {
        const reals end = pick(idle, splat(way->part[side]), splat(way->risky[side]));
        const reals span = side == 0 ? only(way->here, phase - end) : only(moving, end - phase);
        from.most_work =
            at_least(only(way->here, path->work + (float)SO_HOME_WORK), trip->block->allowance);
        coast(orbit, zone, &from, side == 0 ? -1.0f : 1.0f, span, path);
    }
}

SO_OUTLINE void follow_any(const so_problem *problem, const passage *way, const journey *trip,
                           traveller *path)
{
    const so_orbit orbit = problem->orbit;
    const shape zone = {problem->region,
                        {problem->shrink[0], problem->shrink[1], problem->shrink[2]},
                        1.0f / problem->reach2,
                        problem->region == SO_REGION_SPHERE && problem->longest == 1.0f};
    follow(&orbit, &zone, way, trip, path);
}

/* The same call, in which the compiler can drop every branch that is not taken. */
SO_OUTLINE void follow_plainly(const passage *way, const journey *trip, traveller *path)
{
    const shape ball = {SO_REGION_SPHERE, {1.0f, 1.0f, 1.0f}, 1.0f, true};
    follow(&so_circle, &ball, way, trip, path);
}

/* About a circular orbit, a path keeps within a box that drifts along the track. Settles the lanes
 * `which` whose box is all inside the region over the risky phases, or all outside, as that of a
 * path which holds its place mostly is. */
SO_OUTLINE truths settle_holds(const so_problem *problem, const passage *way, truths which,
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
    shrink_by(problem->shrink, far, far);
    shrink_by(problem->shrink, near, near);
    const truths inside = both(which, below(gauge2_of(problem->region, far), splat(1.0f)));
    path->stay += only(inside, splat(since[1] - since[0]));
    path->entry = pick(inside, at_most(path->entry, start->time + since[0]), path->entry);
    return either(inside, both(which, below(splat(1.0f), gauge2_of(problem->region, near))));
}

/* Of the lanes that are on their way, follows those that are not proven to stay outside. */
SO_INLINE void pass_along(const so_problem *problem, passage *way, const journey *trip,
                          traveller *path)
{
    const truths others = unless(way->which, way->here);
    if (any(others)) {
        way->which =
            unless(way->which, both(others, stays_outside(&problem->orbit, 1.0f / problem->reach2,
                                                          way->ends, way->states)));
    }
    if (!any(way->which)) {
        return;
    }
    const float *risky = way->arc_risky;
    const bool some = risky[0] < way->part[1] && risky[1] > way->part[0];
    way->risky[0] = some && risky[0] > way->part[0] ? risky[0] : way->part[0];
    way->risky[1] = some && risky[1] < way->part[1] ? risky[1] : way->part[1];
    for (int end = 0; end < 2; end++) {
        if (way->part[end] == (end == 0 ? 0.0f : problem->span)) {
            reals shrunk[3];
            shrink_by(problem->shrink, way->states[end], shrunk);
            path->at_end[end] =
                either(path->at_end[end],
                       both(way->which, below(gauge2_of(problem->region, shrunk), splat(1.0f))));
        }
    }
    passage kept = *way;
    const truths slow = both(unless(way->which, way->here),
                             below(dot3(way->states[0] + 3, way->states[0] + 3), splat(0.1f)));
    if (!problem->orbit.eccentric && any(slow)) {
        kept.which = unless(kept.which, settle_holds(problem, &kept, slow, path));
    }
    if (!any(kept.which)) {
        return;
    }
    if (is_plain(problem)) {
        follow_plainly(&kept, trip, path);
    } else {
        follow_any(problem, &kept, trip, path);
    }
}

#endif
