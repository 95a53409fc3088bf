/* All that acts beside central gravity: J2, tides, drag, a steady acceleration and finite burns. */
#ifndef SO_FORCES_H
#define SO_FORCES_H

#include "axes.h"
#include "timeline.h"
#include "paths.h"

/* Inertial accelerations, with mu and the semi-major axis both 1. */
typedef struct {
    float own[3];
    float relative[3];
} so_forces;

/* How the neighbour's acceleration changes. Drag's change with the velocity is left out: it is
 * that with the position times the scale height over the orbit's radius. */
typedef struct {
    float by_position[3][3];              /* row k is the change along axis k */
    float by_parameter[SO_PARAMETERS][3]; /* in radii */
} so_force_slopes;

bool so_any_force(const so_problem *problem, const so_progress *progress);

/* How many act that may depend on a velocity, if only through the Hill axes. */
uint32_t so_velocity_forces(const so_problem *problem, const so_progress *progress);

/* The slopes may be null. */
void so_forces_on(const so_problem *problem, const so_progress *progress, const so_bodies *bodies,
                  so_forces *forces, so_force_slopes *slopes);

/* The acceleration of a partial, which moves the neighbour by `position`. */
SO_SPECIALISED void partial_force(const so_problem *problem, const so_force_slopes *slopes,
                                  uint32_t source, const float position[3], float acceleration[3])
{
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        acceleration[i] = slopes->by_position[0][i] * position[0] +
                          slopes->by_position[1][i] * position[1] +
                          slopes->by_position[2][i] * position[2];
    }
    for (int i = 0; i < 3 && source >= 6; i++) {
        acceleration[i] += slopes->by_parameter[problem->parameter[source - 6]][i];
    }
}

/* The axes along which a burn's errors move the neighbour. An own burn's error really moves the own
 * spacecraft. The same error along the neighbour's axes gives it the opposite motion. */
void so_error_axes(const so_problem *problem, const so_burn *burn, const so_bodies *bodies,
                   so_axes *axes);

#endif
