#include "legs.h"

#include "hill.h"

/* A drawn path feels the noise as this many kicks: the least, and more for each radian. */
#define LEAST_KICKS 7.0f
#define KICKS_PER_RADIAN 0.3f
#define MOST_KICKS (SO_PRIVATE_LEGS - SO_MAX_BURNS - 2)

/* Kick edges lie at a power of even steps, which rises until this many precede the early risk. */
#define EARLY_KICKS 3.0f
#define STEEPEST_GRADING 3.5f

static uint32_t kicks_of(const so_model *model)
{
    return model->noisy
               ? (uint32_t)at_most(LEAST_KICKS + KICKS_PER_RADIAN * model->span, MOST_KICKS)
               : 0u;
}

/* A kick stands for the noise between its own edge and the next, and comes midway. */
static float kick_edge(const so_model *model, uint32_t index)
{
    const uint32_t kicks = kicks_of(model);
    if (index >= kicks) {
        return model->span;
    }
    return index == 0 ? 0.0f
                      : model->span * exp_of(model->grading * log_of((float)index / (float)kicks));
}

static float kick_time(const so_model *model, uint32_t index)
{
    const float phase = 0.5f * (kick_edge(model, index) + kick_edge(model, index + 1u));
    return index < kicks_of(model) ? place_at(&model->orbit, phase).time : SO_NEVER;
}

uint32_t so_most_legs(const so_model *model) { return 1u + so_burns(model) + kicks_of(model); }

float so_longest_leg(const so_model *model)
{
    return model->span - kick_edge(model, kicks_of(model) - 1u);
}

float so_grading_for(const so_model *model, float early_phase)
{
    const float grading = log_of(at_least(early_phase / model->span, 1e-6f)) /
                          log_of(EARLY_KICKS / (float)kicks_of(model));
    return grading > 1.1f * SO_USUAL_GRADING ? at_most(grading, STEEPEST_GRADING) : model->grading;
}

float so_phase_of(const so_model *model, const so_orbiter *orbiter)
{
    return wide_below(orbiter->time, model->duration)
               ? at_most(so_phase_after(&model->orbit, orbiter->time.high), model->span)
               : model->span;
}

void so_first_leg(const so_model *model, so_orbiter *orbiter)
{
    so_leg *legs = model->leg;
    memset(legs, 0, sizeof *legs);
    memcpy(legs->root, orbiter->root, sizeof legs->root);
    memcpy(legs->kicked_root, orbiter->root, sizeof legs->root);
    orbiter->legs = 1;
    orbiter->kick_time = kick_time(model, 0);
}

void so_add_leg(const so_model *model, so_impulse kind, float causes[3][6], so_orbiter *orbiter)
{
    if (orbiter->legs == 0) {
        return;
    }
    so_leg *leg = &model->leg[orbiter->legs++];
    leg->phase = greatest(so_phase_of(model, orbiter), leg[-1].phase);
    leg->kind = kind;
    spend(model, WORK_LEG);
    memcpy(leg->root, orbiter->root, sizeof leg->root);
    memcpy(leg->kicked_root, leg[-1].kicked_root, sizeof leg->root);
    for (int axis = 0; axis < 3; axis++) {
        so_absorb(leg->kicked_root, causes[axis], leg->rotation[axis]);
    }
}

void so_add_kick(const so_model *model, so_orbiter *orbiter)
{
    const float time = place_at(&model->orbit, kick_edge(model, orbiter->kicks + 1u)).time -
                       place_at(&model->orbit, kick_edge(model, orbiter->kicks)).time;
    float sigma[3];
    float causes[3][6];
    so_axes axes;
    for (int i = 0; i < 3; i++) {
        sigma[i] = sqrt_of(model->noise[i] * at_least(time, 0.0f));
    }
    so_hill_axes(&orbiter->bodies, 0.0f, &axes);
    so_refer_impulse(model, orbiter, &axes, sigma, causes);
    so_add_leg(model, SO_KICK, causes, orbiter);
    orbiter->kick_time = kick_time(model, ++orbiter->kicks);
}
