/* With a bend, the position at one phase is a parabola in the wide source, plus the other sources'
 * Gaussian. This takes its tangent at the value that likeliest brings a collision just then.
 *
 * Blurring that Gaussian by a variance s, in place of the region, makes the squared distance in
 * sigmas a quartic in the wide source. Its least value is concave in the multiplier 1 / s, so
 * bisection finds the s that puts the nearest point on the region. */
#ifndef SO_TANGENT_H
#define SO_TANGENT_H

#include "../model/region.h"
#include "../numerics/elementary.h"
#include "partials.h"

/* The saddle point's multiplier is at least 4. The least blur is a hundredth of the radius, and the
 * bisections bring it within 6 %. */
#define GREATEST_BLUR 0.25f
#define LEAST_BLUR 1e-4f
#define BLUR_BISECTIONS 7

/* From the edge of the credible, Newton's method on a quartic gains a third at worst. */
#define QUARTIC_STEPS 14

/* The parabola may leave its tangent by this many sigmas between two values that count as one. With
 * the least blur that is a thousandth of the radius, as for the arcs. */
#define SAME_TANGENT 0.1f

/* In spans of noise, which is how a look's work is counted. */
#define SPANS_A_BLUR 0.8f
#define SPANS_A_STEP 0.05f
#define MOST_TANGENT_SPANS                                                                         \
    ((BLUR_BISECTIONS + 2) * (SPANS_A_BLUR + 2 * QUARTIC_STEPS * SPANS_A_STEP))

/* a + b v + c v^2, where v is the wide source less its value on the flown path. */
typedef struct {
    reals term[3][3];
    reals root[6]; /* of the other sources' position, packed */
    float flown;
} parabola;

typedef struct {
    reals value; /* v */
    reals cost;  /* the squared distance */
    reals sharpness;
    reals miss[3]; /* in sigmas */
    reals twin;    /* the other minimum's probability, over this one's */
    reals bend;    /* the length of c, in sigmas */
    reals gauge2;  /* of the nearest point */
} valley;

SO_INLINE void absorb_position(reals root[6], reals column[3], int first)
{
    SO_UNROLL
    for (int k = first; k < 3; k++) {
        const reals length = sqrt_of(square(root[SO_PACKED(k, k)]) + square(column[k]));
        const reals cosine = root[SO_PACKED(k, k)] / length, sine = column[k] / length;
        root[SO_PACKED(k, k)] = length;
        SO_UNROLL
        for (int i = k + 1; i < 3; i++) {
            const reals kept = root[SO_PACKED(i, k)];
            root[SO_PACKED(i, k)] = cosine * kept + sine * column[i];
            column[i] = cosine * column[i] - sine * kept;
        }
    }
}

/* The cubic slope is convex beyond its outer roots, so Newton's method reaches the outer minimum on
 * one side, or else comes to where the cost curves down. Returns whether it reached one. */
SO_INLINE truths slide_down(const parabola *path, float side, truths going, valley *low,
                            reals *spans)
{
    const reals(*term)[3] = path->term;
    const reals first = splat(-SO_CLEAR_SIGMAS - path->flown);
    const reals last = splat(SO_CLEAR_SIGMAS - path->flown);
    reals v = side < 0.0f ? first : last;
    truths reached = no_lanes();
    for (int count = 0; count < QUARTIC_STEPS; count++) {
        reals slope[3];
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            low->miss[i] = term[0][i] + v * (term[1][i] + v * term[2][i]);
            slope[i] = term[1][i] + 2.0f * v * term[2][i];
        }
        low->value = v;
        low->sharpness = 1.0f + dot3(slope, slope);
        *spans += only(going, splat(SPANS_A_STEP));
        const reals curvature = low->sharpness + 2.0f * dot3(low->miss, term[2]);
        const reals next =
            clamped(v - (v + path->flown + dot3(low->miss, slope)) / at_least(curvature, 1e-3f),
                    first, last);
        /* Float32 may not resolve a tenth of a sigma. */
        const reals enough = greatest(0.01f / low->sharpness, square(1e-5f * v));
        going = both(going, positive(curvature));
        reached = either(reached, unless(going, below(enough, square(next - v))));
        going = unless(going, reached);
        if (!any(going)) {
            break;
        }
        v = pick(going, next, v);
    }
    low->cost = square(low->value + path->flown) + dot3(low->miss, low->miss);
    return reached;
}

