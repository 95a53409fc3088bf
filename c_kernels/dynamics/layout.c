/* Each arc is extended, a step at a time, for as long as its misfit cannot matter. So waypoints
 * crowd where there is risk. If the pool fills faster than the horizon passes, the tolerances
 * widen. Every arc keeps its own error, so nothing rests on the tolerances. */
#include "layout.h"

#include "../numerics/elementary.h"
#include "bend.h"
#include "burns.h"
#include "hill.h"
#include "legs.h"
#include "misfit.h"
#include "piece.h"
#include "propagator.h"
#include "separation.h"
#include "waypoint.h"

#include <stddef.h>

#define TOLERANCES 7
#define MOST_SAMPLES 8192

/* No step is cut to less than this share of the longest. */
#define LEAST_PACE (1.0f / 256.0f)

static const so_tolerance tolerances[TOLERANCES] = {
    {0.003f, 0.003f}, {0.003f, 0.03f}, {0.01f, 0.15f}, {0.05f, 0.3f},
    {0.2f, 0.4f},     {1.0f, 0.5f},    {FLT_MAX, 0.5f}};

/* An arc's first two steps are flown again only if their misfit is this much over. */
#define FIRST_LENIENCY 0.4f

/* From this one on, an arc near the region may be a whole sigma off. */
#define COARSE 5

/* The pool's free share is planned to fall evenly between these, over the horizon. Each tolerance
 * but the last serves while so much of that is free. */
#define FIRST_SPARE 0.85f
#define LAST_SPARE 0.12f

/* A short horizon is likely to need less, and may use more at once. */
#define ARCS_PER_RADIAN 1.5f

#define LEAST_FIRST_SPARE 0.4f
static const float ample[TOLERANCES - 1] = {1.0f, 0.95f, 0.9f, 0.82f, 0.55f, 0.25f};

typedef struct {
    so_paths *paths;
    so_problem *problem; /* theirs */
    so_budget budget;
    float *pool;
    uint32_t room; /* for this many waypoints */
    uint32_t samples;
    int32_t step_work; /* what the last step would take as part of a flight that never stops */
    int32_t last_work; /* with less left, the horizon ends at the next waypoint */
    so_margin margin;  /* at the arc's end */
    bool separation;
    float most_lag;
    float pace;          /* a step, as a share of the longest */
    float first_pace;    /* that the arc's first step really had */
    wide start_time;     /* of the arc */
    so_sample sample[2]; /* at its end, and at the end that is on trial */
    so_propagation flight;
} layout;

/* 0 is the arc's start, 1 its end, and 2 the end that is on trial. */
static so_waypoint *slot(const layout *state, uint32_t index)
{
    return (so_waypoint *)&state
        ->pool[(size_t)(state->paths->waypoints - 1u + index) * state->paths->stride];
}

static void mark(const layout *state, so_waypoint *waypoint)
{
    const so_problem *problem = state->problem;
    const float phase = greatest(so_phase_of(problem, &state->flight), slot(state, 0)->phase);
    const place at = place_at(&problem->orbit, phase);
    memset(waypoint, 0, offsetof(so_waypoint, mean));
    waypoint->phase = phase;
    waypoint->time = state->flight.time.high;
    waypoint->sine = at.sine;
    waypoint->cosine = at.cosine;
    so_fill_waypoint(problem, &state->flight, state->most_lag, waypoint);
    so_spend(state->budget, (int32_t)(1u + problem->sources) * PRICE_SAMPLE);
}

