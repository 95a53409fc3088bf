/* Linear relative motion, in closed form.
 *
 * A coasting path is six constants. About a circular orbit they are its state at the start, in the
 * solution of Clohessy and Wiltshire (Núñez Garzón 2023, eq. A.2). About an eccentric one they
 * weigh the solutions of Tschauner and Hempel's equations, as Yamanaka and Ankersen give them. With
 * k = 1 + e cos f, (X, Y, Z) = k (x, y, z), and ' for d/df:
 *
 *     X'' = 3 X / k + 2 Y'      Y'' = -2 X'      Z'' = -Z
 *
 *     X = k (b sin f + c1 cos f) + 2 c2                     b = c0 - 3 e c2 J
 *     Y = (1 + k) (b cos f - c1 sin f) + c3 - 3 c2 J        J' = 1 / k^2
 *     Z = c4 cos f + c5 sin f
 */
#ifndef SO_HILL_H
#define SO_HILL_H

#include "../numerics/elementary.h"
#include "paths.h"

typedef struct {
    reals position[3];
    reals velocity[3];
} hill_state;

/* A point of the reference orbit, as reached from an earlier one. */
typedef struct {
    turn by;    /* the phase between them */
    reals time; /* and the time */
    reals sine; /* of the eccentric anomaly */
    reals cosine;
    reals radius; /* over the semi-major axis */
    reals inverse_radius;
} place;

SO_INLINE place place_of(const so_orbit *orbit, reals sine, reals cosine)
{
    const reals zero = splat(0.0f);
    place at = {{zero, zero, zero}, zero, sine, cosine, splat(1.0f), splat(1.0f)};
    if (orbit->eccentric) {
        at.radius = 1.0f - orbit->eccentricity * cosine;
        at.inverse_radius = 1.0f / at.radius;
    }
    return at;
}

SO_SPECIALISED place place_by(const so_orbit *orbit, reals sine, reals cosine, const turn *by)
{
    place at = {*by, by->angle, sine, cosine, splat(1.0f), splat(1.0f)};
    if (orbit->eccentric) {
        const reals sine_change = cosine * by->sine - sine * by->versine;
        at = place_of(orbit, sine + sine_change, cosine - (sine * by->sine + cosine * by->versine));
        at.by = *by;
        at.time = by->angle - orbit->eccentricity * sine_change;
    }
    return at;
}

SO_INLINE place place_after(const so_orbit *orbit, reals sine, reals cosine, reals phase)
{
    const turn by = turn_of(phase);
    return place_by(orbit, sine, cosine, &by);
}

/* As reached from the start of the horizon. */
SO_INLINE place place_at(const so_orbit *orbit, reals phase)
{
    return place_after(orbit, splat(orbit->sine), splat(orbit->cosine), phase);
}

/* Bounds the radius between two places `phase` apart. It changes by at most e for each radian. */
static inline float lowest_radius(const so_orbit *orbit, float first, float last, float phase)
{
    const float lowest = 0.5f * (first + last - orbit->eccentricity * phase);
    return lowest > 1.0f - orbit->eccentricity ? lowest : 1.0f - orbit->eccentricity;
}

/* Written as changes from the start, so that a short coast keeps the start's digits. */
SO_SPECIALISED hill_state circular_state(const reals start[6], const turn *by)
{
    const reals *r = start;
    const reals *v = start + 3;
    const reals radial_acceleration = 3.0f * r[0] + 2.0f * v[1];
    const reals drift = 3.0f * (2.0f * r[0] + v[1]);
    const reals rise = v[0] * by->sine + radial_acceleration * by->versine;
    const reals swing = radial_acceleration * by->sine - v[0] * by->versine;
    hill_state end;
    end.position[0] = r[0] + rise;
    end.position[1] = r[1] + (2.0f * swing - drift * by->angle);
    end.position[2] = r[2] + (v[2] * by->sine - r[2] * by->versine);
    end.velocity[0] = v[0] + swing;
    end.velocity[1] = v[1] - 2.0f * rise;
    end.velocity[2] = v[2] - (r[2] * by->sine + v[2] * by->versine);
    return end;
}

/* For a call in which the compiler can drop every branch that a circle does not take. */
static const so_orbit so_circle = {.eta = 1.0f, .inverse_eta2 = 1.0f, .cosine = 1.0f};

