/* Chooses the three axes along which a position inside the region is drawn, one after another.
 *
 * An axis that meets a face is drawn exactly, so it should be the way in which the answer changes
 * most. It then gives back that face's multiplier, and keeps those of the faces that later axes
 * meet. An axis that only a projection cuts gives back just enough to be drawn evenly, should the
 * distribution be much wider than the region. */
#ifndef SO_FRAME_H
#define SO_FRAME_H

#include "tilt.h"

typedef struct {
    reals axis[3][3];
    reals released[3]; /* the multiplier that each gives back */
} frame;

SO_INLINE void normalise(reals x[3])
{
    /* Scaled first, since the squares of a thin distribution's directions can underflow. */
    const reals largest = greatest(greatest(magnitude(x[0]), magnitude(x[1])), magnitude(x[2]));
    const truths usable = below(splat(1e-35f), largest);
    const reals scale = 1.0f / at_least(largest, 1e-35f);
    const reals scaled[3] = {x[0] * scale, pick(usable, x[1] * scale, splat(1.0f)), x[2] * scale};
    const reals inverse = 1.0f / sqrt_of(dot3(scaled, scaled));
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        x[i] = scaled[i] * inverse;
    }
}

/* Far in the tail, the likeliest way through the round face that spans the axes marked 1 in `on`.
 * Where the distribution is wider than the region it is `travel`: a chord along the path cancels
 * the 1 / stay of its weight. */
SO_INLINE void way_in(const tilted *near, const reals travel[3], const reals on[3], reals axis[3])
{
    const reals along[3] = {travel[0] * on[0], travel[1] * on[1], travel[2] * on[2]};
    reals long_axis[3];
    reals centre[3];
    reals variance = splat(0.0f);
    stretched(near, along, long_axis);
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        long_axis[i] *= on[i];
        centre[i] = near->centre[i] * on[i];
        SO_UNROLL
        for (int k = 0; k <= i; k++) {
            variance += on[i] * square(near->root[i][k]);
        }
    }
    normalise(long_axis);
    const reals reach = 2.0f * sqrt_of(variance);
    const reals signed_reach = pick(negative(dot3(long_axis, centre)), -reach, reach);
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        centre[i] += signed_reach * long_axis[i];
    }
    stretched(near, centre, axis);
    /* The tiny term keeps the axis on the face even if all else is zero. */
    axis[0] = axis[0] * on[0] + 1e-33f * on[0];
    axis[1] = axis[1] * on[1] + 1e-33f * on[1];
    axis[2] = axis[2] * on[2];
    normalise(axis);
}

SO_INLINE void sphere_frame(const tilted *near, const reals travel[3], frame *out)
{
    const reals all[3] = {splat(1.0f), splat(1.0f), splat(1.0f)};
    const reals *e = out->axis[2];
    way_in(near, travel, all, out->axis[2]);
    /* The other two axes are the rest of a reflection. */
    const reals mirror[3] = {e[0], e[1] + pick(negative(e[1]), splat(-1.0f), splat(1.0f)), e[2]};
    const reals scale = 1.0f / magnitude(mirror[1]);
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        out->axis[0][i] = (i == 2 ? 1.0f : 0.0f) - scale * e[2] * mirror[i];
        out->axis[1][i] = (i == 0 ? 1.0f : 0.0f) - scale * e[0] * mirror[i];
    }
    out->released[0] = at_most(near->multiplier[0], 3.5f);
    out->released[1] = at_most(near->multiplier[0], 5.0f);
    out->released[2] = near->multiplier[0];
}

/* Puts a 1 in row r and column k if face k is the r-th hardest to get through. */
SO_INLINE void rank_faces(uint32_t region, const tilted *near, reals ranks[3][3])
{
    reals moments[3];
    reals curvature[3][3];
    reals hardness[3];
    face_curvature(region, near, 1.0f, moments, curvature);
    SO_UNROLL
    for (int k = 0; k < 3; k++) {
        hardness[k] = near->multiplier[k] * curvature[k][k] * near->multiplier[k];
    }
    const reals one = splat(1.0f), zero = splat(0.0f);
    const reals y_over_x = pick(below(hardness[0], hardness[1]), one, zero);
    const reals z_over_x = pick(below(hardness[0], hardness[2]), one, zero);
    const reals z_over_y = pick(below(hardness[1], hardness[2]), one, zero);
    const reals rank[3] = {y_over_x + z_over_x, (1.0f - y_over_x) + z_over_y,
                           2.0f - z_over_x - z_over_y};
    SO_UNROLL
    for (int r = 0; r < 3; r++) {
        SO_UNROLL
        for (int k = 0; k < 3; k++) {
            ranks[r][k] = at_least(1.0f - magnitude(rank[k] - (float)r), 0.0f);
        }
    }
}

/* The Hill axes, hardest face first. */
SO_INLINE void box_frame(const tilted *near, frame *out)
{
    rank_faces(SO_REGION_BOX, near, out->axis);
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        out->released[i] = dot3(out->axis[i], near->multiplier);
    }
}

/* The disc of the hardest cylinder, as for a sphere, then that cylinder's axis. */
SO_INLINE void cylinders_frame(const tilted *near, const reals travel[3], frame *out)
{
    reals ranks[3][3];
    rank_faces(SO_REGION_CYLINDERS, near, ranks);
    const reals *last = ranks[0];
    const reals *in = out->axis[1];
    const reals on[3] = {1.0f - last[0], 1.0f - last[1], 1.0f - last[2]};
    way_in(near, travel, on, out->axis[1]);
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        out->axis[0][i] = in[(i + 1) % 3] * last[(i + 2) % 3] - in[(i + 2) % 3] * last[(i + 1) % 3];
        out->axis[2][i] = last[i];
    }
    const reals own = dot3(last, near->multiplier);
    const reals others =
        at_most(least(dot3(ranks[1], near->multiplier), dot3(ranks[2], near->multiplier)), 2.0f);
    out->released[0] = at_most(own, 2.0f) + others;
    out->released[1] = own + others;
    out->released[2] = dot3(on, near->multiplier);
}

#endif
