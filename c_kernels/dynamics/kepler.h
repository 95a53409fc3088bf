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
    uint32_t iterations; /* of Newton's method */
} so_coast;

/* The change of the neighbour's inertial state for one source: lag times its Keplerian flow, plus a
 * rest. A coast leaves the first part as it is, so the long axis of the uncertainty, which lies
 * along the orbit, cannot leak its rounding into the thin ones. */
typedef struct {
    float lag;
    float rest[6];
} so_partial;

SO_SPECIALISED void neighbour_state(const so_bodies *bodies, float nonlinear, float state[6])
{
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        const wide own = bodies->own[i];
        state[i] = own.high + (own.low + nonlinear * bodies->relative[i].high);
    }
}

/* The state's rate of change: its velocity, and gravity. */
SO_SPECIALISED void kepler_flow(const float state[6], float flow[6])
{
    const float radius2 = dot3(state, state);
    const float gravity = -1.0f / (radius2 * sqrt_of(radius2));
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        flow[i] = state[3 + i];
        flow[3 + i] = gravity * state[i];
    }
}

/* The whole deviation that a partial stands for. */
SO_SPECIALISED void deviation_of(const so_partial *partial, const float flow[6], float deviation[6])
{
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        deviation[i] = partial->lag * flow[i] + partial->rest[i];
    }
}

void so_kepler_coast(const float start[6], float time, so_coast *coast);

/* Carries the rests of some partials through a coast. Returns the change of the last one's anomaly.
 */
float so_kepler_vary(const so_coast *given, so_partial *partials, uint32_t count);

/* Moves both bodies on. The relative state keeps its 14 digits, however small it is. Also gives the
 * neighbour's coast, with the iterations of both. */
void so_drift_in_full(so_bodies *bodies, float nonlinear, wide time, so_coast *neighbour);

/* The same in single floats, where it keeps 7. */
void so_drift_in_floats(so_bodies *bodies, float nonlinear, float time, so_coast *neighbour);

#endif
