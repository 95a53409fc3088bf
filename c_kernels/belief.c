#include "belief.h"

#include "config.h"
#include "covariance.h"
#include "lanes/hill.h"

/* In radii, and radii per radian. Beyond it float32 cannot tell inside from outside. */
#define GREATEST_SIZE 1e8f

/* In radians: about 650 orbits, the range in which the core's sine is accurate. */
#define GREATEST_AGE 4096.0f

/* No sigma is taken for less than this share of the radius, or of the state's own size. That stands
 * for float32's rounding, and it makes a zero sigma an ordinary case. */
#define RADIUS_BLUR 1e-5f
#define STATE_BLUR (2.0f * FLT_EPSILON)

#define STRIDES 64.0f
#define STRIDES_PER_RADIAN 32.0f

static so_status root_from(const so_estimate *estimate, so_private_belief *belief)
{
    const float (*given)[6] = estimate->uncertainty;
    if (estimate->form > SO_FORM_ROOT) {
        return SO_ERROR_FORM;
    }
    for (int i = 0; i < 6; i++) {
        for (int k = 0; k < 6; k++) {
            belief->root[i][k] = estimate->form != SO_FORM_SIGMA || i == k ? given[i][k] : 0.0f;
            if (!is_finite(belief->root[i][k])) {
                return SO_ERROR_NOT_FINITE;
            }
        }
        if (estimate->form == SO_FORM_SIGMA && given[i][i] < 0.0f) {
            return SO_ERROR_NEGATIVE_SIGMA;
        }
    }
    return estimate->form == SO_FORM_COVARIANCE
               ? so_covariance_root(given, belief->root, &belief->mended)
               : SO_OK;
}

so_status so_belief_from_estimate(const so_config *config, const so_estimate *estimate,
                                  so_private_belief *belief)
{
    so_private_belief fresh = {.time_us = estimate->time_us, .present = 1};
    for (int i = 0; i < 6; i++) {
        fresh.mean[i] = i < 3 ? estimate->position_m[i] : estimate->velocity_m_s[i - 3];
        if (!is_finite(fresh.mean[i])) {
            return SO_ERROR_NOT_FINITE;
        }
    }
    const so_status status = root_from(estimate, &fresh);
    if (status != SO_OK) {
        return status;
    }
    for (int i = 0; i < 6; i++) {
        const float unit = config->radius_m * (i < 3 ? 1.0f : so_mean_motion(config));
        fresh.mean[i] /= unit;
        float size = magnitude(fresh.mean[i]);
        for (int k = 0; k < 6; k++) {
            fresh.root[i][k] /= unit;
            size = greatest(size, magnitude(fresh.root[i][k]));
        }
        if (size > GREATEST_SIZE) {
            return SO_ERROR_TOO_LARGE;
        }
    }
    *belief = fresh;
    return SO_OK;
}

/* In two halves, since a 32-bit processor would call a library to convert all 64 bits. */
static float seconds_between(int64_t earlier_us, int64_t later_us)
{
    const uint64_t gap = (uint64_t)later_us - (uint64_t)earlier_us;
    return ((float)(uint32_t)(gap >> 32) * 4294967296.0f + (float)(uint32_t)gap) / 1e6f;
}

static void coast_vector(float x[6], const turn *by)
{
    const hill_state start = {{x[0], x[1], x[2]}, {x[3], x[4], x[5]}};
    const hill_state end = coasted(&start, by);
    memcpy(x, end.position, sizeof end.position);
    memcpy(x + 3, end.velocity, sizeof end.velocity);
}

bool so_belief_to_model(const so_config *config, const so_private_belief *belief, int64_t now_us,
                        so_model *model)
{
    const float age = so_mean_motion(config) * seconds_between(belief->time_us, now_us);
    if (age > GREATEST_AGE) {
        return false;
    }
    const turn by = turn_of(age);
    memcpy(model->mean, belief->mean, sizeof model->mean);
    memset(model->root, 0, sizeof model->root);
    coast_vector(model->mean, &by);

    const float *mean = model->mean;
    const float distance = root_of(dot3(mean, mean));
    model->span = so_mean_motion(config) * config->horizon_s;
    for (int i = 0; i < 3; i++) {
        model->root[i][i] = RADIUS_BLUR + STATE_BLUR * distance;
        model->root[3 + i][3 + i] =
            0.1f * RADIUS_BLUR + STATE_BLUR * root_of(dot3(mean + 3, mean + 3));
    }
    for (int k = 0; k < 6; k++) {
        float column[6];
        for (int i = 0; i < 6; i++) {
            column[i] = belief->root[i][k];
        }
        coast_vector(column, &by);
        so_root_absorb(model->root, column);
    }
    model->most_strides = (uint32_t)(STRIDES + STRIDES_PER_RADIAN * model->span);
    return true;
}
