/* How far a path may be followed in one go, and how much of that it spends inside the region.
 *
 * A stride is either one that gravity proves cannot cross the surface or, close to the surface, a
 * short one over which each face is a parabola. Time here is scaled so that the gravity gradient is
 * at most 1 throughout the stride. In the Hill frame, a path then obeys
 *
 *     x'' = -2 w x x' + M x + F
 *
 * where F is what its defect adds. With e <= 0.9, |w|^2 <= 1 + e gives |2 w| < 2.76. In the orbit's
 * plane M is mu / r^3 times [3 + e cos f, -2 e sin f; 2 e sin f, e cos f], whose norm is
 * 1.5 + sqrt((1.5 + e cos f)^2 + (2 e sin f)^2). That is under 4. */
#ifndef SO_STRIDE_H
#define SO_STRIDE_H

#include "../dynamics/arc.h"
#include "../dynamics/paths.h"
#include "../model/region.h"

/* Shrinking an axis lessens speeds and accelerations, so their bounds hold for the faces too. */
typedef struct {
    uint32_t region;
    float shrink[3];
    float inverse_reach2;
    bool round; /* a sphere that is not stretched */
} shape;

/* What the strides need to know of a path at one instant. */
typedef struct {
    reals velocity[3];          /* in the direction of the march */
    reals shrunk[2][3];         /* the position and that, as the faces see them */
    reals angular_rate;         /* of the Hill frame, likewise */
    reals angular_acceleration; /* the rate of that */
    reals gravity;              /* mu / r^3 */
    reals forcing;              /* bounds |F| */
    reals speed;
    reals size;  /* bounds |M x + F| / 4 */
    truths slow; /* whether the speed and the size are set */
    const reals *position;
} instant;

/* The gravity gradient never draws two bodies together faster than d'' = -d, so their distance
 * stays above (d + F) cos(h) + d' sin(h) - F. Returns a lower bound of the h at which that is 1. */
SO_INLINE reals stride_outside(reals distance2, reals opening, reals forcing)
{
    const reals distance = sqrt_of(distance2);
    const reals room = distance2 - distance;
    const reals beyond = distance2 + distance * (1.0f + 2.0f * forcing);
    const reals sum = magnitude(opening) + sqrt_of(opening * opening + room * beyond);
    /* tan(h / 2) = rise / run, and Shafer's inequality bounds the arc tangent from below. */
    const reals rise = pick(negative(opening), room, sum);
    const reals run = pick(negative(opening), sum, beyond);
    return 6.0f * rise / (run + 2.0f * sqrt_of(run * run + rise * rise));
}

/* The h, up to half a radian, at which opening h + bend h^2 / 2 reaches room / 2. */
SO_INLINE reals stride_within(reals room, reals opening, reals bend)
{
    return at_most((sqrt_of(opening * opening + bend * room) - opening) / bend, 0.5f);
}

/* M is mu / r^3 times diag(3, 0, -1) plus a part of norm at most 2 e. So a path that holds its
 * place along the track feels little, however far off that is. */
SO_INLINE void set_size(const shape *zone, float eccentricity, instant *now)
{
    const reals speed2 = dot3(now->velocity, now->velocity);
    /* A sphere has better proofs for a quick path. */
    now->slow = zone->round ? below(speed2, splat(0.25f)) : all_lanes();
    now->speed = now->size = splat(0.0f);
    if (!any(now->slow)) {
        return;
    }
    now->speed = sqrt_of(speed2);
    const reals *r = now->position;
    const reals lateral2 = square(r[0]) + square(r[2]);
    reals size = 0.75f * sqrt_of(lateral2);
    if (eccentricity > 0.0f) {
        const reals distance = sqrt_of(lateral2 + square(r[1]));
        size = least(size + 0.5f * eccentricity * distance, distance);
    }
    now->size = size + 0.25f * now->forcing;
}

/* Coriolis does no work, so with d the size the speed stays under v cosh 2t + 2 d sinh 2t, and
 * the size under d cosh 2t + v sinh 2t / 2. The acceleration at t counts toward the position at
 * h with the weight h - t. With that weight, up to h = 1/2, the means of cosh 2t and sinh 2t are
 * under 1.087 and 0.351, and their root mean squares under 1.1 and 0.45. So the mean acceleration
 * is under 2.76 (1.087 v + 0.702 d) + 4 (1.087 d + 0.176 v), which is under 3.71 v + 6.29 d. */
SO_INLINE reals mean_acceleration(const instant *now)
{
    return 3.71f * now->speed + 6.29f * now->size;
}

