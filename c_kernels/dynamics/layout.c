/* Each arc is extended, a step at a time, for as long as its misfit cannot matter. So waypoints
 * crowd where there is risk. If the pool fills faster than the horizon passes, the tolerances
 * widen. Every arc keeps its own error, so nothing rests on the tolerances. */
#include "layout.h"

#include "../numerics/elementary.h"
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

/* The shelves, which hold the orbiter as it was at each end of the arc. */
enum {
    ARC_START,
    ARC_END
};

typedef struct {
    so_model *model;
    so_workspace *work;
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
    so_orbiter orbiter;
} surveyor;

/* 0 is the arc's start, 1 its end, and 2 the end that is on trial. */
static so_waypoint *slot(const surveyor *state, uint32_t index)
{
    return (so_waypoint *)&state
        ->pool[(size_t)(state->model->waypoints - 1u + index) * state->model->stride];
}

static void mark(const surveyor *state, so_waypoint *waypoint)
{
    const so_model *model = state->model;
    const float phase = greatest(so_phase_of(model, &state->orbiter), slot(state, 0)->phase);
    const place at = place_at(&model->orbit, phase);
    memset(waypoint, 0, offsetof(so_waypoint, mean));
    waypoint->phase = phase;
    waypoint->time = state->orbiter.time.high;
    waypoint->sine = at.sine;
    waypoint->cosine = at.cosine;
    so_fill_waypoint(model, &state->orbiter, state->most_lag, waypoint);
}

/* Flies a step on from the arc's end. An arc has at least two steps, to be checked between. */
static bool try_step(surveyor *state, wide stop, uint32_t steps)
{
    const so_model *model = state->model;
    so_orbiter *orbiter = &state->orbiter;
    const float left = wide_difference(stop, orbiter->time).high;
    const float finest =
        state->separation ? so_separation_step(model, orbiter, state->margin) : FLT_MAX;
    const float longest = so_longest_step(model, orbiter);
    const float longest_steps = left / (0.99f * least(finest, longest));
    if (++state->samples > MOST_SAMPLES || !is_finite(longest_steps)) {
        return false;
    }
    const float needed = at_most(longest_steps / state->pace + 1.0f, 1e6f);
    const float pieces = at_least((float)(uint32_t)needed, steps == 0 ? 2.0f : 1.0f);
    so_orbit from = model->orbit;
    from.sine = slot(state, 0)->sine;
    from.cosine = slot(state, 0)->cosine;
    state->first_pace = steps == 0 ? longest_steps / pieces : state->first_pace;
    const int32_t before = work_left(model);
    const bool arrived = so_fly_to(
        model, pieces > 1.0f ? wide_sum(orbiter->time, wide_of(left / pieces)) : stop, orbiter);
    state->step_work =
        (int32_t)((float)(before - work_left(model)) * at_most(left / (pieces * longest), 1.0f));
    mark(state, slot(state, 2));
    so_take_sample(model, orbiter, slot(state, 2), &state->sample[1]);
    state->sample[1].length =
        so_phase_after(&from, wide_difference(orbiter->time, state->start_time).high);
    return arrived &&
           is_finite(state->sample[1].sigma + dot3(slot(state, 2)->mean, slot(state, 2)->mean));
}

static so_misfit open_arc(surveyor *state)
{
    const so_misfit none = {.clear_sigmas = FLT_MAX, .gap = FLT_MAX};
    so_shelve(&state->orbiter, ARC_START, state->work);
    state->start_time = state->orbiter.time;
    so_take_sample(state->model, &state->orbiter, slot(state, 0), &state->sample[0]);
    return none;
}

static void note_nearest_step(surveyor *state, const so_waypoint *const at[2], int shelf,
                              float sigmas)
{
    if (sigmas < state->model->nearest_sigmas) {
        so_reshelve(shelf, SO_NEAREST_STEP, state->work);
        state->model->nearest_sigmas = sigmas;
        state->model->nearest_step[0] = at[0]->phase;
        state->model->nearest_step[1] = at[1]->phase;
    }
}

