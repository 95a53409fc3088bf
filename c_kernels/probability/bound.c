/* Over a short stretch, a credible path stays within a known sag of its chord. To touch the region
 * it must then have an end beyond a plane, and the chance of that is a normal tail. The sum of
 * these tails along the horizon bounds pc. docs/methods.md has the inequalities. */
#include "bound.h"

#include "../numerics/normal.h"
#include "approach.h"
#include "single.h"

/* A bound stands in for pc only if two errors on top of it leave it well under a caution. */
#define SHARE_OF_CAUTION 0.25f

#define MOST_STATIONS 800
#define LONGEST_STRETCH 0.4f
#define PLANE_BISECTIONS 10

/* The distribution at one phase, and a plane normal . x = 1 that has the whole region behind it. */
typedef struct {
    float phase;
    float leg_end;
    float arc_end;
    float time;
    float orbit_radius;
    float mean[3];
    float root[6]; /* packed */
    float normal[3];
    float sigmas;   /* from the region */
    float provable; /* what the arc's error may leave of that */
    float error[3];
    float forcing;
    float reach;   /* of a credible path */
    float lateral; /* the same, leaving out the along-track axis */
    float speed;
} station;

/* Root-mean-square sizes of what noise has added since the leg began. */
typedef struct {
    float position;
    float velocity;
} recent;

/* Leaves `near` at the point that a plane should touch, and returns how many sigmas that plane may
 * be expected to clear in spite of the arc's error. Where the error could undo a thin sigma, the
 * plane is that of a distribution widened by a third of it. The error along any normal is then at
 * most 3 sqrt(3) of the widened sigmas. */
static float choose_plane(const so_problem *problem, gaussian *state, float sigmas, tilted *near)
{
    const float *error = state->path.error;
    float loss = 0.0f;
    for (int i = 0; i < 3; i++) {
        loss +=
            magnitude(near->axis_multiplier[i] * near->centre[i]) * error[i] / (sigmas + FLT_MIN);
    }
    if (loss < 5.2f) {
        return sigmas - loss;
    }
    widen_by_error(state);
    return so_nearest_point(state, problem->region, near) - 5.2f;
}

static station station_at(const so_paths *paths, float phase, so_budget budget)
{
    gaussian state;
    tilted near;
    float faces[3];
    so_whole_gaussian_at(paths, phase, &state);
    for (int i = 0; i < 3; i++) {
        state.path.error[i] = paths->problem.shrink[i] *
                              waypoint_of(paths, arc_holding(paths, phase))->credible_error[i];
    }
    station out = {.phase = phase,
                   .leg_end = state.path.leg_phase[1],
                   .arc_end = state.path.arc_phase[1],
                   .time = state.path.at.time,
                   .orbit_radius = state.path.at.radius,
                   .forcing = state.path.forcing,
                   .sigmas = so_nearest_point(&state, paths->problem.region, &near)};
    /* With its stretch and its share of a piece, it is as much as two looks. */
    so_spend(budget,
             2 * (int32_t)look_work(&paths->problem, 0.5f * state.spans, 0.5f * near.steps));
    memcpy(out.error, state.path.error, sizeof out.error);
    for (int i = 0; i < 3; i++) {
        out.mean[i] = state.path.mean[i];
        for (int k = 0; k <= i; k++) {
            out.root[SO_PACKED(i, k)] = state.root[i][k];
        }
    }
    const float across = square(state.root[0][0]) + dot3(state.root[2], state.root[2]);
    out.lateral = sqrt_of(square(state.path.mean[0]) + square(state.path.mean[2])) +
                  SO_CREDIBLE_SIGMAS * sqrt_of(across);
    out.reach = sqrt_of(dot3(state.path.mean, state.path.mean)) +
                SO_CREDIBLE_SIGMAS * sqrt_of(variance_of(&state, 0, 0));
    out.speed = sqrt_of(dot3(state.path.mean + 3, state.path.mean + 3)) +
                SO_CREDIBLE_SIGMAS * sqrt_of(variance_of(&state, 3, 0));
    /* The sag goes by true lengths, which a stretched region's are no more than. */
    out.lateral /= least(paths->problem.shrink[0], paths->problem.shrink[2]);
    out.reach *= paths->problem.longest;
    out.speed *= paths->problem.longest;
    out.provable = choose_plane(&paths->problem, &state, out.sigmas, &near);
    /* By Cauchy and Schwarz on each face, no point of the region lies further along than this. */
    face_products(paths->problem.region, near.centre, near.centre, faces);
    float support = FLT_MIN;
    for (int i = 0; i < 3; i++) {
        support += near.multiplier[i] * sqrt_of(faces[i]);
    }
    for (int i = 0; i < 3; i++) {
        out.normal[i] = near.axis_multiplier[i] * near.centre[i] / support;
    }
    return out;
}

