/* The steered estimate. Its paths are one scrambled digital net, which is doubled until the error
 * is small enough. Each eighth of it is a net too, and their scatter gives the error. */
#include "../dynamics/gaussian.h"
#include "../monitor/config.h"
#include "../numerics/sobol.h"
#include "estimators.h"
#include "profile.h"

#define BLOCK_PATHS (SO_BLOCK * SO_DRAWS)

/* Shares of pc, with the default paths. Under the first, an error is small enough. Under the second
 * it will do, if more paths would take the cycle past its usual work. Both fall in proportion as
 * more paths are allowed, and the usual work rises. */
#define SMALL_ERROR XP(6, 0.008f)
#define FAIR_ERROR XP(12, 0.025f)
#define USUAL_PATH_COUNT 1024.0f

/* For one leg about a circular orbit and a sphere, and for the rest. */
#define USUAL_PLAIN_WORK 5e6f
#define USUAL_WORK 12e6f

/* A first guess at a march's work, for each arc, leg and radian. */
#define GUESSED_WORK 1000.0f

typedef struct {
    const so_model *model;
    const so_survey *survey;
    so_tally *tally;
    float inner_mass;
    uint32_t total; /* of the phases, once this round is over */
    float sum[SO_REPLICATES];
    float doubt;
    so_paths paths;
} steerer;

/* The most that a path takes beside its allowance. */
static int32_t steered_work(const so_model *model)
{
    return (2 * most_gaussian_work(model) + so_draw_work(model)) / SO_DRAWS + WORK_POINT +
           3 * WORK_TAIL + so_most_overrun(model);
}

static void steer_block(steerer *state, const float mass[SO_BLOCK], so_cursor *cursor)
{
    const so_model *model = state->model;
    so_paths *paths = &state->paths;
    float density[SO_BLOCK];
    so_profile_locate(model->work, mass, cursor, paths, density);
    for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
        if (mass[lane] < 0.0f || mass[lane] > state->inner_mass) {
            paths->where[lane] = mass[lane] < 0.0f ? 0.0f : model->span;
            density[lane] = state->survey->end_mass[mass[lane] < 0.0f ? 0 : 1] / SO_END_STAY;
        }
    }
    so_steer(model, paths);
    spend_block(model, paths->work, 1);
    for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
        state->sum[paths->point[lane] / SO_DRAWS * SO_REPLICATES / state->total] +=
            so_collect(model, paths, lane, SO_DRAWS, density[lane], state->tally);
        state->doubt += paths->doubt[lane] / density[lane];
    }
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
 * reversed. That is a nested scramble which can be undone, so the phases from `first` on are taken
 * in order of time. */
static void steer_sweep(steerer *state, uint32_t first)
{
    const so_model *model = state->model;
    const float *end_mass = state->survey->end_mass;
    const float whole = end_mass[0] + state->inner_mass + end_mass[1];
    const uint32_t count = state->total - first;
    const scramble by = scramble_of(state->paths.key, SO_SOBOL_DIMENSIONS);
    const uint32_t shift = by.first, factor = by.second | 1u, inverse = inverse_of(factor);
    so_cursor cursor = {0, 0.0f};
    state->paths.points = SO_DRAWS * state->total;
    for (uint32_t done = 0; done < count; done += SO_BLOCK) {
        float mass[SO_BLOCK];
        for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
            const uint32_t stratum = reversed_bits((done + lane) * (0x80000000u / count * 2u));
            const uint32_t j = first + ((inverse * (stratum - shift)) & (count - 1u));
            state->paths.point[lane] = SO_DRAWS * j;
            mass[lane] = whole * uniform_from_bits(reversed_bits(factor * j + shift)) - end_mass[0];
        }
        state->paths.allowance = so_allowance(model, SO_DRAWS * (state->total - first - done),
                                              BLOCK_PATHS, steered_work(model));
        steer_block(state, mass, &cursor);
    }
    spend(model, (int32_t)model->work->knots * WORK_KNOT);
}

