/* The mean and its partials at any phase, from the piece that holds it. Each axis is shrunk so
 * that the region has radius 1. */
#ifndef SO_PARTIALS_H
#define SO_PARTIALS_H

#include "arc.h"
#include "piece.h"

typedef struct {
    place at;           /* its time is from now */
    reals leg_phase[2]; /* where the leg starts and ends */
    reals arc_phase[2]; /* and the arc */
    reals forcing;
    reals error[3];
    reals tangent; /* of tangent.h: where it is taken, */
    reals twin;    /* and the risk at the other place that could collide, over that there */
    reals mean[6];
    reals partial[SO_MOST_SOURCES][6];
} linear_state;

SO_SPECIALISED hill_state column_at(const so_orbit *orbit, const so_piece *piece, uint32_t index,
                                    const place *at)
{
    const float *column = piece->column[index];
    reals constants[6];
    defect off;
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        constants[i] = splat(column[i]);
        constants[3 + i] = splat(column[3 + i]);
        off.quadratic[i] = splat(column[SO_QUADRATIC + i]);
        off.cubic[i] = splat(column[SO_CUBIC + i]);
    }
    hill_state linear = state_at(orbit, constants, at);
    if (orbit->eccentric && piece->bare != 0) {
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            linear.position[i] = constants[i] + at->time * constants[3 + i];
            linear.velocity[i] = constants[3 + i];
        }
    }
    const hill_state cubic = defect_at(&so_circle, &off, at->time);
    return state_sum(&linear, 1.0f, &cubic);
}

/* Leaves the lanes that are not `here` as they were, unless it is the `first` for all of them. */
SO_INLINE void put(reals *to, reals value, truths here, bool first)
{
    *to = first ? value : pick(here, value, *to);
}

SO_INLINE void interpolate(const so_problem *problem, const so_orbit *orbit, const so_piece *piece,
                           reals phase, bool first, linear_state *out)
{
    const truths here =
        unless(below(phase, splat(piece->phase[1])), below(phase, splat(piece->phase[0])));
    const place at =
        place_after(orbit, splat(piece->sine), splat(piece->cosine), phase - piece->arc_phase[0]);
    for (uint32_t k = 0; k <= problem->sources; k++) {
        const hill_state state = column_at(orbit, piece, k, &at);
        reals *to = k > 0 ? out->partial[k - 1u] : out->mean;
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            put(&to[i], state.position[i], here, first);
            put(&to[3 + i], state.velocity[i], here, first);
        }
    }
    out->at.by = at.by;
    put(&out->at.time, at.time + piece->time, here, first);
    put(&out->at.sine, at.sine, here, first);
    put(&out->at.cosine, at.cosine, here, first);
    put(&out->at.radius, at.radius, here, first);
    put(&out->at.inverse_radius, at.inverse_radius, here, first);
    put(&out->leg_phase[0], splat(piece->leg_phase), here, first);
    put(&out->leg_phase[1], splat(piece->leg_end), here, first);
    put(&out->arc_phase[0], splat(piece->arc_phase[0]), here, first);
    put(&out->arc_phase[1], splat(piece->arc_phase[1]), here, first);
    put(&out->forcing, splat(piece->forcing), here, first);
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        put(&out->error[i], splat(piece->error[i]), here, first);
    }
}

/* Pieces are asked for in the order of the lanes, so every backend fits the same ones. */
SO_OUTLINE void partials_at(const so_paths *paths, reals phase, so_basis basis, linear_state *out)
{
    const so_orbit orbit = paths->problem.orbit;
    const so_piece *piece = NULL;
    float each[SO_LANES];
    store(each, phase);
    for (int lane = 0; lane < SO_LANES; lane++) {
        if (lane > 0 && holds_phase(piece, each[lane])) {
            continue;
        }
        piece = piece_at(paths, each[lane], basis);
        if (orbit.eccentric) {
            interpolate(&paths->problem, &orbit, piece, phase, lane == 0, out);
        } else {
            interpolate(&paths->problem, &so_circle, piece, phase, lane == 0, out);
        }
    }
    for (int i = 0; i < 6 && paths->problem.longest > 1.0f; i++) {
        const float shrink = paths->problem.shrink[i % 3];
        out->mean[i] *= shrink;
        out->error[i % 3] *= i < 3 ? shrink : 1.0f;
        for (uint32_t k = 0; k < paths->problem.sources; k++) {
            out->partial[k][i] *= shrink;
        }
    }
}

#endif
