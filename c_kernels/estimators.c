#include "estimators.h"

#include "kernels.h"
#include "lanes/sobol.h"
#include "profile.h"

#define SCRAMBLES 8u

/* Eight scrambles give a Student's t with 7 degrees of freedom. Widening the error by this makes
 * two of them the 95.4 % interval that a reader expects. */
#define STUDENT_WIDENING 1.215f

static uint32_t key_of(uint32_t seed, uint32_t scramble)
{
    return scramble_key(mixed(seed), scramble);
}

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
    const float relative = root_of(scatter / (float)(SCRAMBLES * (SCRAMBLES - 1u)));
    const so_probability result = {mean * scale, mean * scale * STUDENT_WIDENING * relative};
    return result;
}

/* One scramble's estimate of pc, over the profile's whole mass. */
static float steer_scramble(const so_model *model, const so_survey *survey,
                            const so_workspace *work, uint32_t count, uint32_t key)
{
    const float *end_mass = survey->end_mass;
    const float inner_mass = work->knot_mass[work->knots - 1];
    const float stratum = (end_mass[0] + inner_mass + end_mass[1]) / (float)count;
    uint32_t cursor = 0;
    float sum = 0.0f;
    for (so_points points = {key, 0}; points.first < count; points.first += SO_BLOCK) {
        float phase[SO_BLOCK];
        float density[SO_BLOCK];
        float score[SO_BLOCK];
        for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
            const uint32_t index = points.first + lane;
            const float mass = stratum * ((float)index + stratum_offset(index, key)) - end_mass[0];
            if (mass < 0.0f || mass > inner_mass) {
                phase[lane] = mass < 0.0f ? 0.0f : model->span;
                density[lane] = end_mass[mass < 0.0f ? 0 : 1] / SO_END_STAY;
            } else {
                phase[lane] = so_profile_locate(work, mass, &cursor, &density[lane]);
            }
        }
        so_steer(model, points, phase, score);
        for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
            sum += score[lane] / density[lane];
        }
    }
    return sum / (float)count;
}

so_probability so_estimate_steered(const so_model *model, const so_survey *survey,
                                   so_workspace *work, uint32_t paths, uint32_t seed)
{
    const float mass = survey->end_mass[0] + so_profile_close(work) + survey->end_mass[1];
    float estimate[SCRAMBLES];
    for (uint32_t i = 0; i < SCRAMBLES; i++) {
        estimate[i] = steer_scramble(model, survey, work, paths / SCRAMBLES, key_of(seed, i));
    }
    return pooled(estimate, mass * SO_UNSCALE);
}

/* Each scramble puts one block of points in every shell. */
static float shell_scramble(const so_model *model, uint32_t key)
{
    float sum = 0.0f;
    for (uint32_t shell = 0; shell < SO_SHELLS; shell++) {
        const so_points points = {key, shell * SO_BLOCK};
        float radius[SO_BLOCK];
        float hit[SO_BLOCK];
        float hits = 0.0f;
        for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
            const uint32_t index = points.first + lane;
            radius[lane] = ((float)index + stratum_offset(index, key)) *
                           (SO_SHELL_CUTOFF / (float)(SO_SHELLS * SO_BLOCK));
        }
        so_shoot(model, points, radius, hit);
        for (uint32_t lane = 0; lane < SO_BLOCK; lane++) {
            hits += hit[lane];
        }
        sum += so_table.shell_mass[shell] * hits / (float)SO_BLOCK;
    }
    return sum;
}

/* The weight of the heaviest point that could have hit: none nearer than the least distance can. */
static float heaviest_weight(float mahalanobis_min)
{
    float mass = 0.0f;
    for (uint32_t shell = 0; shell < SO_SHELLS; shell++) {
        if ((float)(shell + 1u) * (SO_SHELL_CUTOFF / (float)SO_SHELLS) >= mahalanobis_min) {
            mass = greatest(mass, so_table.shell_mass[shell]);
        }
    }
    return mass / (float)(SCRAMBLES * SO_BLOCK);
}

so_probability so_estimate_shell(const so_model *model, const so_survey *survey, uint32_t seed)
{
    float estimate[SCRAMBLES];
    for (uint32_t i = 0; i < SCRAMBLES; i++) {
        estimate[i] = shell_scramble(model, key_of(seed, i));
    }
    so_probability result = pooled(estimate, 1.0f);
    /* Scatter cannot show what every scramble missed. By the rule of three that is, at 95 %, up to
     * three points' weight, which is two errors of 1.5. The mass never sampled comes on top. */
    const float unseen = 1.5f * heaviest_weight(survey->mahalanobis_min);
    result.pc_std =
        root_of(square(result.pc_std) + square(unseen)) + so_table.shell_mass[SO_SHELLS];
    return result;
}
