/* The Hill axes of an inertial state. */
#ifndef SO_AXES_H
#define SO_AXES_H

#include "kepler.h"

typedef struct {
    float axis[3][3];   /* radial, along-track and normal, as rows */
    float angular_rate; /* about the normal: h / r^2 */
} so_axes;

/* Of the own spacecraft if `share` is 0, and of the neighbour if it is 1. */
void so_hill_axes(const so_bodies *bodies, float share, so_axes *axes);

/* Adds `factor` times a vector that is given on the axes. */
void so_add_on_axes(const so_axes *axes, float factor, const float hill[3], float inertial[3]);

/* A relative state, with all its digits. */
void so_from_hill(const wide own[6], const wide hill[6], wide inertial[6]);

/* The reverse, in place, for several states. Any units will do. */
void so_to_hill(const wide own[6], wide (*states)[6], int count);

#endif
