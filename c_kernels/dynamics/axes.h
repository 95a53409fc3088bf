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

/* A force across the orbit rolls the frame about its x axis. With that rate, the velocity is the
 * true rate of the position. With 0, it is as an estimate has it. */
SO_SPECIALISED void to_hill(const so_axes *axes, float roll_rate, const float inertial[6],
                            float hill[6])
{
    SO_UNROLL
    for (int k = 0; k < 3; k++) {
        hill[k] = dot3(axes->axis[k], inertial);
        hill[3 + k] = dot3(axes->axis[k], inertial + 3);
    }
    hill[3] += axes->angular_rate * hill[1];
    hill[4] += roll_rate * hill[2] - axes->angular_rate * hill[0];
    hill[5] -= roll_rate * hill[1];
}

/* A relative state, with all its digits. */
void so_from_hill(const wide own[6], const wide hill[6], wide inertial[6]);

/* The reverse, in place, for several states. Any units will do. */
void so_to_hill(const wide own[6], wide (*states)[6], int count);

#endif