/* Flies a step on from the arc's end. An arc has at least two steps, to be checked between. */
static bool try_step(layout *state, wide stop, uint32_t steps)
{
    const so_problem *problem = state->problem;
    so_propagation *flight = &state->flight;
    const float left = wide_difference(stop, flight->time).high;
    const float finest = state->separation ? so_separation_step(problem, flight, state->margin,
                                                                state->paths->separation)
                                           : FLT_MAX;
    const float longest = so_longest_step(problem, flight);
    const float longest_steps = left / (0.99f * least(finest, longest));
    if (++state->samples > MOST_SAMPLES || !is_finite(longest_steps)) {
        return false;
    }
    const float needed = at_most(longest_steps / state->pace + 1.0f, 1e6f);
    const float pieces = at_least((float)(uint32_t)needed, steps == 0 ? 2.0f : 1.0f);
    so_orbit from = problem->orbit;
    from.sine = slot(state, 0)->sine;
    from.cosine = slot(state, 0)->cosine;
    state->first_pace = steps == 0 ? longest_steps / pieces : state->first_pace;
    const int32_t before = so_left(state->budget);
    const bool arrived =
        so_fly_to(problem, pieces > 1.0f ? wide_sum(flight->time, wide_of(left / pieces)) : stop,
                  false, state->budget, flight);
    state->step_work = (int32_t)((float)(before - so_left(state->budget)) *
                                 at_most(left / (pieces * longest), 1.0f));
    mark(state, slot(state, 2));
    so_take_sample(problem, flight, slot(state, 2), &state->sample[1]);
    if (problem->sources > (so_is_bent(problem) ? 8u : 6u)) {
        flight->forced2 = greatest(so_spread_of(problem, flight).rest2, flight->forced2);
    }
    state->sample[1].length =
        so_phase_after(&from, wide_difference(flight->time, state->start_time).high);
    return arrived &&
           is_finite(state->sample[1].sigma + dot3(slot(state, 2)->mean, slot(state, 2)->mean));
}

static so_misfit open_arc(layout *state)
{
    const so_misfit none = {.clear_sigmas = FLT_MAX, .swept_sigmas = FLT_MAX, .gap = FLT_MAX};
    state->paths->memory->arc_checkpoint[0] = state->flight;
    state->start_time = state->flight.time;
    so_take_sample(state->problem, &state->flight, slot(state, 0), &state->sample[0]);
    return none;
}

/* Of a step that is kept, which was flown from the checkpoint. */
static void note_step(layout *state, const so_waypoint *const at[2],
                      const so_propagation *checkpoint, float sigmas)
{
    so_paths *paths = state->paths;
    const so_step step = {{at[0], at[1]},
                          {state->sample[0].height, state->sample[1].height},
                          {checkpoint->root, state->flight.root},
                          state->most_lag > 0.0f};
    if (sigmas < paths->nearest_sigmas) {
        paths->memory->nearest_checkpoint = *checkpoint;
        paths->nearest_sigmas = sigmas;
        paths->nearest_step[0] = at[0]->phase;
        paths->nearest_step[1] = at[1]->phase;
    }
    if (state->separation) {
        int32_t looks = 0;
        paths->separation =
            so_least_separation(paths, &step, paths->separation, &state->margin, &looks);
        so_spend(state->budget, looks * (int32_t)(1u + paths->problem.sources) * PRICE_COLUMN);
    }
}

static so_tolerance tolerance_now(const layout *state)
{
    const so_problem *problem = state->problem;
    /* A burn's start, middle and end each need an arc and a second waypoint. */
    const float kept = (float)(6u * problem->burns + 3u);
    const float spare = ((float)(state->room - state->paths->waypoints) - kept) /
                        at_least((float)state->room - kept, 1.0f);
    const float ahead = 1.0f - slot(state, 0)->phase / problem->span;
    const float first_spare = clamped(ARCS_PER_RADIAN * problem->span / (float)state->room,
                                      LEAST_FIRST_SPARE, FIRST_SPARE);
    int index = 0;
    while (index + 1 < TOLERANCES &&
           !(spare > ample[index] * (LAST_SPARE + (first_spare - LAST_SPARE) * ahead))) {
        index++;
    }
    return tolerances[index];
}

/* A misfit grows with the fourth power of the arc's length, so a step that is bound to fail is not
 * flown. */
static bool may_extend(const so_misfit *misfit, so_tolerance tolerance, uint32_t steps)
{
    return steps < 2 ||
           so_is_tolerable(misfit, tolerance, square(square(1.0f + 1.0f / (float)steps)));
}

