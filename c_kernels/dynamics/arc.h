/* A path between two waypoints: the linear motion that leaves the first, plus a cubic in time that
 * brings it to the second. The cubic is the path's defect. It starts from rest at zero.
 *
 * The eccentric solutions round a position by the path's speed times float32's precision, however
 * short the coast. So on a short eccentric arc the cubic is the whole path. */
#ifndef SO_ARC_H
#define SO_ARC_H

#include "hill.h"

/* Over less phase than this, the positions' rounding would swamp their defect. */
#define BRIEF_ARC 2e-3f

/* Under this phase, a cubic alone is within that rounding. */
#define BARE_ARC 0.03f

typedef struct {
    place start;
    place end;
    reals inverse_time;
    bool brief;
    bool bare;
} arc;

/* defect(t) = start + t start' + t^2 (quadratic + t cubic) */
typedef struct {
    hill_state start; /* only on an eccentric orbit */
    reals quadratic[3];
    reals cubic[3];
} defect;

typedef struct {
    reals constants[6];
    defect off;
} arc_path;

/* From a waypoint, by a phase whose sine and versine are known. */
SO_SPECIALISED arc arc_by(const so_orbit *orbit, const so_waypoint *first, float length,
                          const float turned[2])
{
    const turn by = {splat(length), splat(turned[0]), splat(turned[1])};
    arc out;
    out.start = place_of(orbit, splat(first->sine), splat(first->cosine));
    out.end = place_by(orbit, out.start.sine, out.start.cosine, &by);
    out.inverse_time = 1.0f / at_least(out.end.time, 1e-12f);
    out.brief = length < BRIEF_ARC;
    out.bare = orbit->eccentric && length < BARE_ARC;
    return out;
}

SO_SPECIALISED hill_state state_of(const reals x[6])
{
    const hill_state state = {{x[0], x[1], x[2]}, {x[3], x[4], x[5]}};
    return state;
}

/* Hermite's interpolation of the defect. */
SO_SPECIALISED void fit_path(const so_orbit *orbit, const arc *over, const reals first[6],
                             const reals last[6], arc_path *path)
{
    const hill_state start = state_of(first);
    constants_of(orbit, &start, &over->start, path->constants);
    hill_state end = state_at(orbit, path->constants, &over->end);
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        const reals zero = splat(0.0f);
        path->off.start.position[i] = path->off.start.velocity[i] = zero;
        if (over->bare) {
            path->off.start.position[i] = first[i];
            path->off.start.velocity[i] = end.velocity[i] = first[3 + i];
            path->constants[i] = path->constants[3 + i] = zero;
            end.position[i] = first[i] + over->end.time * first[3 + i];
        }
    }
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        const reals rate = last[3 + i] - end.velocity[i];
        const reals mean_rate =
            over->brief ? 0.5f * rate : (last[i] - end.position[i]) * over->inverse_time;
        path->off.quadratic[i] = (3.0f * mean_rate - rate) * over->inverse_time;
        path->off.cubic[i] = (rate - 2.0f * mean_rate) * over->inverse_time * over->inverse_time;
    }
}

SO_SPECIALISED hill_state defect_at(const so_orbit *orbit, const defect *off, reals time)
{
    hill_state state;
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        const reals growth = time * off->cubic[i];
        const reals mean_rate = time * (off->quadratic[i] + growth);
        state.position[i] = time * mean_rate;
        state.velocity[i] = 2.0f * mean_rate + time * growth;
        if (orbit->eccentric) {
            state.position[i] += off->start.position[i] + time * off->start.velocity[i];
            state.velocity[i] += off->start.velocity[i];
        }
    }
    return state;
}

SO_SPECIALISED void defect_acceleration(const defect *off, reals time, reals acceleration[3])
{
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        acceleration[i] = 2.0f * off->quadratic[i] + 6.0f * time * off->cubic[i];
    }
}

/* a + sign b */
SO_SPECIALISED hill_state state_sum(const hill_state *a, float sign, const hill_state *b)
{
    hill_state sum;
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        sum.position[i] = a->position[i] + sign * b->position[i];
        sum.velocity[i] = a->velocity[i] + sign * b->velocity[i];
    }
    return sum;
}

/* At a place that was reached from the arc's start. */
SO_SPECIALISED hill_state path_at(const so_orbit *orbit, const arc_path *path, const place *at)
{
    const hill_state linear = state_at(orbit, path->constants, at);
    const hill_state off = defect_at(orbit, &path->off, at->time);
    return state_sum(&linear, 1.0f, &off);
}

#endif
