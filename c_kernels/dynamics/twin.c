/* A Keplerian drift of both spacecraft, in two floats. */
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
} twin;

static twin twin_of(wide own, wide relative)
{
    const twin result = {own, relative};
    return result;
}

static wide neighbour_of(const twin *x, float nonlinear)
{
    return wide_sum(x->own, wide_scaled(x->relative, nonlinear));
}

static void negate(twin *x) { *x = twin_of(wide_negative(x->own), wide_negative(x->relative)); }

/* out = base + a b, or a b if the base is null. `out` may be any of the others. */
SO_OWN_FRAME void multiply(const twin *a, const twin *b, const twin *base, float nonlinear,
                           twin *out)
{
    wide own = loose_product(a->own, b->own);
    wide relative = loose_sum(
        loose_product(a->own, b->relative),
        loose_product(a->relative, loose_sum(b->own, wide_scaled(b->relative, nonlinear))));
    if (base != NULL) {
        own = loose_sum(own, base->own);
        relative = loose_sum(relative, base->relative);
    }
    *out = twin_of(normalised(own.high, own.low), normalised(relative.high, relative.low));
}

/* out = base + a x + b y */
static void blend(const twin ab[2], const twin xy[2], const twin *base, float nonlinear, twin *out)
{
    multiply(&ab[0], &xy[0], base, nonlinear, out);
    multiply(&ab[1], &xy[1], out, nonlinear, out);
}

SO_OWN_FRAME void invert(const twin *x, float nonlinear, twin *out)
{
    const wide own = wide_quotient(wide_of(1.0f), x->own);
    *out = twin_of(own, wide_quotient(wide_product(x->relative, wide_negative(own)),
                                      neighbour_of(x, nonlinear)));
}

SO_OWN_FRAME void take_root(twin *x, float nonlinear)
{
    const wide own = wide_sqrt(x->own);
    *x = twin_of(own,
                 wide_quotient(x->relative, wide_sum(own, wide_sqrt(neighbour_of(x, nonlinear)))));
}

/* Of the positions (0) or the velocities (3). */
SO_OWN_FRAME void twin_dot(const so_bodies *bodies, int first, int second, float nonlinear,
                           twin *out)
{
    for (int i = 0; i < 3; i++) {
        const twin a = twin_of(bodies->own[first + i], bodies->relative[first + i]);
        const twin b = twin_of(bodies->own[second + i], bodies->relative[second + i]);
        multiply(&a, &b, i > 0 ? out : NULL, nonlinear, out);
    }
}

/* G0 to G3. */
SO_OWN_FRAME void twin_stumpff(const twin *minus_beta, const twin *s, float nonlinear, twin g[4])
{
    twin s2, minus_z;
    twin term = twin_of(wide_of(0.0f), wide_of(0.0f));
    multiply(s, s, NULL, nonlinear, &s2);
    multiply(minus_beta, &s2, NULL, nonlinear, &minus_z);
    /* Either way the first term left out is under 1e-12 of the sum. */
    const int terms = magnitude(minus_z.own.high) < 0.05f ? SERIES_TERMS - 2 : SERIES_TERMS;
    for (int odd = 0; odd < 2; odd++) {
        twin *sum = &g[2 + odd];
        *sum = twin_of(inverse_factorial[2 * (terms - 1) + odd], wide_of(0.0f));
        for (int k = terms - 2; k >= 0; k--) {
            term.own = inverse_factorial[2 * k + odd];
            multiply(sum, &minus_z, &term, nonlinear, sum);
        }
        multiply(sum, &s2, NULL, nonlinear, sum);
    }
    term.own = wide_of(1.0f);
    multiply(&g[3], s, NULL, nonlinear, &g[3]);
    multiply(minus_beta, &g[3], s, nonlinear, &g[1]);
    multiply(minus_beta, &g[2], &term, nonlinear, &g[0]);
}

