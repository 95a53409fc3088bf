/* A Keplerian drift of both spacecraft. It is written once, and compiled for the double-single
 * numbers of wide.h and for plain floats. */
#include "kepler.h"

#define SERIES_TERMS 7

/* 1 / n!, from n = 2. */
static const wide inverse_factorial[2 * SERIES_TERMS] = {
    WIDE_CONSTANT(1.0 / 2),           WIDE_CONSTANT(1.0 / 6),
    WIDE_CONSTANT(1.0 / 24),          WIDE_CONSTANT(1.0 / 120),
    WIDE_CONSTANT(1.0 / 720),         WIDE_CONSTANT(1.0 / 5040),
    WIDE_CONSTANT(1.0 / 40320),       WIDE_CONSTANT(1.0 / 362880),
    WIDE_CONSTANT(1.0 / 3628800),     WIDE_CONSTANT(1.0 / 39916800),
    WIDE_CONSTANT(1.0 / 479001600),   WIDE_CONSTANT(1.0 / 6227020800),
    WIDE_CONSTANT(1.0 / 87178291200), WIDE_CONSTANT(1.0 / 1307674368000)};

/* A quantity for the own spacecraft, and the neighbour's less that. As in Encke's method, the
 * difference is found from differences alone, so that nothing large is subtracted. With
 * `nonlinear` 0 the same rules give the derivative. */
typedef struct {
    wide own;
    wide relative;
} encke_pair;

typedef struct {
    float nonlinear;
    bool single;
} arithmetic;

SO_SPECIALISED encke_pair pair_of(wide own, wide relative)
{
    const encke_pair result = {own, relative};
    return result;
}

SO_SPECIALISED wide sum_in(arithmetic in, wide a, wide b)
{
    return in.single ? wide_of(a.high + b.high) : wide_sum(a, b);
}

static wide neighbour_of(const encke_pair *x, float nonlinear)
{
    return wide_sum(x->own, wide_scaled(x->relative, nonlinear));
}

SO_SPECIALISED void negate(encke_pair *x)
{
    *x = pair_of(wide_negative(x->own), wide_negative(x->relative));
}

SO_OWN_FRAME void multiply_in_full(const encke_pair *a, const encke_pair *b, const encke_pair *base,
                                   float nonlinear, encke_pair *out)
{
    wide own = loose_product(a->own, b->own);
    wide relative = loose_sum(
        loose_product(a->own, b->relative),
        loose_product(a->relative, loose_sum(b->own, wide_scaled(b->relative, nonlinear))));
    if (base != NULL) {
        own = loose_sum(own, base->own);
        relative = loose_sum(relative, base->relative);
    }
    *out = pair_of(normalised(own.high, own.low), normalised(relative.high, relative.low));
}

/* out = base + a b, or a b if the base is null. `out` may be any of the others. */
SO_SPECIALISED void multiply(arithmetic in, const encke_pair *a, const encke_pair *b,
                             const encke_pair *base, encke_pair *out)
{
    if (!in.single) {
        multiply_in_full(a, b, base, in.nonlinear, out);
        return;
    }
    const float own = a->own.high * b->own.high;
    const float relative = a->own.high * b->relative.high +
                           a->relative.high * (b->own.high + in.nonlinear * b->relative.high);
    *out = base == NULL
               ? pair_of(wide_of(own), wide_of(relative))
               : pair_of(wide_of(base->own.high + own), wide_of(base->relative.high + relative));
}

/* out = base + a x + b y. The base comes last, so that it is rounded once. */
SO_SPECIALISED void blend(arithmetic in, const encke_pair ab[2], const encke_pair xy[2],
                          const encke_pair *base, encke_pair *out)
{
    multiply(in, &ab[0], &xy[0], NULL, out);
    multiply(in, &ab[1], &xy[1], out, out);
    if (base != NULL) {
        *out = pair_of(sum_in(in, base->own, out->own), sum_in(in, base->relative, out->relative));
    }
}

SO_OWN_FRAME void invert_in_full(const encke_pair *x, float nonlinear, encke_pair *out)
{
    const wide own = wide_quotient(wide_of(1.0f), x->own);
    *out = pair_of(own, wide_quotient(wide_product(x->relative, wide_negative(own)),
                                      neighbour_of(x, nonlinear)));
}

