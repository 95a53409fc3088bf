/* The normal distribution of the relative state at any phase, kept as a square root. */
#ifndef SO_GAUSSIAN_H
#define SO_GAUSSIAN_H

#include "../numerics/roots.h"
#include "../numerics/tables.h"
#include "tangent.h"

/* Noise is integrated in spans of up to this much phase. */
#define NOISE_SPAN 2.0f
#define MOST_NOISE_SPANS 256u

/* state = mean + root w, for six independent standard normals w. The root is lower triangular,
 * so the first three of w alone set the position. */
typedef struct {
    /* Once it is triangular, component i of its partials over root[i][i] is what w[i] adds to the
     * normals behind the sources. */
    linear_state path;
    reals root[6][6];
    reals spans; /* of noise, or their like in work, that it took to find */
} gaussian;

SO_INLINE reals dot6(const reals a[6], const reals b[6]) { return dot3(a, b) + dot3(a + 3, b + 3); }

/* Of component i of the partials with a row, which has an entry for each source. */
SO_SPECIALISED reals dot_across(uint32_t sources, reals partial[][6], int i, const reals *row)
{
    reals sum = (partial[0][i] * row[0] + partial[1][i] * row[1] + partial[2][i] * row[2]) +
                (partial[3][i] * row[3] + partial[4][i] * row[4] + partial[5][i] * row[5]);
    for (uint32_t k = 6; k < sources; k++) {
        sum += partial[k][i] * row[k];
    }
    return sum;
}

SO_SPECIALISED void add_across(uint32_t sources, reals partial[][6], int i, reals factor,
                               reals *row)
{
    SO_UNROLL
    for (int k = 0; k < 6; k++) {
        row[k] += factor * partial[k][i];
    }
    for (uint32_t k = 6; k < sources; k++) {
        row[k] += factor * partial[k][i];
    }
}

/* Modified Gram-Schmidt on the components. It never forms a covariance, so sigmas may span 1e6. */
SO_SPECIALISED void make_triangular(uint32_t sources, gaussian *state)
{
    reals(*partial)[6] = state->path.partial;
    reals inverse2[6];
    SO_UNROLL
    for (int j = 0; j < 6; j++) {
        reals row[SO_MOST_SOURCES];
        reals removed2 = splat(0.0f);
        SO_UNROLL
        for (uint32_t k = 0; k < SO_MOST_SOURCES; k++) {
            row[k] = k < 6 || k < sources ? partial[k][j] : removed2;
        }
        SO_UNROLL
        for (int i = 0; i < j; i++) {
            const reals share = dot_across(sources, partial, i, row) * inverse2[i];
            state->root[j][i] = share * state->root[i][i];
            removed2 += square(state->root[j][i]);
            add_across(sources, partial, i, -share, row);
        }
        SO_UNROLL
        for (uint32_t k = 0; k < SO_MOST_SOURCES; k++) {
            if (k < 6 || k < sources) {
                partial[k][j] = row[k];
            }
        }
        /* What is left of a row is never taken for less than the rounding of what was removed. */
        const reals length2 = dot_across(sources, partial, j, row) +
                              (0.25f * FLT_EPSILON * FLT_EPSILON * removed2 + 1e-30f);
        inverse2[j] = 1.0f / length2;
        state->root[j][j] = sqrt_of(length2);
    }
}

/* By kicks, the distribution of the drawn paths. By normals, that of the true ones, less the
 * noise since their leg began. Unless it is `on_tangent`, a bend counts as an independent source.
 */
SO_OUTLINE void leg_gaussian_at(const so_paths *paths, reals phase, so_basis basis, bool on_tangent,
                                gaussian *out)
{
    partials_at(paths, phase, basis, &out->path);
    out->spans = out->path.tangent = out->path.twin = splat(0.0f);
    if (on_tangent && so_is_bent(&paths->problem)) {
        out->spans = take_tangent(paths, &out->path);
    }
    if (paths->problem.sources == 6) {
        /* The same call, in which the compiler can drop the loops over parameters. */
        make_triangular(6, out);
    } else {
        make_triangular(paths->problem.sources, out);
    }
}

/* Motion in the orbit's plane and across it do not mix. */
SO_INLINE bool mixes(int i, int j) { return (i % 3 == 2) == (j % 3 == 2); }

/* The covariance from the noise over the last `spans` of a `length` of phase each, by Gauss's rule.
 * It is packed. */
SO_SPECIALISED void recent_noise(const so_problem *problem, const so_orbit *orbit, const place *now,
                                 reals spans, reals length, reals out[21])
{
    SO_UNROLL
    for (int i = 0; i < 21; i++) {
        out[i] = splat(0.0f);
    }
    for (uint32_t count = 0; count < MOST_NOISE_SPANS * SO_GAUSS_NODES; count++) {
        const uint32_t span = count / SO_GAUSS_NODES;
        const uint32_t node = count % SO_GAUSS_NODES;
        const truths going = below(splat((float)span), spans);
        if (!any(going)) {
            break;
        }
        const reals back = -only(going, length) * ((float)span + so_table.gauss_node[node]);
        const place then = place_after(orbit, now->sine, now->cosine, back);
        const reals weight = only(going, length) * so_table.gauss_weight[node] * then.radius;
        place since = *now;
        since.by.angle = -back;
        since.by.sine = -then.by.sine;
        since.by.versine = then.by.versine;
        since.time = -then.time;
        SO_UNROLL
        for (int axis = 0; axis < 3; axis++) {
            reals constants[6];
            const hill_state kick = impulse_along(axis, splat(1.0f));
            constants_of(orbit, &kick, &then, constants);
            const hill_state end = state_at(orbit, constants, &since);
            SO_UNROLL
            for (int i = 0; i < 6; i++) {
                const reals term =
                    weight * problem->noise[axis] * (i < 3 ? end.position : end.velocity)[i % 3];
                SO_UNROLL
                for (int j = 0; j <= i; j++) {
                    if (mixes(i, axis) && mixes(j, axis)) {
                        out[SO_PACKED(i, j)] += term * (j < 3 ? end.position : end.velocity)[j % 3];
                    }
                }
            }
        }
    }
}

