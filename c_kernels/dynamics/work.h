/* The meter of a cycle's work. Each kind of step has a price in instructions of a Cortex-M4F, and
 * is charged alike on every processor and backend, so the limit never changes the bits between
 * them. docs/validation.md tells how the prices are held above the measured counts. */
#ifndef SO_WORK_H
#define SO_WORK_H

#include "model.h"

enum {
    /* The flight. A column is one partial. */
    WORK_LAUNCH = 4500,
    WORK_STEP = 940,
    WORK_STEP_BURN = 75,
    WORK_COAST_ROUND = 75,
    WORK_SINGLE_DRIFT = 680,
    WORK_WIDE_DRIFT = 5200,
    WORK_DRIFT_COLUMN = 140,
    WORK_FORCES = 230,
    WORK_OBLATENESS = 190,
    WORK_AIR = 580,
    WORK_PUSH = 400,
    WORK_FORCE_COLUMN = 60,
    WORK_IMPULSE = 1100,
    WORK_LEG = 2300,
    WORK_BURN = 750,
    /* The layout. */
    WORK_WAYPOINT = 1100,
    WORK_WAYPOINT_COLUMN = 720,
    WORK_ARC = 1500,
    WORK_ROUND_FIT = 160,
    WORK_ECCENTRIC_FIT = 260,
    WORK_SEPARATION = 600,
    /* A distribution at one phase. */
    WORK_PIECE = 900,
    WORK_GAUSSIAN = 300,
    WORK_ROUND_COLUMN = 200,
    WORK_ECCENTRIC_COLUMN = 260,
    WORK_NOISE = 600,
    WORK_ROUND_NOISE = 880,
    WORK_ECCENTRIC_NOISE = 1400,
    WORK_SPHERE_ROUND = 200,
    WORK_FACES_ROUND = 510,
    /* Its uses. */
    WORK_PROBE = 860,
    WORK_KNOT = 52,
    WORK_STATION = 1100,
    WORK_AIM = 450,
    WORK_POINT = 230,
    WORK_TAIL = 350,
    /* A path. */
    WORK_DRAW = 1800,
    WORK_DRAW_COLUMN = 180,
    WORK_CROSSING = 440,
    WORK_ARC_SEEN = 31,
    WORK_STATE_COLUMN = 27,
    WORK_ARC_TEST = 150,
    WORK_PLAIN_COAST = 300,
    WORK_COAST = 690,
    WORK_PLAIN_STRIDE = 270,
    WORK_STRIDE = 520,
    WORK_FACE_STRIDE = 240,
    WORK_SHORT_STRIDE = 260,
    /* All that a cycle does but once. */
    WORK_CYCLE = 50000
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