SO_SPECIALISED void invert(arithmetic in, const encke_pair *x, encke_pair *out)
{
    const float own = x->own.high, relative = x->relative.high;
    if (in.single) {
        *out = pair_of(wide_of(1.0f / own),
                       wide_of(-relative / (own * (own + in.nonlinear * relative))));
    } else {
        invert_in_full(x, in.nonlinear, out);
    }
}

SO_OWN_FRAME void take_root_in_full(encke_pair *x, float nonlinear)
{
    const wide own = wide_sqrt(x->own);
    *x = pair_of(own,
                 wide_quotient(x->relative, wide_sum(own, wide_sqrt(neighbour_of(x, nonlinear)))));
}

SO_SPECIALISED void take_root(arithmetic in, encke_pair *x)
{
    const float own = x->own.high, relative = x->relative.high;
    if (in.single) {
        *x = pair_of(wide_of(sqrt_of(own)),
                     wide_of(relative / (sqrt_of(own) + sqrt_of(own + in.nonlinear * relative))));
    } else {
        take_root_in_full(x, in.nonlinear);
    }
}

/* Of the positions (0) or the velocities (3). */
SO_SPECIALISED void pair_dot(arithmetic in, const encke_pair state[6], int first, int second,
                             encke_pair *out)
{
    multiply(in, &state[first], &state[second], NULL, out);
    multiply(in, &state[first + 1], &state[second + 1], out, out);
    multiply(in, &state[first + 2], &state[second + 2], out, out);
}

/* G0 to G3. */
SO_SPECIALISED void pair_stumpff(arithmetic in, const encke_pair *minus_beta, const encke_pair *s,
                                 encke_pair g[4])
{
    encke_pair s2, minus_z;
    encke_pair term = pair_of(wide_of(0.0f), wide_of(0.0f));
    multiply(in, s, s, NULL, &s2);
    multiply(in, minus_beta, &s2, NULL, &minus_z);
    /* In two floats, the first term left out is under 1e-12 of the sum either way. */
    const int terms =
        in.single || magnitude(minus_z.own.high) < 0.05f ? SERIES_TERMS - 2 : SERIES_TERMS;
    SO_UNROLL
    for (int odd = 0; odd < 2; odd++) {
        encke_pair *sum = &g[2 + odd];
        *sum = pair_of(inverse_factorial[2 * (terms - 1) + odd], wide_of(0.0f));
        for (int k = terms - 2; k >= 0; k--) {
            term.own = inverse_factorial[2 * k + odd];
            multiply(in, sum, &minus_z, &term, sum);
        }
        multiply(in, sum, &s2, NULL, sum);
    }
    term.own = wide_of(1.0f);
    multiply(in, &g[3], s, NULL, &g[3]);
    multiply(in, minus_beta, &g[3], s, &g[1]);
    multiply(in, minus_beta, &g[2], &term, &g[0]);
}

/* The anomalies to float32's precision. */
SO_OWN_FRAME encke_pair first_anomaly(const so_bodies *bodies, float nonlinear, float time,
                                      so_coast *neighbour)
{
    float state[6];
    neighbour_state(bodies, 0.0f, state);
    so_kepler_coast(state, time, neighbour);
    const float own = neighbour->anomaly;
    if (nonlinear == 0.0f) {
        so_partial relative;
        for (int i = 0; i < 6; i++) {
            relative.rest[i] = bodies->relative[i].high;
        }
        return pair_of(wide_of(own), wide_of(so_kepler_vary(neighbour, &relative, 1)));
    }
    const uint32_t iterations = neighbour->iterations;
    neighbour_state(bodies, nonlinear, state);
    so_kepler_coast(state, time, neighbour);
    neighbour->iterations += iterations;
    return pair_of(wide_of(own), wide_difference(wide_of(neighbour->anomaly), wide_of(own)));
}