/* The anomalies to float32's precision. */
SO_OWN_FRAME twin first_anomaly(const so_bodies *bodies, float nonlinear, float time,
                                so_coast *neighbour)
{
    float state[6];
    neighbour_state(bodies, 0.0f, state);
    so_kepler_coast(state, time, neighbour);
    const float own = neighbour->anomaly;
    if (nonlinear == 0.0f) {
        so_partial relative;
    for (int i = 0; i < 6; i++) { relative.rest[i] = bodies->relative[i].high; } return twin_of(wide_of(own), wide_of(so_kepler_vary(neighbour, &relative, 1)));
    }
    const uint32_t rounds = neighbour->rounds;
neighbour_state(bodies, nonlinear, state); so_kepler_coast(state, time, neighbour);
neighbour->rounds += rounds;
    return twin_of(wide_of(own), wide_difference(wide_of(neighbour->anomaly), wide_of(own)));
}

/* Moves on by a time of about 1e-7, for which first order and float32 are enough. */
SO_OWN_FRAME void nudge(so_bodies *bodies, float nonlinear, const twin *time,
                        const twin *inverse_radius)
{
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
        for (int k = 0; k < 2; k++) {
            const float more = time->relative.high * (rate[k] + nonlinear * more_rate[k]) +
                               time->own.high * more_rate[k];
            const int at = 3 * k + i;
            bodies->own[at] = wide_sum(bodies->own[at], wide_of(time->own.high * rate[k]));
            bodies->relative[at] = wide_sum(bodies->relative[at], wide_of(more));
        }
    }
}

/* By Lagrange's coefficients, as in so_coast. */
SO_OWN_FRAME void move_on(so_bodies *bodies, twin lagrange[2][2], float nonlinear)
{
    for (int i = 0; i < 3; i++) {
        const twin start[2] = {twin_of(bodies->own[i], bodies->relative[i]),
                               twin_of(bodies->own[3 + i], bodies->relative[3 + i])};
        for (int k = 0; k < 2; k++) {
            twin end;
            blend(lagrange[k], start, &start[k], nonlinear, &end);
            bodies->own[3 * k + i] = end.own;
            bodies->relative[3 * k + i] = end.relative;
        }
    }
}

void so_drift_in_full(so_bodies *bodies, float nonlinear, wide time, so_coast *neighbour)
{
    const twin s = first_anomaly(bodies, nonlinear, time.high, neighbour);
    twin start[2]; /* the radius, and r . v */
    twin g[4], lagrange[2][2], minus_inverse, inverse_end, x;
    twin_dot(bodies, 0, 0, nonlinear, &start[0]);
    take_root(&start[0], nonlinear);
    twin_dot(bodies, 0, 3, nonlinear, &start[1]);
    invert(&start[0], nonlinear, &minus_inverse);
    negate(&minus_inverse);
    twin_dot(bodies, 3, 3, nonlinear, &x);
    x = twin_of(wide_sum(x.own, wide_scaled(minus_inverse.own, 2.0f)),
                wide_sum(x.relative, wide_scaled(minus_inverse.relative, 2.0f)));
    twin_stumpff(&x, &s, nonlinear, g);

    blend(start, &g[0], &g[2], nonlinear, &x);
    invert(&x, nonlinear, &inverse_end);
    multiply(&g[2], &minus_inverse, NULL, nonlinear, &lagrange[0][0]);
    blend(start, &g[1], NULL, nonlinear, &lagrange[0][1]);
    multiply(&g[1], &minus_inverse, NULL, nonlinear, &x);
    multiply(&x, &inverse_end, NULL, nonlinear, &lagrange[1][0]);
    multiply(&g[2], &inverse_end, NULL, nonlinear, &lagrange[1][1]);
    negate(&lagrange[1][1]);
    move_on(bodies, lagrange, nonlinear);

    /* That took the time g + G3. */
    x.own = wide_difference(time, wide_sum(lagrange[0][1].own, g[3].own));
    x.relative = wide_negative(wide_sum(lagrange[0][1].relative, g[3].relative));
    nudge(bodies, nonlinear, &x, &inverse_end);
}