static void note_separation(surveyor *state, const so_waypoint *const at[2], int shelf)
{
    const so_step step = {{at[0], at[1]},
                          {state->sample[0].height, state->sample[1].height},
                          {so_shelved_root(state->work, shelf), state->orbiter.root},
                          state->most_lag > 0.0f};
    if (state->separation) {
        state->model->separation =
            so_least_separation(state->model, &step, state->model->separation, &state->margin);
    }
}

static so_tolerance tolerance_now(const surveyor *state)
{
    const so_model *model = state->model;
    /* A burn's start, middle and end each need an arc and a second waypoint. */
    const float kept = (float)(6u * so_burns(model) + 3u);
    const float spare = ((float)(state->room - model->waypoints) - kept) /
                        at_least((float)state->room - kept, 1.0f);
    const float ahead = 1.0f - slot(state, 0)->phase / model->span;
    const float first_spare =
        clamped(ARCS_PER_RADIAN * model->span / (float)state->room, LEAST_FIRST_SPARE, FIRST_SPARE);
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

/* Adds the next waypoint, and leaves the orbiter there. */
static bool add_arc(surveyor *state, wide stop)
{
    so_model *model = state->model;
    const so_sample *const samples[2] = {&state->sample[0], &state->sample[1]};
    const so_waypoint *const at[3] = {slot(state, 0), slot(state, 1), slot(state, 2)};
    const so_tolerance tolerance = tolerance_now(state);
    so_misfit misfit = open_arc(state);
    int32_t flown_work = 0;
    for (uint32_t steps = 0; steps < 2 || (wide_below(state->orbiter.time, stop) &&
                                           may_extend(&misfit, tolerance, steps) &&
                                           affords(model, state->last_work));) {
        const so_waypoint *const step[2] = {at[steps > 0], at[2]};
        so_misfit longer = misfit;
        if (!try_step(state, stop, steps)) {
            return false;
        }
        const float sigmas = so_note_approach(model, step, samples, &longer);
        if (steps > 0) {
            so_note_extension(model, state->orbiter.root, at, samples, &longer);
        }
        if (so_is_tolerable(&longer, tolerance, steps < 2 ? FIRST_LENIENCY : 1.0f) ||
            (steps < 2 && state->pace <= LEAST_PACE)) {
            misfit = longer;
            flown_work += state->step_work;
            note_nearest_step(state, step, steps > 0 ? ARC_END : ARC_START, sigmas);
            note_separation(state, step, steps > 0 ? ARC_END : ARC_START);
            state->sample[0] = state->sample[1];
            so_shelve(&state->orbiter, ARC_END, state->work);
            memcpy(slot(state, 1), slot(state, 2), model->stride * sizeof(float));
            state->pace = ++steps > 2 ? at_most(1.5f * state->pace, 1.0f) : state->pace;
        } else if (steps < 2) {
            state->pace = at_least(0.5f * least(state->first_pace, state->pace), LEAST_PACE);
            so_unshelve(state->work, ARC_START, &state->orbiter);
            state->margin.distance = -1.0f;
            misfit = open_arc(state);
            steps = 0;
            flown_work = 0;
        } else {
            so_unshelve(state->work, ARC_END, &state->orbiter);
            break;
        }
    }
    model->flight_work += flown_work;
    slot(state, 0)->length = state->sample[0].length;
    so_describe_arc(model, &state->orbiter, &misfit, state->most_lag > 0.0f, slot(state, 1),
                    slot(state, 0));
    model->flags |= so_outruns_the_phase(&misfit, slot(state, 1)) ? SO_FLAG_UNRESOLVED : 0u;
    model->coarse = model->coarse || (tolerance.near >= tolerances[COARSE].near &&
                                      !so_is_tolerable(&misfit, tolerances[COARSE - 1], 1.0f));
    model->waypoints++;
    return true;
}

/* Taking the lag out bends the region by its radius squared over the orbit's. Leaving it in bends
 * the uncertainty likewise, so it is taken out once the uncertainty is the longer of the two. */
static bool needs_lag_out(const surveyor *state)
{
    const so_model *model = state->model;
    return state->most_lag < model->field.nonlinear &&
           so_spread_of(model, &state->orbiter).lag * model->axis > model->longest;
}

/* The part that has been laid out stands for the horizon. */
static void cut_short(surveyor *state)
{
    so_model *model = state->model;
    model->cut_short = true;
    model->duration = state->orbiter.time;
    model->span = slot(state, 0)->phase;
}

/* Returns false if it failed, or must be done again with the lag taken out. */
static bool survey(surveyor *state)
{
    so_model *model = state->model;
    const int32_t before = work_left(model);
    model->waypoints = 1;
    model->coarse = false;
    model->separation = state->separation ? FLT_MAX : model->separation;
    state->pace = 1.0f;
    state->model->nearest_sigmas = FLT_MAX;
    state->margin.distance = -1.0f;
    slot(state, 0)->phase = 0.0f;
    bool going = so_catch_up(model, true, &state->orbiter);
    model->flight_work = before - work_left(model);
    so_first_leg(model, &state->orbiter);
    mark(state, slot(state, 0));
    while (going && wide_below(state->orbiter.time, model->duration)) {
        if (model->waypoints + 2u > state->room || needs_lag_out(state)) {
            going = false;
        } else if (model->waypoints > 1 && !affords(model, state->last_work)) {
            cut_short(state);
        } else if (wide_reaches(state->orbiter.time, state->orbiter.burn_time)) {
            /* A burn gets a waypoint on each side. */
            so_take_burns(model, &state->orbiter);
            mark(state, slot(state, 1));
            model->waypoints++;
            state->margin.distance = -1.0f;
        } else {
            going = add_arc(state, wide_least(state->orbiter.burn_time, model->duration));
        }
    }
    model->layout_work = before - work_left(model);
    return going && !needs_lag_out(state);
}

/* Whether the region's bend would be lost in the thinnest sigma anyway. */
static bool bend_is_harmless(const so_model *model)
{
    const float (*root)[6] = model->track->good.root;
    const float bend_m =
        square(model->radius_m * model->longest) / (model->field.lowest * model->axis_m);
    bool harmless = true;
    for (int i = 0; i < 3; i++) {
        harmless = harmless && bend_m < 1e-3f * sqrt_of(dot3(root[i], root[i]) +
                                                        dot3(root[i] + 3, root[i] + 3));
    }
    return harmless;
}

void so_lay_out(so_model *model, so_workspace *work, bool separation)
{
    const uint32_t used = so_most_legs(model) * (uint32_t)(sizeof(so_leg) / sizeof(float));
    const uint32_t whole = sizeof(so_waypoint) / sizeof(float);
    surveyor state = {.model = model,
                      .work = work,
                      .separation = separation,
                      .last_work = work_left(model) / 3,
                      .pool = &work->pool.word[used],
                      .most_lag = bend_is_harmless(model) ? FLT_MAX : 0.0f};
    model->leg = work->pool.leg;
    model->pool = state.pool;
    model->stride = whole - 6u * (SO_MOST_CAUSES - model->causes);
    model->longest_leg = so_longest_leg(model);
    state.room = 1u + (SO_PRIVATE_POOL - used - whole) / model->stride;
    bool done = survey(&state);
    if (!done && needs_lag_out(&state)) {
        state.most_lag = FLT_MAX;
        done = survey(&state);
    }
    so_forget_pieces(model);
    model->waypoints = done ? model->waypoints : 0u;
    model->legs = state.orbiter.legs;
    model->farthest = sqrt_of(state.orbiter.farthest2);
    for (uint32_t j = 0; j < model->legs && model->waypoints > 0; j++) {
        work->pool.leg[j].arc = arc_holding(model, work->pool.leg[j].phase);
    }
}