SO_OUTLINE void lowest_valley(const parabola *given, uint32_t region, reals blur, truths going,
                              valley *low, reals *spans)
{
    parabola path = *given;
    const reals *r = path.root, zero = splat(0.0f);
    valley other;
    SO_UNROLL
    for (int k = 0; k < 3; k++) {
        reals column[3] = {zero, zero, zero};
        column[k] = sqrt_of(blur);
        absorb_position(path.root, column, k);
    }
    for (int k = 0; k < 3; k++) {
        reals *x = path.term[k];
        x[0] = x[0] / r[0];
        x[1] = (x[1] - r[1] * x[0]) / r[2];
        x[2] = (x[2] - r[3] * x[0] - r[4] * x[1]) / r[5];
    }
    *spans += only(going, splat(SPANS_A_BLUR));
    const truths left = slide_down(&path, -1.0f, going, low, spans);
    const truths two = both(left, slide_down(&path, 1.0f, going, &other, spans));
    const truths swap = below(other.cost, low->cost);
    /* Two minima merge into one as they come within a few sigmas of each other. */
    const reals apart2 =
        square(other.value - low->value) * least(other.sharpness, low->sharpness) - 1.0f;
    const reals narrower = sqrt_of(low->sharpness / other.sharpness);
    const reals twin = exp_of(-at_most(0.5f * magnitude(other.cost - low->cost), 20.0f)) *
                       pick(swap, 1.0f / narrower, narrower) *
                       clamped(apart2 / 8.0f, zero, splat(1.0f));
    const truths rounded =
        below(magnitude(other.value - low->value), 1e-4f * magnitude(low->value));
    low->twin = only(unless(two, rounded), at_most(twin, 1.0f));
    low->value = pick(swap, other.value, low->value);
    low->cost = least(other.cost, low->cost);
    low->bend = sqrt_of(dot3(path.term[2], path.term[2]));
    reals nearest[3];
    nearest[2] = blur * pick(swap, other.miss[2], low->miss[2]) / r[5];
    nearest[1] = (blur * pick(swap, other.miss[1], low->miss[1]) - r[4] * nearest[2]) / r[2];
    nearest[0] =
        (blur * pick(swap, other.miss[0], low->miss[0]) - r[1] * nearest[1] - r[3] * nearest[2]) /
        r[0];
    low->gauge2 = gauge2_of(region, nearest);
}

/* Sets the state's `tangent` and `twin`. Returns the work, in spans. */
SO_INLINE reals find_tangent(const parabola *path, uint32_t region, linear_state *state)
{
    reals spans = splat(SPANS_A_BLUR), blur[2] = {splat(LEAST_BLUR), splat(GREATEST_BLUR)};
    valley low;
    lowest_valley(path, region, blur[1], all_lanes(), &low, &spans);
    reals value[2] = {low.value, low.value}, bend = low.bend;
    truths going = below(
        low.cost, splat(SO_CLEAR_SIGMAS * SO_CLEAR_SIGMAS + reach2_of(region) / GREATEST_BLUR));
    state->tangent = low.value;
    state->twin = low.twin;
    for (int count = 0; count <= BLUR_BISECTIONS && any(going); count++) {
        const reals middle = count == 0 ? blur[0] : sqrt_of(blur[0] * blur[1]);
        lowest_valley(path, region, middle, going, &low, &spans);
        /* The saddle point's equation, with the tilted spread taken as twice the blur. */
        const truths outside =
            count == 0 ? no_lanes() : below(splat(1.0f), low.gauge2 + 4.0f * middle);
        bend = count == 0 ? low.bend : bend;
        blur[0] = pick(outside, blur[0], middle);
        blur[1] = pick(outside, middle, blur[1]);
        value[0] = pick(outside, value[0], low.value);
        value[1] = pick(outside, low.value, value[1]);
        state->tangent = pick(going, low.value, state->tangent);
        state->twin = pick(going, low.twin, state->twin);
        going = both(going, below(splat(SAME_TANGENT), bend * square(value[1] - value[0])));
    }
    return spans;
}

/* Makes the state linear in the wide source, and leaves the bend's partial zero. */
SO_OUTLINE reals take_tangent(const so_paths *paths, linear_state *state)
{
    const reals zero = splat(0.0f), thin = splat(1e-9f);
    reals *slope = state->partial[SO_WIDE_SOURCE], *bend = state->partial[SO_BEND_SOURCE];
    parabola path = {.root = {thin, zero, thin, zero, zero, thin},
                     .flown = paths->course.tilt[SO_WIDE_SOURCE]};
    for (uint32_t k = 0; k < paths->problem.sources; k++) {
        reals column[3] = {state->partial[k][0], state->partial[k][1], state->partial[k][2]};
        if (k != SO_WIDE_SOURCE && k != SO_BEND_SOURCE) {
            absorb_position(path.root, column, 0);
        }
    }
    for (int i = 0; i < 3; i++) {
        path.term[0][i] = state->mean[i] + path.flown * slope[i];
        path.term[1][i] = slope[i];
        path.term[2][i] = bend[i] * (1.0f / SO_BEND_SCALE);
    }
    const reals spans = find_tangent(&path, paths->problem.region, state), v = state->tangent;
    for (int i = 0; i < 6; i++) {
        const reals change = bend[i] * (v * (1.0f / SO_BEND_SCALE));
        state->mean[i] -= change * (v + 2.0f * path.flown);
        slope[i] += 2.0f * change;
        bend[i] = zero;
    }
    return spans;
}

/* The bend's value on the tangent at `tangent`, for a path with this value of the wide source. */
SO_INLINE reals bend_on_tangent(const so_paths *paths, reals tangent, reals value)
{
    return tangent * (2.0f * (value - paths->course.tilt[SO_WIDE_SOURCE]) - tangent) *
           (1.0f / SO_BEND_SCALE);
}

#endif
