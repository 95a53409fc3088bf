#include "estimators.h"

#include "../numerics/sobol.h"
#include "kernels.h"
#include "profile.h"

#include <stddef.h>

#define SCRAMBLES 8u

/* Eight scrambles give a Student's t with 7 degrees of freedom. Widening the error by this makes
 * two of them the 95.4 % interval that a reader expects. */
#define STUDENT_WIDENING 1.215f

static so_probability pooled(const float estimate[SCRAMBLES], float scale)
{
    float mean = 0.0f;
    float scatter = 0.0f;
    for (uint32_t i = 0; i < SCRAMBLES; i++) {
        mean += estimate[i] / (float)SCRAMBLES;
    }
    for (uint32_t i = 0; i < SCRAMBLES; i++) {
        scatter += square((estimate[i] - mean) / at_least(mean, FLT_MIN));
    }
    const float relative = sqrt_of(scatter / (float)(SCRAMBLES * (SCRAMBLES - 1u)));
    const so_probability result = {mean * scale, mean * scale * STUDENT_WIDENING * relative};
    return result;
}

/* Each node has a sum of its own, so that its bits do not depend on which others were asked for. */
static void tally_entry(so_tally *tally, float entry, float score)
{
    const float steps = entry * tally->steps_per_time;
    tally->total += score;
    for (uint32_t i = tally->count;
         i > 0 && score > 0.0f && steps <= (float)(tally->first + i - 1u); i--) {
        tally->node[i - 1u].pc += score;
    }
}

/* The sum of the block's scores, each over its divisor. */
static float collect(const so_model *model, const so_paths *paths, const float divisor[SO_BLOCK],
                     so_tally *tally)
{
    float score[SO_BLOCK];
    float sum = 0.0f;
    for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
        score[lane] = paths->score[lane] / divisor[lane];
    }
    for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
        sum += score[lane];
        if (tally != NULL) {
            tally_entry(tally, at_most(paths->entry[lane], 0.999999f * model->duration.high),
                        score[lane]);
        }
    }
    return sum;
}

/* One scramble's estimate of pc, over the profile's whole mass. */
static float steer_scramble(const so_model *model, const so_survey *survey,
                            const so_workspace *work, float inner_mass, uint32_t count,
                            uint32_t key, so_tally *tally)
{
    const float *end_mass = survey->end_mass;
    const float stratum = (end_mass[0] + inner_mass + end_mass[1]) / (float)count;
    so_cursor cursor = {0, 0.0f};
    so_paths paths;
    float sum = 0.0f;
    for (uint32_t first = 0; first < count; first += SO_BLOCK) {
        float mass[SO_BLOCK];
        float density[SO_BLOCK];
        for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
            const uint32_t index = first + lane;
            mass[lane] =
                stratum * ((float)(int32_t)index + stratum_offset(index, key)) - end_mass[0];
        }
        so_profile_locate(work, mass, &cursor, &paths, density);
        for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
            if (mass[lane] < 0.0f || mass[lane] > inner_mass) {
                paths.where[lane] = mass[lane] < 0.0f ? 0.0f : model->span;
                density[lane] = end_mass[mass[lane] < 0.0f ? 0 : 1] / SO_END_STAY;
            }
        }
        paths.points.key = key;
        paths.points.first = first;
        so_steer(model, &paths);
        sum += collect(model, &paths, density, tally);
    }
    return sum / (float)count;
}

/* Mahalanobis Shell Sampling (Núñez Garzón 2023, algorithm 1), with a block of points a shell. */
SO_OWN_FRAME float shell_scramble(const so_model *model, uint32_t key, so_tally *tally)
{
    so_paths paths;
    float sum = 0.0f;
    for (uint32_t shell = 0; shell < SO_SHELLS; shell++) {
        float inverse_weight[SO_BLOCK];
        paths.points.key = key;
        paths.points.first = shell * SO_BLOCK;
        for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
            const uint32_t index = paths.points.first + lane;
            paths.where[lane] = ((float)index + stratum_offset(index, key)) *
                                (SO_SHELL_CUTOFF / (float)(SO_SHELLS * SO_BLOCK));
            inverse_weight[lane] = (float)SO_BLOCK / so_table.shell_mass[shell];
        }
        so_shoot(model, &paths);
        sum += collect(model, &paths, inverse_weight, tally);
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
    return mass / (float)(SCRAMBLES * SO_BLOCK);
}

so_probability so_estimate_pc(const so_config *config, const so_model *model,
                              const so_survey *survey, const so_workspace *work, so_tally *tally)
{
    const bool steered = config->method == SO_METHOD_STEERED;
    const float inner_mass = so_profile_mass(work);
    float estimate[SCRAMBLES];
    for (uint32_t i = 0; i < SCRAMBLES; i++) {
        const uint32_t key = scramble_key(mixed(config->seed), i);
        estimate[i] = steered ? steer_scramble(model, survey, work, inner_mass,
                                               config->paths / SCRAMBLES, key, tally)
                              : shell_scramble(model, key, tally);
    }
    if (steered) {
        return pooled(estimate,
                      (survey->end_mass[0] + inner_mass + survey->end_mass[1]) * SO_UNSCALE);
    }
    so_probability result = pooled(estimate, 1.0f);
    /* Scatter cannot show what every scramble missed. By the rule of three that is, at 95 %, up to
     * three points' weight, which is two errors of 1.5. The mass never sampled comes on top. */
    const float unseen = 1.5f * heaviest_weight(model, survey->mahalanobis_min);
    result.pc_std =
        sqrt_of(square(result.pc_std) + square(unseen)) + so_table.shell_mass[SO_SHELLS];
    return result;
}