static so_probability steer_round(steerer *state, uint32_t total)
{
    const so_survey *survey = state->survey;
    const uint32_t first = state->total;

    for (uint32_t i = 0; i < SO_REPLICATES; i++) {
        state->sum[i] =
            2u * i < SO_REPLICATES ? state->sum[2u * i] + state->sum[2u * i + 1u] : 0.0f;
    }
    state->total = total;
    steer_sweep(state, first);
    const float whole = survey->end_mass[0] + state->inner_mass + survey->end_mass[1];
    /* The whole net errs less than its parts' scatter says, but not in what is drawn outside it. */
    const bool outside = state->model->legs > 1 || state->model->causes > 6;
    return so_pooled(state->sum, outside ? SO_STUDENT_WIDENING : 1.0f,
                     state->doubt / (float)SO_REPLICATES,
                     whole * (SO_UNSCALE * (float)SO_REPLICATES / (float)(SO_DRAWS * total)));
}

/* A quarter of the paths, or fewer if they may cost too much. */
static uint32_t first_phases(const steerer *state)
{
    const so_model *model = state->model;
    const float risky = at_least(state->paths.risky[1] - state->paths.risky[0], 0.0f);
    const float each =
        (float)steered_work(model) +
        GUESSED_WORK * (risky + risky / model->span * (float)(model->waypoints + model->legs));
    uint32_t paths = model->config->paths / 4u;
    paths = paths < SO_MIN_PATHS ? SO_MIN_PATHS : paths;
    while (paths > BLOCK_PATHS && each * (float)paths > (float)work_left(model)) {
        paths /= 2u;
    }
    return paths / SO_DRAWS;
}

static bool straddles(so_probability risk, float threshold)
{
    return magnitude(risk.pc - threshold) < 2.0f * risk.pc_std;
}

/* Whether as many paths again, for `more` work, are worth it. */
static bool wants_more(const so_model *model, so_probability risk, float more)
{
    const so_config *config = model->config;
    const float scale = at_least((float)config->paths / USUAL_PATH_COUNT, 1.0f);
    const bool plain =
        is_plain(model) && model->legs == 1 && model->causes == 6 && !so_is_perturbed(config);
    const float work =
        (float)(model->work_limit - work_left(model) - model->kept_work + WORK_CYCLE) + more;
    const bool cheap = work <= scale * (plain ? USUAL_PLAIN_WORK : USUAL_WORK);
    const bool telling = straddles(risk, config->caution_pc) || straddles(risk, config->alarm_pc);
    return scale * risk.pc_std > (cheap || telling ? SMALL_ERROR : FAIR_ERROR) * risk.pc;
}

so_probability so_steered_pc(const so_model *model, const so_survey *survey, so_workspace *work,
                             so_tally *tally)
{
    const uint32_t most = model->config->paths;
    steerer state = {
        .model = model, .survey = survey, .tally = tally, .inner_mass = so_profile_mass(work)};
    so_probability result = {0.0f, 0.0f, true, false};
    state.paths.key = mixed(model->config->seed);
    so_profile_narrow(model, work, state.paths.risky);
    const int32_t before = work_left(model);
    int32_t needed = BLOCK_PATHS * steered_work(model);
    for (uint32_t total = first_phases(&state); affords(model, needed); total *= 2u) {
        const uint32_t paths = SO_DRAWS * total;
        result = steer_round(&state, total);
        const float spent = (float)(before - work_left(model));
        if (paths >= most || (4u * paths >= most && !wants_more(model, result, spent))) {
            return result;
        }
        /* As many again take about as much again, and each must have room to overrun. */
        needed =
            (int32_t)at_most(greatest(spent + 0.25f * (float)paths * (float)steered_work(model),
                                      (float)paths * (float)steered_work(model)),
                             2e9f);
    }
    result.out_of_work = true;
    return result;
}
