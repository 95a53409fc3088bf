/* The meter of a cycle's work. Each kind of step has a price in instructions of a Cortex-M4F, and
 * is charged alike on every processor and backend, so the limit never changes the bits between
 * them. docs/validation.md tells how the prices are held above the measured counts. */
#ifndef SO_WORK_H
#define SO_WORK_H

#include "model.h"

enum {
    /* The flight. A column is one partial. */
    WORK_LAUNCH = 3200,
    WORK_STEP = 1100,
    WORK_STEP_BURN = 53,
    WORK_NEWTON_STEP = 53,
    WORK_SINGLE_DRIFT = 800,
    WORK_WIDE_DRIFT = 5100,
    WORK_DRIFT_COLUMN = 120,
    WORK_FORCES = 180,
    WORK_OBLATENESS = 130,
    WORK_AIR = 510,
    WORK_PUSH = 340,
    WORK_FORCE_COLUMN = 90,
    WORK_IMPULSE = 1100,
    WORK_LEG = 1600,
    WORK_BURN = 530,
    /* The layout. */
    WORK_WAYPOINT = 770,
    WORK_WAYPOINT_COLUMN = 750,
    WORK_ARC = 2300,
    WORK_CIRCULAR_FIT = 170,
    WORK_ECCENTRIC_FIT = 250,
    WORK_SEPARATION = 700,
    /* A distribution at one phase. */
    WORK_PIECE = 630,
    WORK_GAUSSIAN = 210,
    WORK_CIRCULAR_COLUMN = 210,
    WORK_ECCENTRIC_COLUMN = 260,
    WORK_PARAMETER = 290,
    WORK_NOISE = 610,
    WORK_CIRCULAR_NOISE = 620,
    WORK_ECCENTRIC_NOISE = 1200,
    WORK_SPHERE_STEP = 230,
    WORK_FACES_STEP = 440,
    /* Its uses. */
    WORK_PROBE = 800,
    WORK_KNOT = 40,
    WORK_STATION = 890,
    WORK_AIM = 320,
    WORK_POINT = 160,
    WORK_TAIL = 120,
    /* A path. */
    WORK_DRAW = 1800,
    WORK_DRAW_COLUMN = 210,
    WORK_CROSSING = 400,
    WORK_ARC_SEEN = 22,
    WORK_STATE_COLUMN = 22,
    WORK_ARC_TEST = 220,
    WORK_HOLD_TEST = 84,
    WORK_PLAIN_COAST = 350,
    WORK_COAST = 690,
    WORK_PLAIN_STRIDE = 220,
    WORK_STRIDE = 500,
    WORK_FACE_STRIDE = 170,
    WORK_SHORT_STRIDE = 330,
    /* All that a cycle does but once. */
    WORK_CYCLE = 50000
};

static inline void spend(const so_model *model, int32_t work) { model->work->work_left -= work; }

static inline int32_t work_left(const so_model *model) { return model->work->work_left; }

/* Notes a refusal, as the cause of any failure that follows. */
static inline bool affords(const so_model *model, int32_t work)
{
    if (work_left(model) < work) {
        model->work->work_refused = 1;
    }
    return work_left(model) >= work;
}

static inline bool was_refused(const so_model *model) { return model->work->work_refused != 0; }

/* The price of something that is done for the mean and for each partial. */
static inline int32_t for_columns(const so_model *model, int32_t circular, int32_t eccentric)
{
    return (int32_t)(1u + model->causes) * (model->orbit.eccentric ? eccentric : circular);
}

#endif