/* How far a credible path can be from its chord, or FLT_MAX if the stretch is too long to say.
 * Carries `noise` to the end of the stretch.
 *
 * M of stride.h, over mu / r^3, is diag(3, 0, -1) plus a part of norm at most 2 e that acts in the
 * orbit's plane. So |M x| is at most 3 |(x, z)| + 2 e |x|, and in a time h at the speed v it grows
 * by at most (3 + 2 e) h v. */
static float sag_of(const so_problem *problem, const station *from, const station *to,
                    recent *noise)
{
    const float e = problem->orbit.eccentricity;
    const float h = at_least(to->time - from->time, 0.0f);
    const float lowest = lowest_radius(&problem->orbit, from->orbit_radius, to->orbit_radius,
                                       to->phase - from->phase);
    const float gravity = 1.0f / (lowest * lowest * lowest);
    const float feedback = (3.0f + 2.0f * e) * gravity;
    const float kept = 1.0f - feedback * h * h;
    if (kept < 0.25f) {
        return FLT_MAX;
    }
    /* Coriolis does no work, so only the tide, the forcing and noise change the speed. */
    const float wander = sqrt_of((problem->noise[0] + problem->noise[1] + problem->noise[2]) * h);
    const float tidal = gravity * (3.0f * from->lateral + 2.0f * e * from->reach) + from->forcing;
    const float speed =
        (from->speed + SO_CREDIBLE_SIGMAS * (noise->velocity + wander) + h * tidal) / kept;
    const float coriolis = 2.0f * problem->orbit.eta / (lowest * lowest) * speed;
    const float acceleration = coriolis + tidal + feedback * h * speed;
    /* The phase itself is rounded, and the last of its floats before a leg's end stands for that
     * end. */
    const float rounding = 4.0f * FLT_EPSILON * (to->phase * speed + to->reach);
    noise->velocity = (noise->velocity + wander + h * feedback * noise->position) / kept;
    noise->position += h * noise->velocity;
    return h * (0.125f * h * acceleration + 0.5f * SO_CREDIBLE_SIGMAS * wander) + rounding;
}

static float sigmas_beyond(const station *at, const float u[3], float plane)
{
    const float *r = at->root;
    const float w[3] = {r[0] * u[0] + r[1] * u[1] + r[3] * u[2], r[2] * u[1] + r[4] * u[2],
                        r[5] * u[2]};
    return (dot3(u, at->mean) - plane) / sqrt_of(at_least(dot3(w, w), FLT_MIN));
}

/* Tries blends of the two ends' planes, until both ends are `wanted` sigmas beyond one. */
static bool separate(const so_problem *problem, const station *from, const station *to, float sag,
                     float wanted, float sigmas[2])
{
    float low = 0.0f;
    float high = 1.0f;
    for (int count = 0; count < PLANE_BISECTIONS; count++) {
        const float share = 0.5f * (low + high);
        float u[3];
        for (int i = 0; i < 3; i++) {
            u[i] = from->normal[i] + share * (to->normal[i] - from->normal[i]);
        }
        const float length = sqrt_of(dot3(u, u));
        float plane = at_most(length * sqrt_of(reach2_of(problem->region)), 1.0f) + length * sag;
        for (int i = 0; i < 3; i++) {
            plane += magnitude(u[i]) * from->error[i];
        }
        sigmas[0] = sigmas_beyond(from, u, plane);
        sigmas[1] = sigmas_beyond(to, u, plane);
        if ((sigmas[0] >= wanted) == (sigmas[1] >= wanted)) {
            return sigmas[0] >= wanted;
        }
        *(sigmas[0] >= wanted ? &low : &high) = share;
    }
    return false;
}

