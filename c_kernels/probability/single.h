/* One phase at a time, outside the kernels. */
#ifndef SO_SINGLE_H
#define SO_SINGLE_H

#include "inside.h"
#include "saddle.h"

void so_gaussian_at(const so_paths *paths, float phase, gaussian *state);

/* With no tangent taken. */
void so_whole_gaussian_at(const so_paths *paths, float phase, gaussian *state);

/* Only the mean and the partials, which are by the sources themselves. */
void so_sources_at(const so_paths *paths, float phase, gaussian *state);

void so_tilt_to_sphere(const gaussian *state, float multiplier, tilted *near);
float so_tilt_to_saddle(const gaussian *state, uint32_t region, tilted *near);
float so_nearest_point(const gaussian *state, uint32_t region, tilted *near);
void so_take_aim(uint32_t region, const tilted *near, const float travel[3], aim *at);

/* For a quadrature. */
float so_weight_inside(const aim *at, const float uniform[2]);

/* The most that a look can take, with a piece to fit and so many searches for multipliers. */
static inline int32_t most_look_work(const so_paths *paths, int searches)
{
    const so_problem *problem = &paths->problem;
    const int steps = (NEWTON_ITERATIONS + 2) * (problem->region == SO_REGION_SPHERE ? 1 : 3);
    const float spans = (problem->noisy ? 1.0f + paths->longest_leg / NOISE_SPAN : 0.0f) +
                        (so_is_bent(problem) ? MOST_TANGENT_SPANS : 0.0f);
    return (int32_t)(2.0f * look_work(problem, 0.5f * spans, 0.5f * (float)(searches * steps)));
}

#endif