/* Adds the next waypoint, and leaves the flight there. */
static bool add_arc(layout *state, wide stop)
{
    so_paths *paths = state->paths;
    so_propagation *checkpoint = paths->memory->arc_checkpoint;
    const so_sample *const samples[2] = {&state->sample[0], &state->sample[1]};
    const so_waypoint *const at[3] = {slot(state, 0), slot(state, 1), slot(state, 2)};
    const so_tolerance tolerance = tolerance_now(state);
    so_misfit misfit = open_arc(state);
    int32_t flown_work = 0;
    for (uint32_t steps = 0; steps < 2 || (wide_below(state->flight.time, stop) &&
                                           may_extend(&misfit, tolerance, steps) &&
                                           so_left(state->budget) >= state->last_work);) {
        const so_waypoint *const step[2] = {at[steps > 0], at[2]};
        so_misfit longer = misfit;
        if (!try_step(state, stop, steps)) {
            return false;
        }
        const float sigmas = so_note_approach(state->problem, step, samples, &longer);
        if (steps > 0) {
            so_note_extension(paths, state->flight.root, at, samples, &longer);
        }
        if (so_is_tolerable(&longer, tolerance, steps < 2 ? FIRST_LENIENCY : 1.0f) ||
            (steps < 2 && state->pace <= LEAST_PACE)) {
            misfit = longer;
            flown_work += state->step_work;
            note_step(state, step, &checkpoint[steps > 0], sigmas);
            state->sample[0] = state->sample[1];
            checkpoint[1] = state->flight;
            memcpy(slot(state, 1), slot(state, 2), paths->stride * sizeof(float));
            state->pace = ++steps > 2 ? at_most(1.5f * state->pace, 1.0f) : state->pace;
        } else if (steps < 2) {
            state->pace = at_least(0.5f * least(state->first_pace, state->pace), LEAST_PACE);
            state->flight = checkpoint[0];
            state->margin.distance = -1.0f;
            misfit = open_arc(state);
            steps = 0;
            flown_work = 0;
        } else {
            state->flight = checkpoint[1];
            break;
        }
    }
    paths->flight_work += flown_work;
    slot(state, 0)->length = state->sample[0].length;
    so_describe_arc(paths, &state->flight, &misfit, state->most_lag > 0.0f, slot(state, 1),
                    slot(state, 0));
    paths->doubts |= SO_DOUBT_IF(so_outruns_the_phase(&misfit, slot(state, 1)), TOO_FAST);
    paths->coarse = paths->coarse || (tolerance.near >= tolerances[COARSE].near &&
                                      !so_is_tolerable(&misfit, tolerances[COARSE - 1], 1.0f));
    paths->waypoints++;
    return true;
}

/* Taking the lag out bends the region by its radius squared over the orbit's. Leaving it in bends
 * the uncertainty likewise, so it is taken out once the uncertainty is the longer of the two. */
static bool needs_lag_out(const layout *state)
{
    const so_problem *problem = state->problem;
    return state->most_lag < problem->field.nonlinear &&
           so_spread_of(problem, &state->flight).lag * problem->axis > problem->longest;
}

/* The part that has been laid out stands for the horizon. */
static void cut_short(layout *state)
{
    state->paths->doubts |= SO_DOUBT(UNFINISHED);
    state->problem->duration = state->flight.time;
    state->problem->span = slot(state, 0)->phase;
}

/* After an orbit the pace is known. A layout of over half the work leaves too little for the rest.
 */
static bool will_not_fit(const layout *state, int32_t before)
{
    const float phase = slot(state, 0)->phase, work = (float)(before - so_left(state->budget));
    return state->problem->divisible && phase >= 2.0f * SO_PI &&
           2.0f * work * state->problem->span > (float)before * phase;
}