/* The sigmas count a bend as independent, but it is u^2 / K for u of the wide source. With z of all
 * the others, a path beyond the plane has z^2 + u^2 + u^4 / K^2 over their square. So z^2 + u^2 is
 * over the k^2 for which k^2 + k^4 / K^2 is that square, and the chance of that is exp(-k^2 / 2).
 */
static float chance_beyond(const so_problem *problem, float sigmas)
{
    if (!so_is_bent(problem)) {
        return normal_tail(sigmas);
    }
    const float half_k2 =
        square(sigmas) / (1.0f + sqrt_of(1.0f + square(2.0f * sigmas / SO_BEND_SCALE)));
    return exp_of(-at_most(half_k2, 80.0f));
}

/* What a stretch must prove: little enough risk, and no much closer approach than the closest. */
static float wanted_sigmas(float closest)
{
    return least(closest - 0.2f, clamped(0.9f * closest, SO_CREDIBLE_SIGMAS - 0.5f, 100.0f));
}

/* A stretch stays in one arc, and stops just short of an impulse, at which the state may jump. */
static station station_after(const so_paths *paths, const station *from, float stretch,
                             so_budget budget)
{
    const float last = from->leg_end < paths->problem.span ? (1.0f - FLT_EPSILON) * from->leg_end
                                                           : paths->problem.span;
    return station_at(
        paths, greatest(least(least(from->phase + stretch, from->arc_end), last), from->phase),
        budget);
}

/* Returns the bound, or FLT_MAX if it would not be under the limit. */
static float sum_of_tails(const so_paths *paths, float limit, so_budget budget,
                          so_approach *closest)
{
    const so_problem *problem = &paths->problem;
    station from = station_at(paths, 0.0f, budget);
    recent noise = {0.0f, 0.0f};
    float stretch = LONGEST_STRETCH, sum = 0.0f;
    so_pass_station(paths, from.phase, from.sigmas, true, budget, closest);
    for (int count = 0; count < MOST_STATIONS && so_left(budget) >= 0; count++) {
        if (!(least(from.provable, closest->sigmas) > SO_PROVABLE_SIGMAS && sum < limit)) {
            break;
        }
        if (from.phase >= problem->span) {
            return sum;
        }
        const station to = station_after(paths, &from, stretch, budget);
        so_note_distance(to.phase, to.sigmas, closest);
        recent later = noise;
        float sigmas[2];
        const float sag = sag_of(problem, &from, &to, &later);
        const float nearest = least(least(from.provable, to.provable), closest->sigmas);
        if (!separate(problem, &from, &to, sag,
                      wanted_sigmas(at_least(nearest, SO_PROVABLE_SIGMAS)), sigmas)) {
            stretch = 0.5f * (to.phase - from.phase);
            continue;
        }
        sum += chance_beyond(problem, sigmas[0]) + chance_beyond(problem, sigmas[1]);
        so_pass_station(paths, to.phase, to.sigmas, false, budget, closest);
        stretch = at_most(1.2f * stretch, LONGEST_STRETCH);
        const float leg_end = from.leg_end;
        noise = later;
        from = to;
        if (leg_end < problem->span && to.phase >= (1.0f - FLT_EPSILON) * leg_end) {
            noise = (recent){0.0f, 0.0f};
            from = station_at(paths, leg_end, budget);
            so_pass_station(paths, from.phase, from.sigmas, true, budget, closest);
        }
    }
    return FLT_MAX;
}

so_bound so_bound_risk(const so_paths *paths, so_budget budget)
{
    const float limit =
        at_most(SHARE_OF_CAUTION * paths->problem.config->caution_pc, SO_PLAINLY_SAFE_PC);
    so_bound bound = {.clears = false};
    if (paths->failure != 0 || (paths->doubts & SO_DOUBT(UNFINISHED)) != 0) {
        return bound;
    }
    budget = so_keeping(budget, so_most_approach_work(paths) + 2 * most_look_work(paths, 2));
    if (so_left(budget) >= 0) {
        so_approach closest = so_first_approach(paths, budget);
        const float pc = sum_of_tails(paths, limit, budget, &closest);
        bound = (so_bound){pc < limit, pc, closest.phase, closest.sigmas};
    }
    return bound;
}
