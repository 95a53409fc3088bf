#include "single.h"

void so_gaussian_at(const so_model *model, float phase, gaussian *state)
{
    gaussian_at(model, phase, state);
    spend(model, (int32_t)state->work);
}

float so_saddle_of(const so_model *model, const gaussian *state, uint32_t region, tilted *near)
{
    const float log_ipc = tilt_to_saddle(state, region, near);
    spend(model, (int32_t)near->work + WORK_FACES_ROUND);
    return log_ipc;
}

float so_nearest_of(const so_model *model, const gaussian *state, tilted *near)
{
    const float sigmas = nearest_point(state, model->region, near);
    spend(model, (int32_t)near->work + WORK_SPHERE_ROUND);
    return sigmas;
}
