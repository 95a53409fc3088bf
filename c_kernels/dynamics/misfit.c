#include "misfit.h"

#include "../model/region.h"
#include "arc.h"
#include "forces.h"
#include "piece.h"
#include "separation.h"

/* No sigma counts as thinner than this share of the radius, or of the widest. No shorter arc could
 * undo the widest one's rounding. */
#define THINNEST_OF_RADIUS 1e-3f
#define THINNEST_OF_WIDEST 4e-4f

/* An arc is remote if no credible path comes within this many of its errors. */
#define REMOTE_ERRORS 3.0f

/* Second-order terms are about half an angle squared, times the orbit's size. */
#define SECOND_ORDER (0.5f * SO_PROVABLE_SIGMAS * SO_PROVABLE_SIGMAS)

/* For the bound it must hold for every credible path. The worst direction that test_arc_error.py
 * finds is 1.3 times over. */
#define WORST_DIRECTION 2.0f
#define CREDIBLE_ORDER                                                                             \
    (WORST_DIRECTION * 0.5f * SO_CREDIBLE_SIGMAS * SO_CREDIBLE_SIGMAS / SECOND_ORDER)

/* Once the lag is taken out, J2 leaves under this share of its bend. */
#define LAG_LEFT 3e-3f

/* Vectors that are linear in the sources: the mean's, then each partial's. */
typedef float vectors[1 + SO_MOST_SOURCES][3];

static void to_normals(const float root[21], vectors v) { by_normals(root, v[1], 3, 3); }

/* The length of the mean plus `sigmas` of the scatter, in the sigmas of `scale` unless it is null.
 */
static float size_of(const so_problem *problem, vectors v, float sigmas, const float *scale)
{
    float mean2 = 0.0f, scatter2 = 0.0f;
    for (uint32_t k = 0; k <= problem->sources; k++) {
        float x[3] = {v[k][0], v[k][1], v[k][2]};
        if (scale != NULL) {
            whiten(scale, v[k], x);
        }
        *(k > 0 ? &scatter2 : &mean2) += dot3(x, x);
    }
    return sqrt_of(mean2) + sigmas * sqrt_of(scatter2);
}

void so_take_sample(const so_problem *problem, const so_propagation *flight,
                    const so_waypoint *waypoint, so_sample *sample)
{
    vectors v = {{0.0f}};
    for (uint32_t k = 1; k <= problem->sources; k++) {
        memcpy(v[k], column_of(waypoint, k), sizeof v[k]);
    }
    to_normals(flight->root, v);
    so_height_of(problem, &flight->bodies, sample->height);
    sample->sigma = size_of(problem, v, 1.0f, NULL);
    float bend[3] = {0.0f};
    if (so_is_bent(problem)) { /* it reaches further, and makes nothing thicker */
        memcpy(bend, v[1 + SO_BEND_SOURCE], sizeof bend);
        memset(v[1 + SO_BEND_SOURCE], 0, sizeof bend);
    }
    memset(sample->thin, 0, sizeof sample->thin);
    sample->thin[0] = sample->thin[2] = sample->thin[5] =
        THINNEST_OF_RADIUS +
        THINNEST_OF_WIDEST * sample->sigma / (1.0f - problem->orbit.eccentricity);
    reflect_in(sample->thin, 3, v[1], 3, (int)problem->sources);
    memcpy(sample->broad, sample->thin, sizeof sample->broad);
    const float size = sqrt_of(reach2_of(problem->region)) / SO_REGION_SIGMAS;
    float region[3][3] = {{size / problem->shrink[0], 0.0f, 0.0f},
                          {0.0f, size / problem->shrink[1], 0.0f},
                          {0.0f, 0.0f, size / problem->shrink[2]}};
    reflect_in(sample->broad, 3, region[0], 3, 3);
    if (so_is_bent(problem)) {
        reflect_in(sample->broad, 3, bend, 3, 1);
    }
    whiten(sample->broad, waypoint->mean, sample->state);
    whiten(sample->broad, waypoint->mean + 3, sample->state + 3);
}

/* The chord's distance from the origin, less twice the sag of a parabola with the ends' slopes. */
static float least_distance(const float first[6], const float last[6], float time)
{
    float chord[3], nearest[3], bend[2][3];
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        chord[i] = last[i] - first[i];
        bend[0][i] = time * first[3 + i] - chord[i];
        bend[1][i] = time * last[3 + i] - chord[i];
    }
    const float share = clamped(-dot3(first, chord) / (dot3(chord, chord) + FLT_MIN), 0.0f, 1.0f);
    for (int i = 0; i < 3; i++) {
        nearest[i] = first[i] + share * chord[i];
    }
    return sqrt_of(dot3(nearest, nearest)) -
           0.35f * sqrt_of(greatest(dot3(bend[0], bend[0]), dot3(bend[1], bend[1])));
}

