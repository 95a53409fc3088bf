/* The bodies of the calls in single.h, which share their code with the scalar kernels. */
#include "single.h"

void so_gaussian_at(const so_model *model, float phase, gaussian *state)
{
    gaussian_at(model, phase, state);
    spend(model, (int32_t)state->work);
}

float so_tilt_to_saddle(const gaussian *state, uint32_t region, tilted *near)
{
    return tilt_to_saddle(state, region, near);
}

float so_saddle_of(const so_model *model, const gaussian *state, uint32_t region, tilted *near)
{
    const float log_ipc = tilt_to_saddle(state, region, near);
    spend(model, (int32_t)near->work + WORK_FACES_STEP);
    return log_ipc;
}

float so_nearest_of(const so_model *model, const gaussian *state, tilted *near)
{
    const float sigmas = nearest_point(state, model->region, near);
    spend(model, (int32_t)near->work + WORK_SPHERE_STEP);
    return sigmas;
}

void so_causes_at(const so_model *model, float phase, gaussian *state)
{
    partials_at(model, phase, SO_BY_CAUSES, &state->path);
    spend(model, leg_gaussian_work(model) + WORK_STATION);
}

void so_take_aim(uint32_t region, const tilted *near, const float travel[3], aim *at)
{
    take_aim(region, near, travel, at);
}

float so_weight_inside(const aim *at, const float uniform[2])
{
    float position[3], work = 0.0f;
    return draw_inside(at, uniform, false, position, &work);
}
