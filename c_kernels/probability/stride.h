/* How far a path may be followed in one go, and how much of that it spends inside the region.
 *
 * A stride is either one that gravity proves cannot cross the surface or, close to the surface, a
 * short one over which each face is a parabola. Time here is scaled so that the gravity gradient is
 * at most 1 throughout the stride. */
#ifndef SO_STRIDE_H
#define SO_STRIDE_H

#include "../dynamics/hill.h"
#include "region.h"

/* What the strides need to know of a path at one instant. */
typedef struct {
    const reals *position;
    reals velocity[3];          /* in the direction of the march */
    reals angular_rate;         /* of the Hill frame, likewise */
    reals angular_acceleration; /* the rate of that */
    reals gravity;              /* mu / r^3 */
} instant;

/* The gravity gradient never draws two bodies together faster than d'' = -d, so their distance
 * stays above d cos(h) + d' sin(h). Returns a lower bound of the h at which that reaches 1. */
SO_INLINE reals stride_outside(reals distance2, reals opening)
{
    const reals distance = sqrt_of(distance2);
    const reals sum =
        magnitude(opening) + sqrt_of(opening * opening + distance2 * (distance2 - 1.0f));
    /* tan(h / 2) = rise / run, and Shafer's inequality bounds the arc tangent from below. */
    const reals rise = pick(negative(opening), distance2 - distance, sum);
    const reals run = pick(negative(opening), sum, distance2 + distance);
    return 6.0f * rise / (run + 2.0f * sqrt_of(run * run + rise * rise));
}

/* The h, up to half a radian, at which opening h + bend h^2 / 2 reaches room / 2. */
SO_INLINE reals stride_within(reals room, reals opening, reals bend)
{
    return at_most((sqrt_of(opening * opening + bend * room) - opening) / bend, 0.5f);
}

/* The same proof face by face, from a bound on the acceleration in the Hill frame. */
SO_INLINE reals stride_by_faces(uint32_t region, const instant *now, reals distance2, reals speed)
{
    const reals acceleration = 3.5f * speed + 6.5f * sqrt_of(distance2);
    const reals bend = square(speed + 0.35f * acceleration) + acceleration;
    reals faces[3];
    reals opening[3];
    reals out = splat(0.0f);
    reals in = splat(0.5f);
    face_products(region, now->position, now->position, faces);
    face_products(region, now->position, now->velocity, opening);
    SO_UNROLL
    for (int k = 0; k < 3; k++) {
        /* Outside, the distance from the face's axis stays above its tangent, less the sag. */
        const truths inside = below(faces[k], splat(1.0f));
        const reals distance = sqrt_of(at_least(faces[k], 1.0f));
        const reals stride = stride_within(pick(inside, 1.0f - faces[k], 2.0f * (distance - 1.0f)),
                                           pick(inside, opening[k], -opening[k] / distance),
                                           pick(inside, bend, acceleration) + 1e-12f);
        out = pick(inside, out, greatest(out, stride));
        in = pick(inside, least(in, stride), splat(0.0f));
    }
    return greatest(out, in);
}

SO_INLINE reals inertial_speed2(const instant *now)
{
    const reals *r = now->position;
    const reals *v = now->velocity;
    return square(v[0] - now->angular_rate * r[1]) + square(v[1] + now->angular_rate * r[0]) +
           square(v[2]);
}