float so_note_approach(const so_problem *problem, const so_waypoint *const at[2],
                       const so_sample *const sample[2], so_misfit *misfit)
{
    const float time = at[1]->time - at[0]->time;
    const float reach = sqrt_of(problem->reach2) +
                        SO_CREDIBLE_SIGMAS * greatest(sample[0]->sigma, sample[1]->sigma);
    float first[6];
    /* Both ends on the later scales, which as a rule are the wider. */
    whiten(sample[1]->broad, at[0]->mean, first);
    whiten(sample[1]->broad, at[0]->mean + 3, first + 3);
    const float sigmas = least(sqrt_of(dot3(sample[0]->state, sample[0]->state)),
                               least_distance(first, sample[1]->state, time));
    misfit->clear_sigmas = least(misfit->clear_sigmas, sigmas);
    /* A needle that turns can sweep over the region between the ends. On their own scales, its turn
     * shows as a sag. */
    misfit->swept_sigmas = least(least(misfit->swept_sigmas, sigmas),
                                 least_distance(sample[0]->state, sample[1]->state, time));
    SO_UNROLL
    for (int i = 0; i < 12; i++) {
        const int axis = i % 3, kind = i / 3 % 2;
        const float (*partial)[6] = &at[i / 6]->partial[kind == 0 ? 0 : 3];
        const float gain2 =
            square(partial[0][axis]) + square(partial[1][axis]) + square(partial[2][axis]);
        misfit->gain2[axis][kind] = greatest(misfit->gain2[axis][kind], gain2);
    }
    misfit->gap = least(misfit->gap, least_distance(at[0]->mean, at[1]->mean, time) - reach);
    return sigmas;
}

/* Both arcs leave at[0] alike, so they differ by a cubic. If that ends, after a time T, at p with
 * the rate q, then two thirds of the way it is about p - 4 T q / 27, and there it is greatest. */
void so_note_extension(const so_paths *paths, const float root[21], const so_waypoint *const at[3],
                       const so_sample *const sample[2], so_misfit *misfit)
{
    so_piece *longer = &paths->piece[0];
    const so_waypoint *const ends[2] = {at[0], at[2]};
    float fitted[1 + SO_MOST_SOURCES][6];
    vectors v = {{0.0f}};
    (void)so_fit_piece(&paths->problem, ends, sample[1]->length, NULL, false, longer);
    const float time =
        (4.0f / 27.0f) * so_states_in(&paths->problem, longer, sample[0]->length, fitted);
    for (uint32_t k = 0; k <= paths->problem.sources; k++) {
        const float *flown = column_of(at[1], k);
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            v[k][i] = (fitted[k][i] - flown[i]) - time * (fitted[k][3 + i] - flown[3 + i]);
        }
    }
    to_normals(root, v);
    misfit->thin_sigmas += size_of(&paths->problem, v, SO_LIKELY_SIGMAS, sample[0]->thin);
    misfit->broad_sigmas += size_of(&paths->problem, v, SO_LIKELY_SIGMAS, sample[0]->broad);
    for (int i = 0; i < 3; i++) {
        float variance = 0.0f;
        for (uint32_t k = 1; k <= paths->problem.sources; k++) {
            variance += square(v[k][i]);
        }
        misfit->error[i] += magnitude(v[0][i]) + SO_LIKELY_SIGMAS * sqrt_of(variance);
    }
}

bool so_is_tolerable(const so_misfit *misfit, so_tolerance tolerance, float growth)
{
    return growth * misfit->thin_sigmas <= tolerance.near ||
           growth * misfit->broad_sigmas <=
               tolerance.far * (misfit->clear_sigmas - SO_TELLING_SIGMAS) ||
           growth * sqrt_of(dot3(misfit->error, misfit->error)) <= tolerance.far * misfit->gap;
}

bool so_outruns_the_phase(const so_misfit *misfit, const so_waypoint *last)
{
    const float travel = sqrt_of(dot3(last->mean + 3, last->mean + 3)) * FLT_EPSILON * last->phase;
    return travel > 2.0f && misfit->gap < travel && misfit->clear_sigmas < SO_CLEAR_SIGMAS;
}

