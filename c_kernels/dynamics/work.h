/* The meter of a cycle's work. Each kind of step has a price in instructions of a Cortex-M4F, and
 * is charged alike on every processor and backend, so the limit never changes the bits between them.
 * docs/validation.md tells how the prices are held above the measured counts. */
#ifndef SO_WORK_H
#define SO_WORK_H

#include "model.h"

enum {
    /* The flight. A column is one partial. */
    WORK_LAUNCH = 6000,
    WORK_STEP = 600,
    WORK_STEP_BURN = 100,
    WORK_COAST_ROUND = 100,
    WORK_SINGLE_DRIFT = 900,
    WORK_WIDE_DRIFT = 5000,
    WORK_DRIFT_COLUMN = 180,
    WORK_FORCES = 300,
    WORK_OBLATENESS = 250,
    WORK_AIR = 400,
    WORK_PUSH = 300,
    WORK_FORCE_COLUMN = 80,
    WORK_IMPULSE = 1500,
    WORK_LEG = 3000,
    WORK_BURN = 1000,
    /* The layout. */
    WORK_WAYPOINT = 1500,
    WORK_WAYPOINT_COLUMN = 400,
    WORK_ARC = 2000,
    WORK_ROUND_FIT = 100,
    WORK_ECCENTRIC_FIT = 350,
    WORK_SEPARATION = 800,
    /* A distribution at one phase. */
    WORK_PIECE = 1200,
    WORK_GAUSSIAN = 400,
    WORK_ROUND_COLUMN = 190,
    WORK_ECCENTRIC_COLUMN = 260,
    WORK_NOISE = 800,
    WORK_ROUND_NOISE = 800,
    WORK_ECCENTRIC_NOISE = 1800,
    WORK_SPHERE_ROUND = 260,
    WORK_FACES_ROUND = 500,
    /* Its uses. */
    WORK_PROBE = 900,
    WORK_KNOT = 60,
    WORK_STATION = 1500,
    WORK_AIM = 600,
    WORK_POINT = 300,
    WORK_TAIL = 350,
    /* A path. */
    WORK_DRAW = 1200,
    WORK_DRAW_COLUMN = 100,
    WORK_CROSSING = 500,
    WORK_ARC_SEEN = 30,
    WORK_STATE_COLUMN = 20,
    WORK_ARC_TEST = 200,
    WORK_PLAIN_COAST = 400,
    WORK_COAST = 800,
    WORK_PLAIN_STRIDE = 250,
    WORK_STRIDE = 450,
    WORK_FACE_STRIDE = 150,
    WORK_SHORT_STRIDE = 200,
    /* All that a cycle does but once. */
    WORK_CYCLE = 60000
};

static inline void spend(const so_model *model, int32_t work) { model->work->work_left -= work; }

static inline int32_t work_left(const so_model *model) { return model->work->work_left; }

static inline bool affords(const so_model *model, int32_t work) { return work_left(model) >= work; }

/* The price of something that is done for the mean and for each partial. */
static inline int32_t for_columns(const so_model *model, int32_t round, int32_t eccentric)
{
    return (int32_t)(1u + model->causes) * (model->orbit.eccentric ? eccentric : round);
}

#endif