/* The same proof face by face, from that bound on the acceleration in the Hill frame. */
SO_INLINE reals stride_by_faces(uint32_t region, const instant *now)
{
    const reals acceleration = mean_acceleration(now);
    const reals bend = square(1.1f * now->speed + 0.9f * now->size) + acceleration;
    reals faces[3];
    reals opening[3];
    reals out = splat(0.0f);
    reals in = splat(0.5f);
    face_products(region, now->shrunk[0], now->shrunk[0], faces);
    face_products(region, now->shrunk[0], now->shrunk[1], opening);
    SO_UNROLL
    for (int k = 0; k < 3; k++) {
        if (k > 0 && region == SO_REGION_SPHERE) {
            break;
        }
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
SO_INLINE reals proven_stride(const shape *zone, const instant *now, truths going)
{
    const float scale = zone->inverse_reach2;
    const reals distance2 = dot3(now->position, now->position);
    const reals opening = dot3(now->position, now->velocity);
    const truths near = both(going, below(distance2 * scale, splat(1.0f)));
    reals stride = splat(0.0f);
    if (any(unless(going, near))) {
        stride = stride_outside(at_least(distance2 * scale, 1.0f), opening * scale, now->forcing);
    }
    if (zone->round && any(near)) {
        /* Inside, the inertial acceleration a is at most 2 + F. With the weight above, the mean of
         * (v + a t)^2 is (v + a / 6)^2 + a^2 / 72. */
        const reals room = at_least(1.0f - distance2, 0.0f);
        const reals most = 2.0f + now->forcing;
        const reals speed = sqrt_of(inertial_speed2(now)) + most * (1.0f / 6.0f);
        const reals bend = square(speed) + most * (1.0f + most * (1.0f / 72.0f));
        stride = pick(near, stride_within(room, opening, bend), stride);
    }
    /* The sphere through the corners says little near its own surface, and nor do those two of a
     * slow path. */
    const truths nearby = both(both(going, below(distance2 * scale, splat(2.0f))), now->slow);
    if (any(nearby)) {
        const reals by_faces = stride_by_faces(zone->region, now);
        stride = pick(nearby,
                      zone->round ? greatest(stride, by_faces)
                                  : pick(near, by_faces, greatest(stride, by_faces)),
                      stride);
    }
    return stride;
}

#define LONGEST_SHORT_STRIDE 0.2f

/* Over this stride the parabolas misplace the surface by about 1e-3 at most, and mostly by far
 * less. A sphere looks the same as the frame turns, so it can take longer ones. */
SO_INLINE reals short_stride(const shape *zone, const instant *now)
{
    const float scale = zone->round ? 0.1f : 0.05f;
    const reals quick = sqrt_of(inertial_speed2(now)) + 2.0f + now->forcing;
    const reals activity = pick(now->slow, least(quick, mean_acceleration(now) + 1e-6f), quick);
    return at_most(scale / sqrt_of(activity), LONGEST_SHORT_STRIDE);
}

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

/* Of linear motion, in the Hill frame. */
SO_INLINE void coasting_acceleration(const instant *now, const reals r[3], const reals v[3],
                                     reals acceleration[3])
{
    const reals spin2 = square(now->angular_rate);
    acceleration[0] = (spin2 + 2.0f * now->gravity) * r[0] + now->angular_acceleration * r[1] +
                      2.0f * now->angular_rate * v[1];
    acceleration[1] = (spin2 - now->gravity) * r[1] - now->angular_acceleration * r[0] -
                      2.0f * now->angular_rate * v[0];
    acceleration[2] = -now->gravity * r[2];
}

/* `force` is F. */
SO_INLINE visit short_visit(const shape *zone, const instant *now, const reals force[3],
                            reals stride)
{
    const reals *r = now->position;
    const reals *v = now->velocity;
    visit in = {splat(0.0f), stride, splat(0.0f)};
    if (zone->round) {
        const reals distance2 = dot3(r, r);
        const reals bend = inertial_speed2(now) + now->gravity * (3.0f * square(r[0]) - distance2);
        meet_face(distance2 - 1.0f, dot3(r, v), bend + dot3(r, force), stride, &in);
        return in;
    }
    reals acceleration[3];
    coasting_acceleration(now, r, v, acceleration);
    reals faces[3], opening[3], bend[3];
    r = now->shrunk[0];
    v = now->shrunk[1];
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        bend[i] = square(v[i]) + r[i] * zone->shrink[i] * (acceleration[i] + force[i]);
    }
    over_faces(zone->region, bend, bend);
    face_products(zone->region, r, r, faces);
    face_products(zone->region, r, v, opening);
    for (int k = 0; k < (zone->region == SO_REGION_SPHERE ? 1 : 3); k++) {
        meet_face(faces[k] - 1.0f, opening[k], bend[k], stride, &in);
    }
    return in;
}

#endif