/* A defect e adds e'' + 2 w x e' - M e to the acceleration of linear motion, with |w|^2 under
 * 2 mu / r^3 and |M| under 4 mu / r^3, as stride.h shows. e'' is greatest at an end of the arc, and
 * if that is a, then |e'| <= a T and |e| <= a T^2 / 2. */
static float forcing_of(const so_paths *paths, const float root[21], const so_waypoint *first,
                        const so_waypoint *last)
{
    const so_orbit *orbit = &paths->problem.orbit;
    const so_waypoint *const ends[2] = {first, last};
    so_piece *piece = &paths->piece[0];
    const float time = so_fit_piece(&paths->problem, ends, first->length, NULL, true, piece);
    float greatest_size = 0.0f;
    for (int end = 0; end < 2; end++) {
        vectors v = {{0.0f}};
        for (uint32_t k = 0; k <= paths->problem.sources; k++) {
            SO_UNROLL
            for (int i = 0; i < 3; i++) {
                v[k][i] = 2.0f * piece->column[k][SO_QUADRATIC + i] +
                          (float)(6 * end) * time * piece->column[k][SO_CUBIC + i];
            }
        }
        to_normals(root, v);
        greatest_size =
            greatest(greatest_size, size_of(&paths->problem, v, SO_CREDIBLE_SIGMAS, NULL));
    }
    const float e = orbit->eccentricity;
    const float lowest =
        lowest_radius(orbit, 1.0f - e * first->cosine, 1.0f - e * last->cosine, first->length);
    const float angle = time / (lowest * sqrt_of(lowest));
    return greatest_size * (1.0f + angle * (2.83f + 2.0f * angle));
}

/* Orbital elements move all but linearly. So the second order enters where an error becomes
 * elements, and is then carried on by the partials, and again where elements become a position. A
 * lag is made up at the mean's rate, which leaves the lag times the error of that rate along the
 * orbit. model_error.c measures the true size wherever it could matter. */
static float second_order(const so_problem *problem, const so_propagation *flight,
                          const so_spread *spread, bool lag_out, const float gain2[2], int axis)
{
    const float gain =
        sqrt_of(gain2[0]) * flight->first_radius + sqrt_of(gain2[1] / flight->first_radius);
    const float along = axis == 1 ? 1.0f : axis == 0 ? problem->orbit.eccentricity : 0.0f;
    const float present = 2.0f * (spread->rest2 + along * sqrt_of(spread->rate2 * spread->lag2)) +
                          spread->lag2 * (lag_out ? LAG_LEFT : 1.0f);
    return problem->field.nonlinear * SECOND_ORDER * problem->axis *
           (gain * (flight->injected2 + flight->forced2) + present);
}

void so_describe_arc(const so_paths *paths, const so_propagation *flight, const so_misfit *misfit,
                     bool lag_out, const so_waypoint *last, so_waypoint *first)
{
    const so_spread spread = so_spread_of(&paths->problem, flight);
    const float size =
        sqrt_of(greatest(dot3(first->mean, first->mean), dot3(last->mean, last->mean)));
    const float rounding =
        FLT_EPSILON * size * (2.0f + first->length) / (1.0f - paths->problem.orbit.eccentricity);
    const float time =
        last->time - so_time_until(&paths->problem, paths->problem.estimate->time_us).high;
    const float integration = flight->error * paths->problem.axis * (1.0f + time) /
                              (1.0f - paths->problem.orbit.eccentricity);
    const bool clear = misfit->gap > 0.0f || misfit->swept_sigmas > SO_CLEAR_SIGMAS;
    const turn by = turn_of(first->length);
    first->turn[0] = by.sine;
    first->turn[1] = by.versine;
    first->risky[0] = clear ? FLT_MAX : first->phase;
    first->risky[1] = last->phase;
    first->forcing = forcing_of(paths, flight->root, first, last);
    for (int i = 0; i < 3; i++) {
        const float curved =
            second_order(&paths->problem, flight, &spread, lag_out, misfit->gain2[i], i);
        first->error[i] = misfit->error[i] + rounding + integration + curved;
        first->credible_error[i] = first->error[i] + (CREDIBLE_ORDER - 1.0f) * curved;
    }
    const float room = REMOTE_ERRORS * sqrt_of(dot3(first->error, first->error));
    /* No broad sigma is under the radius over SO_REGION_SIGMAS. */
    const bool beyond = misfit->swept_sigmas - SO_REGION_SIGMAS * room > SO_CLEAR_SIGMAS;
    first->remote = misfit->gap > room || beyond ? 1.0f : 0.0f;
}
