/* The normal distribution of the relative state at any phase, kept as a square root. */
#ifndef SO_GAUSSIAN_H
#define SO_GAUSSIAN_H

#include "../model.h"
#include "hill.h"

/* state = mean + root w, for six independent standard normals w. The root is lower triangular,
 * so the first three of w alone set the position. */
typedef struct {
    reals mean[6];
    reals root[6][6];
} gaussian;

SO_INLINE reals dot6(const reals a[6], const reals b[6]) { return dot3(a, b) + dot3(a + 3, b + 3); }

/* The model's mean and root carried to `phase`, before the root is made triangular. */
SO_INLINE void carry(const so_model *model, reals phase, reals mean[6], reals rows[6][6])
{
    const turn by = turn_of(phase);
    SO_UNROLL
    for (int column = 0; column <= 6; column++) {
        hill_state start;
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            start.position[i] = splat(column < 6 ? model->root[i][column] : model->mean[i]);
            start.velocity[i] = splat(column < 6 ? model->root[3 + i][column] : model->mean[3 + i]);
        }
        const hill_state end = coasted(&start, &by);
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            *(column < 6 ? &rows[i][column] : &mean[i]) = end.position[i];
            *(column < 6 ? &rows[3 + i][column] : &mean[3 + i]) = end.velocity[i];
        }
    }
}

/* Modified Gram-Schmidt on the rows. It never forms a covariance, so sigmas may span 1e6. */
SO_INLINE void gaussian_at(const so_model *model, reals phase, gaussian *out)
{
    reals rows[6][6];
    reals rounding[6];
    carry(model, phase, out->mean, rows);
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        rounding[i] = splat(1e-30f);
    }
    SO_UNROLL
    for (int i = 0; i < 6; i++) {
        /* What is left of a row is never taken for less than the rounding of what was removed. */
        const reals length2 = dot6(rows[i], rows[i]) + rounding[i];
        const reals inverse2 = 1.0f / length2;
        out->root[i][i] = root_of(length2);
        SO_UNROLL
        for (int j = i + 1; j < 6; j++) {
            const reals share = dot6(rows[j], rows[i]) * inverse2;
            out->root[j][i] = share * out->root[i][i];
            rounding[j] += square(0.5f * FLT_EPSILON * out->root[j][i]);
            SO_UNROLL
            for (int k = 0; k < 6; k++) {
                rows[j][k] -= share * rows[i][k];
            }
        }
    }
}

/* The velocity that goes with the normals w. */
SO_INLINE void velocity_given(const gaussian *state, const reals w[6], reals velocity[3])
{
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        velocity[i] = state->mean[3 + i];
        SO_UNROLL
        for (int k = 0; k <= 3 + i; k++) {
            velocity[i] += state->root[3 + i][k] * w[k];
        }
    }
}

#endif
