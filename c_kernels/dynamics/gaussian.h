/* The normal distribution of the relative state at any phase, kept as a square root. */
#ifndef SO_GAUSSIAN_H
#define SO_GAUSSIAN_H

#include "../numerics/tables.h"
#include "partials.h"

/* state = mean + root w, for six independent standard normals w. The root is lower triangular,
 * so the first three of w alone set the position. */
typedef struct {
    /* Once it is triangular, row i of its partials over root[i][i] is what w[i] adds to the normals
     * behind the causes. */
    linear_state path;
    reals root[6][6];
    reals leg_phase[2]; /* where the leg starts and ends */
} gaussian;

SO_INLINE reals dot6(const reals a[6], const reals b[6]) { return dot3(a, b) + dot3(a + 3, b + 3); }

SO_INLINE reals dot_over(uint32_t causes, const reals *a, const reals *b)
{
    reals sum = dot6(a, b);
    for (uint32_t k = 6; k < causes; k++) {
        sum += a[k] * b[k];
    }
    return sum;
}

/* The root of each lane's leg. */
SO_INLINE void gather_leg(const so_model *model, reals phase, bool kicked, reals root[21],
                          reals leg_phase[2])
{
    leg_phase[0] = splat(0.0f);
    leg_phase[1] = splat(FLT_MAX);
    SO_UNROLL
    for (int i = 0; i < 21; i++) {
        root[i] = splat(model->leg[0].root[i]);
    }
    for (uint32_t j = 1; j < model->legs; j++) {
        const so_leg *leg = &model->leg[j];
        const float *own = kicked ? leg->kicked_root : leg->root;
        const float end = j + 1 < model->legs ? leg[1].phase : FLT_MAX;
        const truths early = below(phase, splat(leg->phase));
        const truths here = unless(below(phase, splat(end)), early);
        leg_phase[1] = pick(early, at_most(leg_phase[1], leg->phase), leg_phase[1]);
        if (any(here)) {
            leg_phase[0] = pick(here, splat(leg->phase), leg_phase[0]);
            SO_UNROLL
            for (int i = 0; i < 21; i++) {
                root[i] = pick(here, splat(own[i]), root[i]);
            }
        }
    }
}

/* Modified Gram-Schmidt on the rows. It never forms a covariance, so sigmas may span 1e6. */
SO_INLINE void make_triangular(uint32_t causes, gaussian *state)
{
    reals(*rows)[SO_MOST_CAUSES] = state->path.partial;
    reals rounding[6];
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        rounding[i] = splat(1e-30f);
    }
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        /* What is left of a row is never taken for less than the rounding of what was removed. */
        const reals length2 = dot_over(causes, rows[i], rows[i]) + rounding[i];
        const reals inverse2 = 1.0f / length2;
        state->root[i][i] = sqrt_of(length2);
        SO_UNROLL
        for (int j = i + 1; j < 6; j++) {
            const reals share = dot_over(causes, rows[j], rows[i]) * inverse2;
            state->root[j][i] = share * state->root[i][i];
            rounding[j] += square(0.5f * FLT_EPSILON * state->root[j][i]);
            SO_UNROLL
            for (int k = 0; k < 6; k++) {
                rows[j][k] -= share * rows[i][k];
            }
            for (uint32_t k = 6; k < causes; k++) {
                rows[j][k] -= share * rows[i][k];
            }
        }
    }
}

/* With `kicked`, the distribution of the drawn paths. Without, that of the true ones, less the
 * noise since their leg began. */
SO_OUTLINE void leg_gaussian_at(const so_model *model, reals phase, bool kicked, gaussian *out)
{
    reals root[21];
    partials_at(model, phase, &out->path);
    gather_leg(model, phase, kicked, root, out->leg_phase);
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        reals *row = out->path.partial[i];
        SO_UNROLL
        for (int k = 0; k < 6; k++) {
            reals sum = row[k] * root[SO_PACKED(k, k)];
            SO_UNROLL
            for (int j = k + 1; j < 6; j++) {
                sum += row[j] * root[SO_PACKED(j, k)];
            }
            row[k] = sum;
        }
    }
    if (model->causes == 6) {
        /* The same call, in which the compiler can drop the loops over parameters. */
        make_triangular(6, out);
    } else {
        make_triangular(model->causes, out);
    }
}

/* Motion in the orbit's plane and across it do not mix. */
SO_INLINE bool mixes(int i, int j) { return (i % 3 == 2) == (j % 3 == 2); }

/* The covariance from the noise over the last `length` of phase, by Gauss's rule. It is packed. */
SO_INLINE void recent_noise(const so_model *model, const place *now, reals length, reals out[21])
{
    const so_orbit orbit = model->orbit;
    SO_UNROLL
    for (int i = 0; i < 21; i++) {
        out[i] = splat(0.0f);
    }
    length = length / (float)model->noise_spans;
    for (uint32_t count = 0; count < model->noise_spans * SO_GAUSS_NODES; count++) {
        const uint32_t span = count / SO_GAUSS_NODES;
        const uint32_t node = count % SO_GAUSS_NODES;
        const reals back = -length * ((float)span + so_table.gauss_node[node]);
        const place then = place_after(&orbit, now->sine, now->cosine, back);
        const reals weight = length * so_table.gauss_weight[node] * then.radius;
        place since = *now;
        since.by.angle = -back;
        since.by.sine = -then.by.sine;
        since.by.versine = then.by.versine;
        since.time = -then.time;
        SO_UNROLL
        for (int axis = 0; axis < 3; axis++) {
            reals constants[6];
            const hill_state kick = impulse_along(axis, splat(1.0f));
            constants_of(&orbit, &kick, &then, constants);
            const hill_state end = state_at(&orbit, constants, &since);
            SO_UNROLL
            for (int i = 0; i < 6; i++) {
                const reals term =
                    weight * model->noise[axis] * (i < 3 ? end.position : end.velocity)[i % 3];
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
SO_OUTLINE void add_recent_noise(const so_model *model, reals length, gaussian *state)
{
    reals left[21], floor[6];
    recent_noise(model, &state->path.at, length, left);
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
            column[i] = model->shrink[i % 3] * factor[i];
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

SO_INLINE void gaussian_at(const so_model *model, reals phase, gaussian *out)
{
    leg_gaussian_at(model, phase, false, out);
    if (model->noisy) {
        add_recent_noise(model, at_least(phase - out->leg_phase[0], 0.0f), out);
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
