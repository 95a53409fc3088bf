/* Mahalanobis Shell Sampling (Núñez Garzón 2023, algorithm 1), with a block of points a shell. */
#include "../numerics/sobol.h"
#include "estimators.h"

#define SHELL_POINTS (SO_SHELLS * SO_BLOCK)

#define LONG_SHOT 16.0f

/* What each path of the next block may take, with so many still to come: up to a few times its even
 * share. */
static float shot_allowance(const so_paths *paths, uint32_t count, so_budget budget)
{
    const float spare = (float)so_left(budget) - (float)so_most_overrun(paths) * (float)count;
    return at_least(least(LONG_SHOT * spare / (float)count, spare / (float)SO_BLOCK), 0.0f);
}

/* Where in its own stratum a point lies. The point's index picks the stratum, which adds one more
 * evenly filled dimension to the Sobol ones. */
static float stratum_offset(uint32_t index, uint32_t key)
{
    const uint32_t bits = scramble_key(key, SO_SOBOL_DIMENSIONS + index);
    return ((float)(bits >> 20) + 0.5f) * (1.0f / 4096.0f);
}

/* Adds the unfinished paths' part of it to `doubt`. */
SO_OWN_FRAME float shell_scramble(const so_paths *paths, uint32_t number, so_tally *tally,
                                  so_draws *draws, so_budget budget, float *doubt)
{
    float sum = 0.0f;
    draws->key = scramble_key(mixed(paths->problem.config->seed), number);
    for (uint32_t shell = 0; shell < SO_SHELLS; shell++) {
        const float inverse_weight = (float)SO_BLOCK / so_table.shell_mass[shell];
        for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
            const uint32_t index = shell * SO_BLOCK + lane;
            draws->point[lane] = index;
            draws->where[lane] = ((float)index + stratum_offset(index, draws->key)) *
                                 (SO_SHELL_CUTOFF / (float)SHELL_POINTS);
        }
        draws->allowance = shot_allowance(
            paths, (SO_REPLICATES - number) * SHELL_POINTS - shell * SO_BLOCK, budget);
        so_shoot(paths, draws);
        spend_block(budget, draws->work, SO_BLOCK);
        for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
            sum += so_collect(&paths->problem, draws, lane, 1, inverse_weight, tally);
            *doubt += draws->doubt[lane] / inverse_weight;
        }
    }
    return sum;
}

/* The weight of the heaviest point that could have hit. None nearer than the least distance can,
 * unless an impulse or a force carries it the rest of the way. */
static float heaviest_weight(const so_paths *paths, float mahalanobis_min)
{
    float mass = 0.0f;
    for (uint32_t shell = 0; shell < SO_SHELLS; shell++) {
        const float outer = (float)(shell + 1u) * (SO_SHELL_CUTOFF / (float)SO_SHELLS);
        if ((paths->legs > 1 || paths->problem.sources > 6 ? SO_SHELL_CUTOFF : outer) >=
            mahalanobis_min) {
            mass = greatest(mass, so_table.shell_mass[shell]);
        }
    }
    return mass / (float)(SO_REPLICATES * SO_BLOCK);
}

so_probability so_shell_pc(const so_paths *paths, const so_survey *survey, so_tally *tally,
                           so_draws *draws, so_budget budget)
{
    const so_probability none = {.doubts = SO_DOUBT(UNFINISHED)};
    float estimate[SO_REPLICATES];
    float doubt = 0.0f;
    if (so_left(budget) < (int32_t)SO_REPLICATES * SHELL_POINTS * so_most_overrun(paths)) {
        return none;
    }
    draws->risky[0] = 0.0f;
    draws->risky[1] = paths->problem.span;
    for (uint32_t i = 0; i < paths->waypoints; i++) {
        memcpy(draws->arc_risky[i], waypoint_of(paths, i)->risky, sizeof draws->arc_risky[i]);
    }
    for (uint32_t i = 0; i < SO_REPLICATES; i++) {
        estimate[i] = shell_scramble(paths, i, tally, draws, budget, &doubt);
    }
    so_probability result = so_pooled(estimate, SO_REPLICATES, SO_STUDENT_WIDENING, doubt, 1.0f);
    /* Scatter cannot show what every scramble missed. By the rule of three that is, at 95 %, up to
     * three points' weight, which is two errors of 1.5. The mass never sampled comes on top. */
    const float unseen = 1.5f * heaviest_weight(paths, survey->mahalanobis_min);
    result.pc_std =
        sqrt_of(square(result.pc_std) + square(unseen)) + so_table.shell_mass[SO_SHELLS];
    return result;
}