/* Returns false if it failed, or must be done again with the lag taken out. */
static bool lay_arcs(layout *state)
{
    so_paths *paths = state->paths;
    const so_problem *problem = state->problem;
    const int32_t before = so_left(state->budget);
    paths->waypoints = 1;
    paths->coarse = false;
    paths->separation = state->separation ? FLT_MAX : 0.0f;
    state->pace = 1.0f;
    paths->nearest_sigmas = FLT_MAX;
    state->margin.distance = -1.0f;
    slot(state, 0)->phase = 0.0f;
    bool going = so_catch_up(problem, &paths->course, true, state->budget, &state->flight);
    paths->flight_work = before - so_left(state->budget);
    so_first_leg(problem, paths->memory->pool.leg, &state->flight);
    mark(state, slot(state, 0));
    while (going && wide_below(state->flight.time, problem->duration)) {
        if (paths->waypoints + 2u > state->room || needs_lag_out(state)) {
            going = false;
        } else if (paths->waypoints > 1 &&
                   (so_left(state->budget) < state->last_work || will_not_fit(state, before))) {
            cut_short(state);
        } else if (wide_reaches(state->flight.time, state->flight.burn_time)) {
            /* A burn gets a waypoint on each side. */
            so_spend(state->budget, so_take_burns(problem, &state->flight) * PRICE_WIDE_DRIFT);
            mark(state, slot(state, 1));
            paths->waypoints++;
            state->margin.distance = -1.0f;
        } else {
            going = add_arc(state, wide_least(state->flight.burn_time, problem->duration));
        }
    }
    paths->layout_work = before - so_left(state->budget);
    return going && !needs_lag_out(state);
}

/* Whether the region's bend would be lost in the thinnest sigma anyway. */
static bool bend_is_harmless(const so_problem *problem)
{
    const float (*root)[6] = problem->estimate->root;
    const float bend_m =
        square(problem->radius_m * problem->longest) / (problem->field.lowest * problem->axis_m);
    bool harmless = true;
    for (int i = 0; i < 3; i++) {
        harmless = harmless && bend_m < 1e-3f * sqrt_of(dot3(root[i], root[i]) +
                                                        dot3(root[i] + 3, root[i] + 3));
    }
    return harmless;
}

void so_lay_out(const so_problem *problem, const so_course *course, bool with_separation,
                so_path_memory *memory, so_budget budget, so_paths *paths)
{
    const uint32_t used = so_most_legs(problem) * (uint32_t)(sizeof(so_leg) / sizeof(float));
    const uint32_t whole = sizeof(so_waypoint) / sizeof(float);
    paths->problem = *problem;
    so_split_widest(&paths->problem, memory->arc_checkpoint);
    memset(&paths->course, 0, sizeof *paths - offsetof(so_paths, course));
    paths->course = *course;
    paths->failure = problem->failure;
    paths->leg = memory->pool.leg;
    paths->pool = &memory->pool.word[used];
    paths->stride = whole - 6u * (SO_MOST_SOURCES - paths->problem.sources);
    paths->piece = memory->piece;
    paths->memory = memory;
    if (paths->failure != 0) {
        return;
    }
    layout state = {.paths = paths,
                    .problem = &paths->problem,
                    .budget = budget,
                    .pool = &memory->pool.word[used],
                    .room = 1u + (SO_POOL_WORDS - used - whole) / paths->stride,
                    .separation = with_separation,
                    .last_work = so_left(budget) / 3,
                    .most_lag = bend_is_harmless(problem) ? FLT_MAX : 0.0f};
    bool done = lay_arcs(&state);
    if (!done && needs_lag_out(&state)) {
        state.most_lag = FLT_MAX;
        done = lay_arcs(&state);
    }
    so_forget_pieces(paths);
    paths->failure = !done                ? so_failure(budget)
                     : problem->divisible ? paths->doubts & SO_DOUBT(UNFINISHED)
                                          : 0u;
    if (!course->tilted) {
        memory->last_checkpoint = state.flight;
    }
    paths->legs = state.flight.legs;
    paths->longest_leg = so_longest_leg(problem, course->grading);
    paths->farthest = sqrt_of(state.flight.farthest2);
    for (uint32_t j = 0; j < paths->legs && done; j++) {
        memory->pool.leg[j].arc = arc_holding(paths, paths->leg[j].phase);
    }
}
