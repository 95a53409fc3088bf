#include "burns.h"

#include "forces.h"
#include "legs.h"

/* A burn comes in single floats, so its error is never less than this share of it. */
#define BURN_BLUR (0.25f * FLT_EPSILON)

/* The own axes are those from before the burn. */
static void add_error(const so_problem *problem, const so_burn *burn, const so_axes *own_axes,
                      so_propagation *flight)
{
    float sigma[3];
    float sources[3][6];
    so_axes axes;
    if (flight->sources > 0) {
        for (int i = 0; i < 3; i++) {
            sigma[i] = sqrt_of(square(burn->sigma_m_s[i]) + square(BURN_BLUR * burn->dv_m_s[i])) /
                       (problem->radius_m * problem->mean_motion_rad_s.high);
        }
        so_error_axes(problem, burn, &flight->bodies, &axes);
        /* Its product with the errors before it is of the second order too. */
        const so_spread spread = so_spread_of(problem, flight);
        flight->injected2 +=
            sqrt_of(dot3(sigma, sigma) * (spread.lag2 + spread.rest2)) / problem->axis;
        so_scatter(problem, &axes, sigma, burn->own != 0 ? own_axes : NULL, flight, sources);
        so_add_leg(problem, SO_BURN, sources, flight);
    }
}

static void add_impulse(const so_problem *problem, const so_burn *burn, so_propagation *flight)
{
    const float factor = 1.0f / (problem->axis_m * problem->mean_motion_rad_s.high);
    float own[3] = {0.0f};
    float relative[3] = {0.0f};
    so_axes axes;
    so_hill_axes(&flight->bodies, 0.0f, &axes);
    so_add_on_axes(&axes, factor, burn->dv_m_s, relative);
    so_add_on_axes(&axes, burn->own != 0 ? -problem->field.nonlinear * factor : 0.0f, burn->dv_m_s,
                   own);
    /* It meets a path that lags at an angle. */
    flight->injected2 += sqrt_of(dot3(relative, relative)) * so_spread_of(problem, flight).lag2;
    so_push(problem, own, relative, flight);
    add_error(problem, burn, &axes, flight);
}

/* What the last finite burn's errors have done becomes part of the first six sources. */
static void free_parameters(const so_problem *problem, so_propagation *flight)
{
    float state[6], flow[6], sources[3][6];
    neighbour_state(&flight->bodies, problem->field.nonlinear, state);
    kepler_flow(state, flow);
    for (uint32_t k = 0; k < 3; k++) {
        so_partial *partial = &flight->partial[flight->sources - 3u + k];
        float deviation[6];
        deviation_of(partial, flow, deviation);
        so_refer_back(problem, flight, deviation, sources[k]);
        memset(partial, 0, sizeof *partial);
        for (int i = 0; i < 6; i++) {
            flight->offset[i] += flight->progress.parameter[SO_THRUST + k] * sources[k][i];
        }
    }
    so_absorb_three(flight->root, sources);
    so_add_leg(problem, SO_HANDOVER, sources, flight);
}

/* Of a burn that takes the parameters: whether it has started by a time, and has them still. */
static bool is_holder_at(const so_problem *problem, uint32_t index, float time)
{
    const wide end = so_stage_end(problem, problem->burn[index], SO_SECOND_HALF);
    bool holds = so_stage_end(problem, problem->burn[index], SO_WAITING).high < time;
    for (uint32_t i = 0; i < problem->burns; i++) {
        const so_burn *burn = problem->burn[i];
        const wide start = so_stage_end(problem, burn, SO_WAITING);
        holds = holds && !(so_is_finite_burn(burn) && so_has_error(burn) &&
                           !wide_below(start, end) && start.high < time);
    }
    return holds;
}

static void start_thrust(const so_problem *problem, uint32_t index, so_propagation *flight)
{
    so_progress *progress = &flight->progress;
    const bool held = progress->holder != 0;
    progress->stage[index] = SO_SECOND_HALF;
    if (!so_has_error(problem->burn[index]) || flight->sources == 0) {
        return;
    }
    if (held && progress->stage[progress->holder - 1u] != SO_FLOWN) {
        progress->stage[index] = SO_FIRST_HALF;
        return;
    }
    if (held) {
        free_parameters(problem, flight);
    }
    progress->holder = (uint8_t)(index + 1u);
    const bool aimed =
        flight->course->tilted && is_holder_at(problem, index, flight->course->aimed_at);
    for (uint32_t k = 0; k < 3; k++) {
        progress->parameter[SO_THRUST + k] =
            aimed ? flight->course->tilt[flight->sources - 3u + k] : 0.0f;
    }
}

int32_t so_take_burns(const so_problem *problem, so_propagation *flight)
{
    int32_t count = 0;
    for (; count < SO_FLOWN * (SO_MAX_BURNS + 1) && wide_reaches(flight->time, flight->burn_time);
         count++) {
        const so_burn *burn = problem->burn[flight->next_burn];
        uint8_t *stage = &flight->progress.stage[flight->next_burn];
        if (!so_is_finite_burn(burn)) {
            add_impulse(problem, burn, flight);
            *stage = SO_FLOWN;
        } else if (*stage == SO_WAITING) {
            start_thrust(problem, flight->next_burn, flight);
        } else if (++*stage == SO_SECOND_HALF) {
            so_axes axes;
            so_hill_axes(&flight->bodies, 0.0f, &axes);
            add_error(problem, burn, &axes, flight);
        }
        flight->next_burn = so_next_burn(problem, &flight->progress, &flight->burn_time);
    }
    return count;
}

bool so_burns_overlap(const so_problem *problem)
{
    bool overlap = false;
    wide free_from = so_time_until(problem, problem->estimate->time_us);
    bool held = false;
    for (uint32_t i = 0; i < problem->burns; i++) {
        const so_burn *burn = problem->burn[i];
        const wide start = so_stage_end(problem, burn, SO_WAITING);
        const wide end = so_stage_end(problem, burn, SO_SECOND_HALF);
        if (so_is_finite_burn(burn) && so_has_error(burn) && wide_below(start, problem->duration)) {
            overlap = overlap || (held && wide_below(start, free_from));
            held = held || wide_below(free_from, end);
            free_from = wide_below(free_from, end) ? end : free_from;
        }
    }
    return overlap;
}