/* A stride over which the path stays on its side of the surface. */
SO_INLINE reals proven_stride(uint32_t region, const instant *now, truths going)
{
    const float scale = 1.0f / reach2_of(region);
    const reals distance2 = dot3(now->position, now->position);
    const reals opening = dot3(now->position, now->velocity);
    const truths near = both(going, below(distance2 * scale, splat(1.0f)));
    reals stride = splat(0.0f);
    if (any(unless(going, near))) {
        stride = stride_outside(at_least(distance2 * scale, 1.0f), opening * scale);
    }
    if (region != SO_REGION_SPHERE) {
        /* The sphere through the corners says little near its own surface. */
        const truths nearby = both(going, below(distance2 * scale, splat(2.0f)));
        if (any(nearby)) {
            const reals own_speed = sqrt_of(dot3(now->velocity, now->velocity));
            const reals by_faces = stride_by_faces(region, now, distance2, own_speed);
            stride = pick(near, by_faces, pick(nearby, greatest(stride, by_faces), stride));
        }
    } else if (any(near)) {
        /* Inside, gravity parts the bodies by at most 2. */
        const reals room = at_least(1.0f - distance2, 0.0f);
        const reals speed = sqrt_of(inertial_speed2(now));
        stride = pick(near, stride_within(room, opening, square(speed + 0.35f) + 2.0f), stride);
    }
    return stride;
}

/* Over this stride the parabolas misplace the surface by about 1e-3 at most, and mostly by far
 * less. A sphere looks the same as the frame turns, so it can take longer ones. */
SO_INLINE reals short_stride(uint32_t region, const instant *now)
{
    const reals speed = sqrt_of(inertial_speed2(now));
    return (region == SO_REGION_SPHERE ? 0.1f : 0.05f) / sqrt_of(speed + 2.0f);
}

#define LONGEST_SHORT_STRIDE 0.071f

/* The part of a stride that is inside: from `enters` to `leaves`, less `gap`. */
typedef struct {
    reals enters;
    reals leaves;
    reals gap;
} visit;

/* Narrows a visit to where excess + 2 opening h + bend h^2 is below zero. */
SO_INLINE void meet_face(reals excess, reals opening, reals bend, reals stride, visit *in)
{
    const reals zero = splat(0.0f);
    const truths arched = negative(bend);
    const reals a = pick(arched, at_most(bend, -1e-12f), at_least(bend, 1e-12f));
    const reals discriminant = opening * opening - a * excess;
    const reals sum = magnitude(opening) + sqrt_of(at_least(discriminant, 1e-30f));
    const reals q = pick(negative(opening), sum, -sum);
    const reals one = pick(positive(discriminant), clamped(q / a, zero, stride), zero);
    const reals other = pick(positive(discriminant), clamped(excess / q, zero, stride), zero);
    const reals low = least(one, other), high = greatest(one, other);
    /* An arch is outside between its roots, and a bowl is inside. */
    const truths starts_inside = positive(low);
    const truths ends_inside = below(high, stride);
    in->enters = greatest(in->enters, pick(arched, pick(starts_inside, zero, high), low));
    in->leaves = least(in->leaves, pick(arched, pick(ends_inside, stride, low), high));
    in->gap += pick(both(arched, both(starts_inside, ends_inside)), high - low, zero);
}

SO_INLINE visit short_visit(uint32_t region, const instant *now, reals stride)
{
    const reals *r = now->position;
    const reals *v = now->velocity;
    visit in = {splat(0.0f), stride, splat(0.0f)};
    if (region == SO_REGION_SPHERE) {
        const reals distance2 = dot3(r, r);
        const reals bend = inertial_speed2(now) + now->gravity * (3.0f * square(r[0]) - distance2);
        meet_face(distance2 - 1.0f, dot3(r, v), bend, stride, &in);
        return in;
    }
    const reals spin2 = square(now->angular_rate);
    const reals acceleration[3] = {
        (spin2 + 2.0f * now->gravity) * r[0] + now->angular_acceleration * r[1] +
            2.0f * now->angular_rate * v[1],
        (spin2 - now->gravity) * r[1] - now->angular_acceleration * r[0] -
            2.0f * now->angular_rate * v[0],
        -now->gravity * r[2],
    };
    reals faces[3], opening[3], bend[3];
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        bend[i] = square(v[i]) + r[i] * acceleration[i];
    }
    over_faces(region, bend, bend);
    face_products(region, r, r, faces);
    face_products(region, r, v, opening);
    SO_UNROLL
    for (int k = 0; k < 3; k++) {
        meet_face(faces[k] - 1.0f, opening[k], bend[k], stride, &in);
    }
    return in;
}

#endif
