/* The bodies of the calls in single.h, which share their code with the scalar kernels. */
#include "single.h"

void so_gaussian_at(const so_paths *paths, float phase, gaussian *state)
{
    gaussian_at(paths, phase, true, state);
}

void so_whole_gaussian_at(const so_paths *paths, float phase, gaussian *state)
{
    gaussian_at(paths, phase, false, state);
}

void so_tilt_to_sphere(const gaussian *state, float multiplier, tilted *near)
{
    tilt_to_sphere(state, multiplier, near);
}

float so_tilt_to_saddle(const gaussian *state, uint32_t region, tilted *near)
{
    return tilt_to_saddle(state, region, near);
}

float so_nearest_point(const gaussian *state, uint32_t region, tilted *near)
{
    return nearest_point(state, region, near);
}

void so_sources_at(const so_paths *paths, float phase, gaussian *state)
{
    partials_at(paths, phase, SO_BY_SOURCES, &state->path);
}

void so_take_aim(uint32_t region, const tilted *near, const float travel[3], aim *at)
{
    take_aim(region, near, travel, at);
}

float so_weight_inside(const aim *at, const float uniform[2])
{
    float position[3];
    return draw_inside(at, uniform, false, position);
}
