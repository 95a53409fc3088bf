/* Mahalanobis Shell Sampling (Núñez Garzón 2023, algorithm 1), with a block of points a shell. */
#include "../numerics/sobol.h"
#include "estimators.h"

#define SHELL_POINTS (SO_SHELLS * SO_BLOCK)

#define LONG_SHOT 16.0f

static int32_t shot_work(const so_model *model)
{
    return so_draw_work(model) / SO_DRAWS + so_most_overrun(model);
}

/* What each path of the next block may take, with so many still to come: up to a few times its even
 * share. */
static float shot_allowance(const so_model *model, uint32_t paths)
{
    const float spare = (float)work_left(model) - (float)shot_work(model) * (float)paths;
    return at_least(least(LONG_SHOT * spare / (float)paths, spare / (float)SO_BLOCK), 0.0f);
}

/* Where in its own stratum a point lies. The point's index picks the stratum, which adds one more
 * evenly filled dimension to the Sobol ones. */
static float stratum_offset(uint32_t index, uint32_t key)
{
    const uint32_t bits = scramble_key(key, SO_SOBOL_DIMENSIONS + index);
    return ((float)(bits >> 20) + 0.5f) * (1.0f / 4096.0f);
}

/* Adds the unfinished paths' part of it to `doubt`. */
SO_OWN_FRAME float shell_scramble(const so_model *model, uint32_t number, so_tally *tally,
                                  float *doubt)
{
    so_paths *paths = &model->work->spare.paths;
    float sum = 0.0f;
    paths->key = scramble_key(mixed(model->config->seed), number);
    paths->risky[0] = 0.0f;
    paths->risky[1] = model->span;
    for (uint32_t shell = 0; shell < SO_SHELLS; shell++) {
        const float inverse_weight = (float)SO_BLOCK / so_table.shell_mass[shell];
        for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
            const uint32_t index = shell * SO_BLOCK + lane;
            paths->point[lane] = index;
            paths->where[lane] = ((float)index + stratum_offset(index, paths->key)) *
                                 (SO_SHELL_CUTOFF / (float)SHELL_POINTS);
        }
        paths->allowance =
            shot_allowance(model, (SO_REPLICATES - number) * SHELL_POINTS - shell * SO_BLOCK);
        so_shoot(model, paths);
        spend_block(model, paths->work, SO_BLOCK, 1);
        for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
            sum += so_collect(model, paths, lane, 1, inverse_weight, tally);
            *doubt += paths->doubt[lane] / inverse_weight;
        }
    }
    return sum;
}

/* The weight of the heaviest point that could have hit. None nearer than the least distance can,
 * unless an impulse or a force carries it the rest of the way. */
static float heaviest_weight(const so_model *model, float mahalanobis_min)
{
    float mass = 0.0f;
    for (uint32_t shell = 0; shell < SO_SHELLS; shell++) {
        const float outer = (float)(shell + 1u) * (SO_SHELL_CUTOFF / (float)SO_SHELLS);
        if ((model->legs > 1 || model->causes > 6 ? SO_SHELL_CUTOFF : outer) >= mahalanobis_min) {
            mass = greatest(mass, so_table.shell_mass[shell]);
        }
    }
    return mass / (float)(SO_REPLICATES * SO_BLOCK);
}

so_probability so_shell_pc(const so_model *model, const so_survey *survey, so_tally *tally)
{
    const so_probability none = {0.0f, 0.0f, true, false};
    float estimate[SO_REPLICATES];
    float doubt = 0.0f;
    if (!affords(model, (int32_t)SO_REPLICATES * SHELL_POINTS * shot_work(model))) {
        return none;
    }
    for (uint32_t i = 0; i < SO_REPLICATES; i++) {
        estimate[i] = shell_scramble(model, i, tally, &doubt);
    }
    so_probability result = so_pooled(estimate, SO_REPLICATES, SO_STUDENT_WIDENING, doubt, 1.0f);
    /* Scatter cannot show what every scramble missed. By the rule of three that is, at 95 %, up to
     * three points' weight, which is two errors of 1.5. The mass never sampled comes on top. */
    const float unseen = 1.5f * heaviest_weight(model, survey->mahalanobis_min);
    result.pc_std =
        sqrt_of(square(result.pc_std) + square(unseen)) + so_table.shell_mass[SO_SHELLS];
    return result;
}
