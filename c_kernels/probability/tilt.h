/* Exponential tilting of the position's distribution toward the region.
 *
 * Multiplying a normal density by exp(-multiplier face / 2), with a Lagrange multiplier for each
 * face of the region, gives another normal density. docs/methods.md has the equations. */
#ifndef SO_TILT_H
#define SO_TILT_H

#include "../dynamics/gaussian.h"
#include "../model/region.h"

#define GREATEST_MULTIPLIER 1e12f

typedef struct {
    reals multiplier[3]; /* of each face. A sphere has only the first, and zero for the others */
    reals axis_multiplier[3]; /* their sum on each axis */
    reals centre[3];
    reals normals[3];      /* the w that puts the position at the centre */
    reals root[3][3];      /* lower triangular root of the tilted covariance */
    reals narrowing;       /* its determinant over the untilted one */
    reals distance2;       /* at any multiplier, at most the squared least Mahalanobis distance */
    reals first_narrowing; /* those two where the search for a saddle point starts: a sphere's 4 */
    reals first_distance2;
    reals steps; /* that solving for the multipliers took, with two for each on three faces */
} tilted;

/* The 3x3 inverse is written out as sums of squares, so that no variance cancels. */
SO_INLINE void tilt(const gaussian *state, uint32_t region, const reals multiplier[3], tilted *out)
{
    const reals *mean = state->path.mean;
    const reals t11 = state->root[0][0];
    const reals t21 = state->root[1][0], t22 = state->root[1][1];
    const reals t31 = state->root[2][0], t32 = state->root[2][1], t33 = state->root[2][2];
    const reals cross = t21 * t32 - t22 * t31;
    /* Face k holds axis i just if face i holds axis k. */
    over_faces(region, multiplier, out->axis_multiplier);
    const reals lambda1 = out->axis_multiplier[0], lambda2 = out->axis_multiplier[1];

    const reals kept3 = 1.0f / (1.0f + out->axis_multiplier[2] * t33 * t33);
    const reals lambda3 = out->axis_multiplier[2] * kept3;
    const reals kept2 = 1.0f / (1.0f + lambda2 * t22 * t22 + lambda3 * t32 * t32);
    const reals by2 = lambda2 * kept2 * t21;
    const reals by3 = lambda3 * kept2 * t31;
    const reals by_cross = lambda2 * kept2 * cross * lambda3;
    const reals kept1 =
        1.0f / (1.0f + lambda1 * t11 * t11 + by2 * t21 + by3 * t31 + by_cross * cross);

    const reals w1 = -kept1 * (lambda1 * t11 * mean[0] + by2 * mean[1] + by3 * mean[2] +
                               by_cross * (t32 * mean[1] - t22 * mean[2]));
    const reals left2 = mean[1] + t21 * w1;
    const reals left3 = mean[2] + t31 * w1;
    const reals w2 = -kept2 * (lambda2 * t22 * left2 + lambda3 * t32 * left3);
    const reals last3 = left3 + t32 * w2;
    const reals narrow1 = sqrt_of(kept1), narrow2 = sqrt_of(kept2), narrow3 = sqrt_of(kept3);

    out->normals[0] = w1;
    out->normals[1] = w2;
    out->normals[2] = -lambda3 * t33 * last3;
    out->centre[0] = mean[0] + t11 * w1;
    out->centre[1] = kept2 * (left2 + lambda3 * t32 * (t32 * left2 - t22 * left3));
    out->centre[2] = kept3 * last3;
    out->narrowing = at_least(narrow1 * narrow2 * narrow3, FLT_MIN);
    out->root[0][0] = t11 * narrow1;
    out->root[1][0] = (t21 + lambda3 * t32 * cross) * kept2 * narrow1;
    out->root[2][0] = (t31 - lambda2 * t22 * cross) * kept2 * kept3 * narrow1;
    out->root[1][1] = t22 * narrow2;
    out->root[2][1] = t32 * kept3 * narrow2;
    out->root[2][2] = t33 * narrow3;

    reals faces[3];
    face_products(region, out->centre, out->centre, faces);
    out->distance2 = dot3(out->normals, out->normals);
    SO_UNROLL
    for (int k = 0; k < 3; k++) {
        out->multiplier[k] = multiplier[k];
        out->distance2 += multiplier[k] * (faces[k] - 1.0f);
    }
}

SO_INLINE void tilt_to_sphere(const gaussian *state, reals multiplier, tilted *out)
{
    const reals multipliers[3] = {multiplier, splat(0.0f), splat(0.0f)};
    tilt(state, SO_REGION_SPHERE, multipliers, out);
}

/* root' x, whose squared length is the tilted variance along x. */
SO_INLINE void whitened(const tilted *near, const reals x[3], reals out[3])
{
    out[0] = near->root[0][0] * x[0] + near->root[1][0] * x[1] + near->root[2][0] * x[2];
    out[1] = near->root[1][1] * x[1] + near->root[2][1] * x[2];
    out[2] = near->root[2][2] * x[2];
}

/* The tilted covariance times x. */
SO_INLINE void stretched(const tilted *near, const reals x[3], reals out[3])
{
    reals w[3];
    whitened(near, x, w);
    out[0] = near->root[0][0] * w[0];
    out[1] = near->root[1][0] * w[0] + near->root[1][1] * w[1];
    out[2] = dot3(near->root[2], w);
}

/* How fast |centre|^2 falls as the multiplier grows. */
SO_INLINE reals centre_slope(const tilted *near)
{
    reals w[3];
    whitened(near, near->centre, w);
    return 2.0f * dot3(w, w);
}

/* The trace of the tilted covariance, and how fast it falls as the multiplier grows. */
SO_INLINE reals spread_of(const tilted *near, reals *slope)
{
    const reals(*a)[3] = near->root;
    const reals xx = square(a[0][0]);
    const reals yy = square(a[1][0]) + square(a[1][1]);
    const reals zz = dot3(a[2], a[2]);
    const reals yz = a[1][0] * a[2][0] + a[1][1] * a[2][1];
    *slope =
        xx * xx + yy * yy + zz * zz + 2.0f * (xx * (square(a[1][0]) + square(a[2][0])) + yz * yz);
    return xx + yy + zz;
}

/* The covariances of the faces, over 4. `blur` is 1 to count the tilted spread, 0 for the centre.
 */
SO_INLINE void face_curvature(uint32_t region, const tilted *near, float blur, reals moments[3],
                              reals curvature[3][3])
{
    reals by_axis[3][3];
    reals by_face[3][3];
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        SO_UNROLL
        for (int j = 0; j <= i; j++) {
            reals covariance = splat(0.0f);
            SO_UNROLL
            for (int k = 0; k <= j; k++) {
                covariance += near->root[i][k] * near->root[j][k];
            }
            const reals product = near->centre[i] * near->centre[j];
            by_axis[i][j] = by_axis[j][i] = covariance * (0.5f * blur * covariance + product);
            if (i == j) {
                moments[i] = product + blur * covariance;
            }
        }
    }
    over_faces(region, moments, moments);
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        over_faces(region, by_axis[i], by_face[i]);
    }
    SO_UNROLL
    for (int k = 0; k < 3; k++) {
        const reals column[3] = {by_face[0][k], by_face[1][k], by_face[2][k]};
        over_faces(region, column, curvature[k]);
    }
}

/* Logarithm of the Chernoff bound on ipc. */
SO_INLINE reals log_bound_of(const tilted *near)
{
    return log_of(near->narrowing) - 0.5f * near->distance2;
}

#endif
