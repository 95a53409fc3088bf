#include "legs.h"

#include "hill.h"

/* A drawn path feels the noise as this many kicks: the least, and more for each radian. */
#define LEAST_KICKS 7.0f
#define KICKS_PER_RADIAN 0.3f
#define MOST_KICKS (SO_MOST_LEGS - SO_MAX_BURNS - 2)

/* Kick edges lie at a power of even steps, which rises until this many precede the early risk. */
#define EARLY_KICKS 3.0f
#define STEEPEST_GRADING 3.5f

static uint32_t kicks_of(const so_problem *problem)
{
    return problem->noisy
               ? (uint32_t)at_most(LEAST_KICKS + KICKS_PER_RADIAN * problem->span, MOST_KICKS)
               : 0u;
}

/* A kick stands for the noise between its own edge and the next, and comes midway. */
static float kick_edge(const so_problem *problem, float grading, uint32_t index)
{
    const uint32_t kicks = kicks_of(problem);
    if (index >= kicks) {
        return problem->span;
    }
    return index == 0 ? 0.0f
                      : problem->span * exp_of(grading * log_of((float)index / (float)kicks));
}

static float kick_time(const so_problem *problem, float grading, uint32_t index)
{
    const float phase =
        0.5f * (kick_edge(problem, grading, index) + kick_edge(problem, grading, index + 1u));
    return index < kicks_of(problem) ? place_at(&problem->orbit, phase).time : SO_NEVER;
}

uint32_t so_most_legs(const so_problem *problem) { return 1u + problem->burns + kicks_of(problem); }

float so_longest_leg(const so_problem *problem, float grading)
{
    return problem->span - kick_edge(problem, grading, kicks_of(problem) - 1u);
}

float so_grading_for(const so_problem *problem, float early_phase)
{
    const float grading = log_of(at_least(early_phase / problem->span, 1e-6f)) /
                          log_of(EARLY_KICKS / (float)kicks_of(problem));
    return grading > 1.1f * SO_USUAL_GRADING ? at_most(grading, STEEPEST_GRADING)
                                             : SO_USUAL_GRADING;
}

float so_phase_of(const so_problem *problem, const so_propagation *flight)
{
    return wide_below(flight->time, problem->duration)
               ? at_most(so_phase_after(&problem->orbit, flight->time.high), problem->span)
               : problem->span;
}

void so_first_leg(const so_problem *problem, so_leg *legs, so_propagation *flight)
{
    memset(legs, 0, sizeof *legs);
    memcpy(legs->root, flight->root, sizeof legs->root);
    memcpy(legs->kicked_root, flight->root, sizeof legs->root);
    flight->leg = legs;
    flight->legs = 1;
    flight->kick_time = kick_time(problem, flight->course->grading, 0);
}

void so_add_leg(const so_problem *problem, so_impulse kind, float sources[3][6],
                so_propagation *flight)
{
    if (flight->leg == NULL) {
        return;
    }
    so_leg *leg = &flight->leg[flight->legs++];
    leg->phase = greatest(so_phase_of(problem, flight), leg[-1].phase);
    leg->kind = kind;
    memcpy(leg->root, flight->root, sizeof leg->root);
    memcpy(leg->kicked_root, leg[-1].kicked_root, sizeof leg->root);
    for (int axis = 0; axis < 3; axis++) {
        so_absorb(leg->kicked_root, sources[axis], leg->rotation[axis]);
    }
}

void so_add_kick(const so_problem *problem, so_propagation *flight)
{
    const float grading = flight->course->grading;
    const float time =
        place_at(&problem->orbit, kick_edge(problem, grading, flight->kicks + 1u)).time -
        place_at(&problem->orbit, kick_edge(problem, grading, flight->kicks)).time;
    float sigma[3];
    float sources[3][6];
    so_axes axes;
    for (int i = 0; i < 3; i++) {
        sigma[i] = sqrt_of(problem->noise[i] * at_least(time, 0.0f));
    }
    so_hill_axes(&flight->bodies, 0.0f, &axes);
    so_refer_impulse(problem, flight, &axes, sigma, sources);
    so_add_leg(problem, SO_KICK, sources, flight);
    flight->kick_time = kick_time(problem, grading, ++flight->kicks);
}
