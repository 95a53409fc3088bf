/* Motion under central gravity, with mu = 1, in universal variables and Stumpff's functions. The
 * series serve for up to about a radian of the orbit. */
#ifndef SO_KEPLER_H
#define SO_KEPLER_H

#include "../lanes/lanes.h"
#include "../numerics/wide.h"

/* Both spacecraft, in inertial axes. The neighbour is at own + nonlinear * relative, where
 * `nonlinear` is 1 or, for the linearised equations, 0. */
typedef struct {
    wide own[6];
    wide relative[6];
} so_bodies;

/* One coast of one body, in float32. It ends at r + (f r + g v), with v + (f_rate r + g_rate v),
 * so that f and g_rate are Lagrange's coefficients less 1. */
typedef struct {
    float start[6];
    float radius;
    float radial; /* r . v */
    float beta;   /* 1 / semi-major axis */
    float anomaly;
    float stumpff[6]; /* G0 to G5 */
    float end_radius;
    float f;
    float g;
    float f_rate;
    float g_rate;
} so_coast;

void so_neighbour_state(const so_bodies *bodies, float nonlinear, float state[6]);

/* The state's rate of change: its velocity, and gravity. */
void so_kepler_flow(const float state[6], float flow[6]);

void so_kepler_coast(const float start[6], float time, so_coast *coast);

/* Carries a small deviation of the state through the coast. Returns that of its anomaly. */
float so_kepler_vary(const so_coast *coast, float deviation[6]);

/* Moves both bodies on. The relative state keeps its 14 digits, however small it is. Also gives the
 * neighbour's coast. */
void so_kepler_drift(so_bodies *bodies, float nonlinear, wide time, so_coast *neighbour);

#endif
