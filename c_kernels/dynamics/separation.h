/* The margin in height and cross-track alone: the least distance to the 3-sigma contour in that
 * plane. It is found from the flown steps, since far from the region the arcs are loose. */
#ifndef SO_SEPARATION_H
#define SO_SEPARATION_H

#include "propagation.h"

/* The neighbour's distance from the body's centre less the own one, and its rate. */
void so_height_of(const so_problem *problem, const so_bodies *bodies, float height[2]);

/* The distance at one place, and half the rate of its square. */
typedef struct {
    float distance;
    float opening;
    bool smooth; /* whether the contour is small beside it */
} so_margin;

/* The longest step from a margin within which the least one can be found. */
float so_separation_step(const so_problem *problem, const so_propagation *flight, so_margin margin,
                         float least_so_far);

/* One flown step. */
typedef struct {
    const so_waypoint *at[2];
    const float *height[2];
    const float *root[2]; /* of the sources */
    bool lag_out;
} so_step;

/* The least over the step, or `least_so_far` if that is less. The margin is that at the step's
 * start, or has a negative distance if that is not known. It becomes that at its end. Counts its
 * looks between the ends. */
float so_least_separation(const so_paths *paths, const so_step *step, float least_so_far,
                          so_margin *margin, int32_t *looks);

#endif