/* The terms of the eccentric solutions, with f the true anomaly. */
typedef struct {
    reals sine; /* of f */
    reals cosine;
    reals k; /* 1 + e cos f */
    reals inverse_k;
    reals sine_slope; /* the derivatives of k sin f and k cos f */
    reals cosine_slope;
    reals integral; /* J, of df / k^2 */
    float rate;     /* df/dt over k^2 */
} eccentric_terms;

SO_SPECIALISED eccentric_terms terms_at(const so_orbit *orbit, const place *at)
{
    const float e = orbit->eccentricity;
    const float eta2 = orbit->eta * orbit->eta;
    eccentric_terms t;
    t.sine = orbit->eta * at->sine * at->inverse_radius;
    t.cosine = (at->cosine - e) * at->inverse_radius;
    t.k = eta2 * at->inverse_radius;
    t.inverse_k = at->radius * orbit->inverse_eta2;
    t.sine_slope = t.k * t.cosine - e * square(t.sine);
    t.cosine_slope = t.sine * (1.0f - 2.0f * t.k);
    t.rate = orbit->inverse_eta2 * orbit->inverse_eta2 * orbit->eta;
    t.integral = at->time * t.rate;
    return t;
}

SO_SPECIALISED hill_state eccentric_state(float e, const reals c[6], const eccentric_terms *t)
{
    /* The drifting solution is, at any instant, a mix of the others. */
    const reals drift = 3.0f * c[2] * t->integral;
    const reals first = c[0] - e * drift;
    const reals scaled[3] = {
        t->k * (first * t->sine + c[1] * t->cosine) + 2.0f * c[2],
        (1.0f + t->k) * (first * t->cosine - c[1] * t->sine) + (c[3] - drift),
        c[4] * t->cosine + c[5] * t->sine,
    };
    const reals slope[3] = {
        first * t->sine_slope + c[1] * t->cosine_slope - c[2] * (3.0f * e * t->sine * t->inverse_k),
        e * c[1] + c[2] - 2.0f * scaled[0],
        c[5] * t->cosine - c[4] * t->sine,
    };
    hill_state end;
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        end.position[i] = scaled[i] * t->inverse_k;
        end.velocity[i] = slope[i] * (t->rate * t->k) + scaled[i] * (t->rate * e * t->sine);
    }
    return end;
}

/* The state at a place, from constants that hold where that place was reached from. */
SO_SPECIALISED hill_state state_at(const so_orbit *orbit, const reals constants[6], const place *at)
{
    if (!orbit->eccentric) {
        return circular_state(constants, &at->by);
    }
    const eccentric_terms terms = terms_at(orbit, at);
    return eccentric_state(orbit->eccentricity, constants, &terms);
}

/* The constants of the path that starts from a state at a place. */
SO_SPECIALISED void constants_of(const so_orbit *orbit, const hill_state *state, const place *at,
                                 reals c[6])
{
    if (!orbit->eccentric) {
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            c[i] = state->position[i];
            c[3 + i] = state->velocity[i];
        }
        return;
    }
    const float e = orbit->eccentricity;
    const float inverse_eta2 = orbit->inverse_eta2;
    const eccentric_terms t = terms_at(orbit, at);
    reals scaled[3];
    reals slope[3];
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        scaled[i] = t.k * state->position[i];
        slope[i] =
            state->velocity[i] * (at->radius * orbit->eta) - state->position[i] * (e * t.sine);
    }
    const reals momentum = slope[1] + 2.0f * scaled[0];
    const reals lag = 3.0f * e * t.sine * t.inverse_k;
    const reals height = scaled[0] - 2.0f * momentum;
    const reals climb = slope[0] + lag * momentum;
    c[0] =
        (climb * (t.k * t.cosine - 2.0f * e) - height * (t.cosine_slope + e * lag)) * inverse_eta2;
    c[1] = (height * t.sine_slope - climb * (t.k * t.sine)) * inverse_eta2;
    c[2] = momentum - e * c[1];
    c[3] = scaled[1] - (1.0f + t.k) * (c[0] * t.cosine - c[1] * t.sine);
    c[4] = scaled[2] * t.cosine - slope[2] * t.sine;
    c[5] = scaled[2] * t.sine + slope[2] * t.cosine;
}

/* The state that an impulse of `size` along one axis leaves, from rest at the origin. */
SO_INLINE hill_state impulse_along(int axis, reals size)
{
    const reals zero = splat(0.0f);
    const hill_state state = {
        {zero, zero, zero},
        {axis == 0 ? size : zero, axis == 1 ? size : zero, axis == 2 ? size : zero},
    };
    return state;
}

#endif