/* Moves on by a time of about 1e-7, for which first order and float32 are enough. */
SO_SPECIALISED void nudge(arithmetic in, so_bodies *bodies, const encke_pair *time,
                          const encke_pair *inverse_radius)
{
    const float nonlinear = in.nonlinear;
    const float own = inverse_radius->own.high;
    const float other = own + nonlinear * inverse_radius->relative.high;
    const float gravity = other * other * other;
    const float more_gravity =
        inverse_radius->relative.high * (own * (own + other) + other * other);
    for (int i = 0; i < 3; i++) {
        const float r = bodies->own[i].high, v = bodies->own[3 + i].high;
        const float d_r = bodies->relative[i].high, d_v = bodies->relative[3 + i].high;
        const float rate[2] = {v, -own * own * own * r};
        const float more_rate[2] = {d_v, -(gravity * d_r + more_gravity * r)};
        SO_UNROLL
        for (int k = 0; k < 2; k++) {
            const float more = time->relative.high * (rate[k] + nonlinear * more_rate[k]) +
                               time->own.high * more_rate[k];
            const int at = 3 * k + i;
            bodies->own[at] = sum_in(in, bodies->own[at], wide_of(time->own.high * rate[k]));
            bodies->relative[at] = sum_in(in, bodies->relative[at], wide_of(more));
        }
    }
}

/* By Lagrange's coefficients, as in so_coast. */
SO_SPECIALISED void move_on(arithmetic in, const encke_pair state[6], encke_pair lagrange[2][2],
                            so_bodies *bodies)
{
    for (int i = 0; i < 3; i++) {
        const encke_pair start[2] = {state[i], state[3 + i]};
        SO_UNROLL
        for (int k = 0; k < 2; k++) {
            encke_pair end;
            blend(in, lagrange[k], start, &start[k], &end);
            bodies->own[3 * k + i] = end.own;
            bodies->relative[3 * k + i] = end.relative;
        }
    }
}

SO_SPECIALISED void drift_in(arithmetic in, so_bodies *bodies, wide time, so_coast *neighbour)
{
    const encke_pair s = first_anomaly(bodies, in.nonlinear, time.high, neighbour);
    encke_pair start[2]; /* the radius, and r . v */
    encke_pair state[6], g[4], lagrange[2][2], minus_inverse, inverse_end, x;
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        state[i] = pair_of(bodies->own[i], bodies->relative[i]);
    }
    pair_dot(in, state, 0, 0, &start[0]);
    take_root(in, &start[0]);
    pair_dot(in, state, 0, 3, &start[1]);
    invert(in, &start[0], &minus_inverse);
    negate(&minus_inverse);
    pair_dot(in, state, 3, 3, &x);
    x = pair_of(sum_in(in, x.own, wide_scaled(minus_inverse.own, 2.0f)),
                sum_in(in, x.relative, wide_scaled(minus_inverse.relative, 2.0f)));
    pair_stumpff(in, &x, &s, g);

    blend(in, start, &g[0], &g[2], &x);
    invert(in, &x, &inverse_end);
    multiply(in, &g[2], &minus_inverse, NULL, &lagrange[0][0]);
    blend(in, start, &g[1], NULL, &lagrange[0][1]);
    multiply(in, &g[1], &minus_inverse, NULL, &x);
    multiply(in, &x, &inverse_end, NULL, &lagrange[1][0]);
    multiply(in, &g[2], &inverse_end, NULL, &lagrange[1][1]);
    negate(&lagrange[1][1]);
    move_on(in, state, lagrange, bodies);

    /* That took the time g + G3. */
    x.own = sum_in(in, time, wide_negative(sum_in(in, lagrange[0][1].own, g[3].own)));
    x.relative = wide_negative(sum_in(in, lagrange[0][1].relative, g[3].relative));
    nudge(in, bodies, &x, &inverse_end);
}

void so_drift_in_full(so_bodies *bodies, float nonlinear, wide time, so_coast *neighbour)
{
    const arithmetic in = {nonlinear, false};
    drift_in(in, bodies, time, neighbour);
}

void so_drift_in_floats(so_bodies *bodies, float nonlinear, float time, so_coast *neighbour)
{
    const arithmetic in = {nonlinear, true};
    drift_in(in, bodies, wide_of(time), neighbour);
}
