/* The steered estimate: importance sampling by randomised quasi-Monte Carlo. Its paths are one
 * scrambled digital net, which is doubled until the error is small enough. Each eighth of it is a
 * net too, and their scatter gives the error. */
#include "../numerics/sobol.h"
#include "estimators.h"
#include "single.h"

/* Shares of pc, with the default paths. Under the first, an error is small enough. Under the second
 * it will do, if more paths would take the cycle past its usual share. Under the third, that share
 * is still not passed if it pays for half as many again. All fall in proportion as more paths are
 * allowed. */
#define SMALL_ERROR 0.008f
#define FAIR_ERROR 0.025f
#define POOR_ERROR 0.07f
#define USUAL_PATH_COUNT 1024.0f

/* A first guess at a path's work, and at more for each arc, leg and radian that is risky. */
#define GUESSED_WORK 8000.0f
#define GUESSED_MORE 700.0f

/* A quarter of the paths at this price is over half of a simple pair's usual share. */
#define DEAR_WORK 10000.0f

/* A path should be free to take this many times the mean. Where work is short, blocks shrink to
 * allow that. */
#define LONG_PATH 5.0f

typedef struct {
    const so_paths *paths;
    so_budget budget;
    const so_survey *survey;
    so_tally *tally;
    float inner_mass;
    float whole_mass;
    uint32_t phases; /* that have been drawn at */
    uint32_t part;   /* the phases in each of the sums */
    float sum[2 * SO_REPLICATES];
    float doubt;
    float mean_work; /* of a path */
    float overrun;   /* the most that one takes beside its allowance */
    bool thrifty;    /* whether it keeps to the usual share for any error that is not flagged */
    so_draws *draws;
} steerer;

static void steer_block(steerer *state, const float mass[SO_BLOCK], so_cursor *cursor)
{
    const so_paths *paths = state->paths;
    so_draws *draws = state->draws;
    float density[SO_BLOCK];
    so_profile_locate(state->survey->profile, mass, cursor, draws, density);
    for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
        if (mass[lane] < 0.0f || mass[lane] > state->inner_mass) {
            draws->where[lane] = mass[lane] < 0.0f ? 0.0f : paths->problem.span;
            density[lane] = state->survey->end_mass[mass[lane] < 0.0f ? 0 : 1] / SO_END_STAY;
        }
    }
    so_steer(paths, draws);
    spend_block(state->budget, draws->work, draws->lanes);
    for (uint32_t lane = 0; lane < draws->lanes; lane++) {
        state->sum[draws->point[lane] / (SO_DRAWS * state->part)] +=
            so_collect(&paths->problem, draws, lane, SO_DRAWS, density[lane], state->tally);
        state->doubt += draws->doubt[lane] / density[lane];
    }
}

/* Sets the next block's lanes, of the `phases` that are still to come, and their allowance. Returns
 * false if not even one can be paid for. */
static bool size_block(steerer *state, uint32_t phases)
{
    so_draws *draws = state->draws;
    const float left =
        (float)(so_left(state->budget) - SO_MOST_KNOTS * PRICE_KNOT) / (float)SO_DRAWS;
    draws->lanes = phases < SO_BLOCK ? phases : SO_BLOCK;
    while (draws->lanes > 1u &&
           left < (float)draws->lanes * (state->overrun + LONG_PATH * state->mean_work)) {
        draws->lanes /= 2u;
    }
    /* There is no estimate without the first sweep, so it holds back enough to end. */
    const float kept = state->overrun * (float)(state->phases == 0 ? phases : draws->lanes);
    draws->allowance = least((left - kept) / (float)draws->lanes, LONG_PATH * left / (float)phases);
    return draws->allowance >= 0.0f;
}

/* Of an odd number, modulo 2^32. Each of Newton's steps doubles the bits that are right. */
static uint32_t inverse_of(uint32_t odd)
{
    uint32_t inverse = odd;
    for (int count = 0; count < 4; count++) {
        inverse *= 2u - odd * inverse;
    }
    return inverse;
}

