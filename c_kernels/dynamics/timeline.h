/* Between the caller's clock and the model's time and phase, and the order of the burns. */
#ifndef SO_TIMELINE_H
#define SO_TIMELINE_H

#include "model.h"

/* A time beyond any horizon. */
#define SO_NEVER 1e30f

/* A burn passes through these. An impulse goes straight to the last. */
typedef enum {
    SO_WAITING,
    SO_FIRST_HALF,
    SO_SECOND_HALF,
    SO_FLOWN
} so_stage;

/* How far the plan has been flown. The trial burn comes after the planned ones. */
typedef struct {
    uint8_t stage[SO_MAX_BURNS + 1];
    uint8_t holder; /* 1 + the finite burn whose errors are the model's parameters, or 0 */
} so_progress;

/* From now. It is negative for the past. */
wide so_time_until(const so_model *model, int64_t time_us);

/* The phase that is `time` after phase 0, by Kepler's equation. */
float so_phase_after(const so_orbit *orbit, float time);

/* The time of a phase, as the model's arcs have it. */
wide so_time_of(const so_model *model, float phase);

static inline uint32_t so_burns(const so_model *model)
{
    return model->burns + (model->trial != NULL ? 1u : 0u);
}

static inline const so_burn *so_burn_at(const so_model *model, uint32_t index)
{
    return index < model->burns ? &model->track->burn[index] : model->trial;
}

bool so_is_finite_burn(const so_burn *burn);
bool so_has_error(const so_burn *burn);

/* Whether an estimate of this time holds all of a burn. It does not hold an impulse at that very
 * time. */
bool so_is_over(const so_burn *burn, int64_t time_us);

/* When a burn leaves a stage: its start, its middle or its end. */
wide so_stage_end(const so_model *model, const so_burn *burn, uint32_t stage);

/* Which burn leaves its stage next, and when. After the last, `time` is SO_NEVER. */
uint32_t so_next_burn(const so_model *model, const so_progress *progress, wide *time);

#endif