/* Rotates one more column into the triangle, from row `first` down. */
SO_INLINE void absorb_column(gaussian *state, reals column[6], int first)
{
    SO_UNROLL
    for (int k = first; k < 6; k++) {
        const reals length = sqrt_of(square(state->root[k][k]) + square(column[k]));
        const reals inverse = 1.0f / length;
        const reals cosine = state->root[k][k] * inverse;
        const reals sine = column[k] * inverse;
        state->root[k][k] = length;
        SO_UNROLL
        for (int i = k + 1; i < 6; i++) {
            const reals kept = state->root[i][k];
            state->root[i][k] = cosine * kept + sine * column[i];
            column[i] = cosine * column[i] - sine * kept;
        }
    }
}

/* Adds a third of the arc's error on each axis, as an independent sigma. */
SO_INLINE void widen_by_error(gaussian *state)
{
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        const reals zero = splat(0.0f);
        reals column[6] = {zero, zero, zero, zero, zero, zero};
        column[i] = state->path.error[i] * (1.0f / 3.0f);
        absorb_column(state, column, i);
    }
}

/* Takes the noise since the leg began into the root, one column of Cholesky's factor at a time. */
SO_OUTLINE void add_recent_noise(const so_problem *problem, reals length, gaussian *state)
{
    reals left[21], floor[6];
    const so_orbit orbit = problem->orbit;
    const reals spans = (length * (1.0f / NOISE_SPAN) + 0.501f + ROUNDER) - ROUNDER;
    if (orbit.eccentric) {
        recent_noise(problem, &orbit, &state->path.at, spans, length / spans, left);
    } else {
        recent_noise(problem, &so_circle, &state->path.at, spans, length / spans, left);
    }
    state->spans += greatest(spans, splat(1.0f)); /* never NaN, since work becomes an integer */
    SO_UNROLL
    for (int k = 0; k < 6; k++) {
        floor[k] = 1e-5f * left[SO_PACKED(k, k)] + 1e-30f;
    }
    SO_UNROLL
    for (int k = 0; k < 6; k++) {
        /* A pivot is never taken for less than the rounding of what was removed from it. */
        left[SO_PACKED(k, k)] = greatest(left[SO_PACKED(k, k)], floor[k]);
        const reals inverse = 1.0f / sqrt_of(left[SO_PACKED(k, k)]);
        reals factor[6], column[6];
        SO_UNROLL
        for (int i = k; i < 6; i++) {
            factor[i] = mixes(i, k) ? left[SO_PACKED(i, k)] * inverse : splat(0.0f);
            column[i] = problem->shrink[i % 3] * factor[i];
            SO_UNROLL
            for (int j = k + 1; j <= i; j++) {
                if (mixes(i, k) && mixes(j, k)) {
                    left[SO_PACKED(i, j)] -= factor[i] * factor[j];
                }
            }
        }
        absorb_column(state, column, k);
    }
}

SO_INLINE void gaussian_at(const so_paths *paths, reals phase, bool on_tangent, gaussian *out)
{
    leg_gaussian_at(paths, phase, SO_BY_NORMALS, on_tangent, out);
    if (paths->problem.noisy) {
        add_recent_noise(&paths->problem, at_least(phase - out->path.leg_phase[0], 0.0f), out);
    }
}

/* Scales the position's distribution, as a change of the radius does. */
SO_INLINE void scale_position(gaussian *state, reals factor)
{
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        state->path.mean[i] *= factor;
        SO_UNROLL
        for (int k = 0; k <= i; k++) {
            state->root[i][k] *= factor;
        }
    }
}

/* Sum of the squares of three rows of the root, from `first` on, in the columns from `column` on.
 */
SO_INLINE reals variance_of(const gaussian *state, int first, int column)
{
    reals variance = splat(0.0f);
    SO_UNROLL
    for (int i = first; i < first + 3; i++) {
        SO_UNROLL
        for (int k = column; k <= i; k++) {
            variance += square(state->root[i][k]);
        }
    }
    return variance;
}

/* Normals `first` to `first` + 2 of the state that has this position (0) or velocity (3). */
SO_INLINE void normals_at(const gaussian *state, int first, const reals part[3], reals *w)
{
    SO_UNROLL
    for (int i = first; i < first + 3; i++) {
        reals left = part[i - first] - state->path.mean[i];
        SO_UNROLL
        for (int k = 0; k < i; k++) {
            left -= state->root[i][k] * w[k];
        }
        w[i] = left / state->root[i][i];
    }
}

/* The velocity that goes with the normals w. */
SO_INLINE void velocity_given(const gaussian *state, const reals w[6], reals velocity[3])
{
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        velocity[i] = state->path.mean[3 + i];
        SO_UNROLL
        for (int k = 0; k <= 3 + i; k++) {
            velocity[i] += state->root[3 + i][k] * w[k];
        }
    }
}

#endif