/* Phase j lies at the share of the mass whose binary digits are those of factor j + shift,
 * reversed. That is a nested scramble which can be undone, so the next `count` phases, a power of
 * two, are taken in order of time. They count only if all could be paid for. */
static bool steer_sweep(steerer *state, uint32_t count)
{
    const scramble by = scramble_of(state->draws->key, SO_SOBOL_DIMENSIONS);
    const uint32_t shift = by.first, factor = by.second | 1u, inverse = inverse_of(factor);
    const int32_t before = so_left(state->budget);
    so_cursor cursor = {0, 0.0f};
    state->draws->points = SO_DRAWS * (state->phases + count);
    for (uint32_t done = 0; done < count; done += state->draws->lanes) {
        float mass[SO_BLOCK];
        if (!size_block(state, count - done)) {
            return false;
        }
        for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
            const uint32_t rank =
                done + (lane < state->draws->lanes ? lane : state->draws->lanes - 1u);
            const uint32_t stratum = reversed_bits(rank * (0x80000000u / count * 2u));
            const uint32_t j = state->phases + ((inverse * (stratum - shift)) & (count - 1u));
            state->draws->point[lane] = SO_DRAWS * j;
            mass[lane] = state->whole_mass * uniform_from_bits(reversed_bits(factor * j + shift)) -
                         state->survey->end_mass[0];
        }
        steer_block(state, mass, &cursor);
    }
    so_spend(state->budget, (int32_t)state->survey->profile->knots * PRICE_KNOT);
    state->mean_work = (state->mean_work * (float)state->phases +
                        (float)(before - so_left(state->budget)) / (float)SO_DRAWS) /
                       (float)(state->phases + count);
    state->phases += count;
    return true;
}

/* What so many more phases are likely to take, with room for the last to run long. */
static float work_of(const steerer *state, uint32_t phases)
{
    return (float)SO_DRAWS * (((float)phases + LONG_PATH) * state->mean_work + state->overrun);
}

static so_probability steered_so_far(const steerer *state)
{
    /* The whole net errs less than its parts' scatter says, but not in what is drawn outside it. */
    const bool outside = state->paths->legs > 1 || state->paths->problem.sources > 6;
    const uint32_t parts = state->phases / state->part;
    return so_pooled(state->sum, parts,
                     outside || parts != SO_REPLICATES ? SO_STUDENT_WIDENING : 1.0f, state->doubt,
                     state->whole_mass * (SO_UNSCALE / (float)(SO_DRAWS * state->part)));
}

/* Doubles the net, or else adds as many parts as can be paid for out of what is `granted`. Returns
 * whether it is whole. */
static bool double_net(steerer *state, float granted)
{
    const float kept = (float)so_left(state->budget) - granted;
    const uint32_t whole = 2u * state->phases;
    bool going = true;
    for (uint32_t count = state->phases; going && count >= state->part && state->phases < whole;
         count /= 2u) {
        const float left = (float)so_left(state->budget);
        if (work_of(state, count) <= left &&
            (float)(SO_DRAWS * count) * state->mean_work <= left - kept) {
            going = steer_sweep(state, count);
        }
    }
    if (state->phases < whole) {
        return false;
    }
    for (size_t i = 0; i < sizeof state->sum / sizeof *state->sum; i++) {
        state->sum[i] = i < SO_REPLICATES ? state->sum[2u * i] + state->sum[2u * i + 1u] : 0.0f;
    }
    state->part *= 2u;
    return true;
}

static bool straddles(so_probability risk, float threshold)
{
    return magnitude(risk.pc - threshold) < 2.0f * risk.pc_std;
}

/* The work that more paths are worth. A quarter of them is the least, unless they cost more than
 * was guessed, and thrift is asked for. */
