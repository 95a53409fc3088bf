/* The mean and its partials at any phase, from the waypoints on each side. Each axis is shrunk so
 * that the region has radius 1. */
#ifndef SO_PARTIALS_H
#define SO_PARTIALS_H

#include "arc.h"

#include <stddef.h>

typedef struct {
    reals mean[6];
    reals partial[6][SO_MOST_CAUSES]; /* a row for each component of the state */
    place at;                         /* its time is from now */
    reals arc_phase[2];               /* where the arc starts and ends */
    reals forcing;
    reals error[3];
} linear_state;

/* The first waypoint of each arc that some lane is in, and which lanes those are. */
typedef struct {
    const float *waypoint[SO_LANES];
    truths lanes[SO_LANES];
    int count;
} arc_list;

SO_INLINE void list_arcs(const so_model *model, reals phase, arc_list *list)
{
    float each[SO_LANES];
    float start = 0.0f, end = 0.0f;
    store(each, phase);
    list->count = 0;
    for (int lane = 0; lane < SO_LANES; lane++) {
        if (lane == 0 || each[lane] < start || each[lane] >= end) {
            const uint32_t index = arc_holding(model, each[lane]);
            start = index > 0 ? waypoint_of(model, index)->phase : -FLT_MAX;
            end = index + 2u < model->waypoints ? waypoint_of(model, index + 1u)->phase : FLT_MAX;
            list->waypoint[list->count] = &model->pool[(size_t)index * model->stride];
            list->lanes[list->count++] =
                unless(below(phase, splat(end)), below(phase, splat(start)));
        }
    }
}

/* Each lane's `count` floats, from `offset` floats into its arc's first waypoint. */
SO_INLINE void gather_floats(const arc_list *list, size_t offset, int count, reals *out)
{
    SO_UNROLL
    for (int i = 0; i < count; i++) {
        out[i] = splat(list->waypoint[0][offset + (size_t)i]);
    }
    for (int j = 1; j < SO_LANES && j < list->count; j++) {
        SO_UNROLL
        for (int i = 0; i < count; i++) {
            out[i] = pick(list->lanes[j], splat(list->waypoint[j][offset + (size_t)i]), out[i]);
        }
    }
}

#define FLOATS_TO(member) (offsetof(so_waypoint, member) / sizeof(float))

SO_INLINE void interpolate(const so_model *model, const so_orbit *orbit, reals phase,
                           linear_state *out)
{
    arc_list list;
    reals head[FLOATS_TO(mean)];
    list_arcs(model, phase, &list);
    gather_floats(&list, 0, FLOATS_TO(mean), head);
    gather_floats(&list, model->stride, 1, &out->arc_phase[1]);
    const reals sine = head[FLOATS_TO(sine)], cosine = head[FLOATS_TO(cosine)];
    const arc over = arc_of(orbit, sine, cosine, head[FLOATS_TO(length)]);
    const place at = place_after(orbit, sine, cosine, phase - head[FLOATS_TO(phase)]);
    for (uint32_t k = 0; k <= model->causes; k++) {
        const size_t offset = FLOATS_TO(mean) + 6u * (size_t)k;
        reals first[6], last[6];
        arc_path path;
        gather_floats(&list, offset, 6, first);
        gather_floats(&list, offset + model->stride, 6, last);
        fit_path(orbit, &over, first, last, &path);
        const hill_state state = path_at(orbit, &path, &at);
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            *(k > 0 ? &out->partial[i][k - 1u] : &out->mean[i]) = state.position[i];
            *(k > 0 ? &out->partial[3 + i][k - 1u] : &out->mean[3 + i]) = state.velocity[i];
        }
    }
    out->at = at;
    out->at.time += head[FLOATS_TO(time)];
    out->arc_phase[0] = head[FLOATS_TO(phase)];
    out->forcing = head[FLOATS_TO(forcing)];
    memcpy(out->error, &head[FLOATS_TO(error)], sizeof out->error);
}

SO_INLINE void partials_at(const so_model *model, reals phase, linear_state *out)
{
    const so_orbit orbit = model->orbit;
    if (orbit.eccentric) {
        interpolate(model, &orbit, phase, out);
    } else {
        /* The same call, in which the compiler can drop every branch that is not taken. */
        const so_orbit circle = {.eta = 1.0f};
        interpolate(model, &circle, phase, out);
    }
    for (int i = 0; i < 6 && model->longest > 1.0f; i++) {
        const float shrink = model->shrink[i % 3];
        out->mean[i] *= shrink;
        out->error[i % 3] *= i < 3 ? shrink : 1.0f;
        for (uint32_t k = 0; k < model->causes; k++) {
            out->partial[i][k] *= shrink;
        }
    }
}

#endif