static float grant_for_more(const steerer *state, so_budget usual)
{
    const so_config *config = state->paths->problem.config;
    const uint32_t drawn = SO_DRAWS * state->phases;
    if (drawn >= config->paths) {
        return 0.0f;
    }
    const so_probability risk = steered_so_far(state);
    const float scale = at_least((float)config->paths / USUAL_PATH_COUNT, 1.0f);
    const float room = (float)so_left(usual), doubling = state->mean_work * (float)drawn;
    const float error = scale * risk.pc_std / at_least(risk.pc, FLT_MIN);
    const bool is_few = 4u * drawn < config->paths;
    const bool spares = state->thrifty && (!is_few || state->mean_work > DEAR_WORK);
    if (!(error > SMALL_ERROR) && !is_few) {
        return 0.0f;
    }
    if (doubling <= room || straddles(risk, config->caution_pc) ||
        straddles(risk, config->alarm_pc)) {
        return FLT_MAX;
    }
    if (spares && error <= POOR_ERROR) {
        /* Errors fall at least as the root of the paths. */
        const float needed = doubling * (square(error / SO_IMPRECISE_SHARE) - 1.0f);
        return error > FAIR_ERROR ? at_least(greatest(room, 2.0f * needed), 0.0f) : 0.0f;
    }
    return is_few                                           ? FLT_MAX
           : error <= FAIR_ERROR                            ? 0.0f
           : error <= POOR_ERROR && room >= 0.5f * doubling ? room
                                                            : FLT_MAX;
}

/* A quarter of the paths, or an eighth to be thrifty, or fewer if they may cost too much. */
static uint32_t first_phases(steerer *state)
{
    const so_paths *paths = state->paths;
    const float risky = at_least(state->draws->risky[1] - state->draws->risky[0], 0.0f);
    const uint32_t share = paths->problem.config->paths / (state->thrifty ? 8u : 4u);
    uint32_t phases = (share < SO_MIN_PATHS ? SO_MIN_PATHS : share) / SO_DRAWS;
    state->mean_work =
        GUESSED_WORK + GUESSED_MORE * (risky + risky / paths->problem.span *
                                                   (float)(paths->waypoints + paths->legs));
    while (phases > SO_REPLICATES &&
           (is_plain(&paths->problem) ? 1.0f : 2.0f) *
                   greatest(work_of(state, phases), (float)(SO_DRAWS * phases) * state->overrun) >
               (float)so_left(state->budget)) {
        phases /= 2u;
    }
    return phases;
}

so_probability so_steered_pc(const so_paths *paths, const so_survey *survey, so_tally *tally,
                             so_draws *draws, so_budget budget, so_budget usual)
{
    const so_probability none = {.doubts = SO_DOUBT(UNFINISHED)};
    const int32_t shared = 2 * most_look_work(paths, 0) / SO_DRAWS;
    steerer state = {.paths = paths,
                     .budget = budget,
                     .survey = survey,
                     .tally = tally,
                     .draws = draws,
                     .thrifty = so_is_simple(paths),
                     .overrun = (float)(shared + so_most_overrun(paths)),
                     .inner_mass = so_profile_mass(survey->profile)};
    state.whole_mass = survey->end_mass[0] + state.inner_mass + survey->end_mass[1];
    draws->key = mixed(paths->problem.config->seed);
    so_profile_narrow(survey->profile, paths, draws);
    state.part = first_phases(&state) / SO_REPLICATES;
    if (!steer_sweep(&state, SO_REPLICATES * state.part)) {
        return none;
    }
    float granted = grant_for_more(&state, usual);
    while (granted > 0.0f && double_net(&state, granted)) {
        granted = grant_for_more(&state, usual);
    }
    so_probability result = steered_so_far(&state);
    result.doubts |=
        SO_DOUBT_IF(granted == FLT_MAX && result.pc_std > FAIR_ERROR * result.pc, OUT_OF_WORK);
    return result;
}
