/* Over a short stretch, a credible path stays within a known sag of its chord. To touch the region
 * it must then have an end beyond a plane, and the chance of that is a normal tail. The sum of
 * these tails along the horizon bounds pc. docs/methods.md has the inequalities. */
#include "bound.h"

#include "../numerics/normal.h"
#include "saddle.h"

/* The paths beyond this, over all stretches together, hold less than SO_LEAST_PC. */
#define CREDIBLE_SIGMAS 12.5f

/* Nearer than this, one tail alone is above 1e-12. */
#define PROVABLE_SIGMAS 7.0f

#define GLANCES 7
#define MOST_STATIONS 400
#define LONGEST_STRETCH 0.4f
#define PLANE_BISECTIONS 10
#define GOLDEN_STEPS 12
#define GOLDEN_CUT 0.381966f

/* The distribution at one phase, and a plane normal . x = 1 that has the whole region behind it. */
typedef struct {
    float phase;
    float leg_end;
    float time;
    float orbit_radius;
    float mean[3];
    float root[6]; /* packed */
    float normal[3];
    float sigmas;  /* from the region */
    float reach;   /* of a credible path */
    float lateral; /* the same, leaving out the along-track axis */
    float speed;
} station;

/* Root-mean-square sizes of what noise has added since the leg began. */
typedef struct {
    float position;
    float velocity;
} drift;

static station station_at(const so_model *model, float phase)
{
    gaussian state;
    tilted near;
    float faces[3];
    gaussian_at(model, phase, &state);
    station out = {.phase = phase,
                   .leg_end = at_most(state.leg_phase[1], model->span),
                   .time = state.at.time,
                   .orbit_radius = state.at.radius,
                   .sigmas = nearest_point(&state, model->region, &near)};
    /* By Cauchy and Schwarz on each face, no point of the region lies further along than this. */
    face_products(model->region, near.centre, near.centre, faces);
    float support = FLT_MIN;
    for (int i = 0; i < 3; i++) {
        support += near.multiplier[i] * sqrt_of(faces[i]);
    }
    for (int i = 0; i < 3; i++) {
        out.mean[i] = state.mean[i];
        out.normal[i] = near.axis_multiplier[i] * near.centre[i] / support;
        for (int k = 0; k <= i; k++) {
            out.root[SO_PACKED(i, k)] = state.root[i][k];
        }
    }
    const float across = square(state.root[0][0]) + dot3(state.root[2], state.root[2]);
    out.lateral =
        sqrt_of(square(state.mean[0]) + square(state.mean[2])) + CREDIBLE_SIGMAS * sqrt_of(across);
    out.reach = sqrt_of(dot3(state.mean, state.mean)) +
                CREDIBLE_SIGMAS * sqrt_of(variance_of(&state, 0, 0));
    out.speed = sqrt_of(dot3(state.mean + 3, state.mean + 3)) +
                CREDIBLE_SIGMAS * sqrt_of(variance_of(&state, 3, 0));
    return out;
}

/* The size of the step in the mean position with which a leg starts at `phase`. */
static float step_at(const so_model *model, float phase)
{
    float size = 0.0f;
    for (uint32_t i = 1; i < model->legs; i++) {
        const so_leg *leg = &model->leg[i];
        size += leg->phase == phase ? sqrt_of(dot3(leg->jump, leg->jump)) : 0.0f;
    }
    return size;
}

/* How far a credible path can be from its chord, or FLT_MAX if the stretch is too long to say.
 * Carries `noise` to the end of the stretch. */
static float sag_of(const so_model *model, const station *from, const station *to, drift *noise)
{
    const float e = model->orbit.eccentricity;
    const float h = to->time - from->time;
    const float lowest = at_least(
        0.5f * (from->orbit_radius + to->orbit_radius - e * (to->phase - from->phase)), 1.0f - e);
    const float gravity = 1.0f / (lowest * lowest * lowest);
    const float feedback = (3.0f + 4.0f * e) * gravity;
    const float kept = 1.0f - feedback * h * h;
    if (kept < 0.25f) {
        return FLT_MAX;
    }
    /* Coriolis does no work, so only gravity and noise change the speed. */
    const float wander = sqrt_of((model->noise[0] + model->noise[1] + model->noise[2]) * h);
    const float tidal = gravity * ((3.0f + e) * from->lateral + 3.0f * e * from->reach);
    const float speed =
        (from->speed + CREDIBLE_SIGMAS * (noise->velocity + wander) + h * tidal) / kept;
    const float coriolis = 2.0f * model->orbit.eta / (lowest * lowest) * speed;
    const float acceleration = coriolis + tidal + feedback * h * speed;
    const float rounding = 4.0f * FLT_EPSILON * to->reach * (2.0f + to->phase) / (1.0f - e);
    noise->velocity = (noise->velocity + wander + h * feedback * noise->position) / kept;
    noise->position += h * noise->velocity;
    return h * (0.125f * h * acceleration + 0.5f * CREDIBLE_SIGMAS * wander) + rounding +
           step_at(model, to->phase);
}

static float sigmas_beyond(const station *at, const float u[3], float plane)
{
    const float *r = at->root;
    const float w[3] = {r[0] * u[0] + r[1] * u[1] + r[3] * u[2], r[2] * u[1] + r[4] * u[2],
                        r[5] * u[2]};
    return (dot3(u, at->mean) - plane) / sqrt_of(dot3(w, w) + FLT_MIN);
}

/* Tries blends of the two ends' planes, until both ends are `wanted` sigmas beyond one. */
static bool separate(const so_model *model, const station *from, const station *to, float sag,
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
        const float plane =
            at_most(length * sqrt_of(reach2_of(model->region)), 1.0f) + length * sag;
        sigmas[0] = sigmas_beyond(from, u, plane);
        sigmas[1] = sigmas_beyond(to, u, plane);
        if ((sigmas[0] >= wanted) == (sigmas[1] >= wanted)) {
            return sigmas[0] >= wanted;
        }
        *(sigmas[0] >= wanted ? &low : &high) = share;
    }
    return false;
}

static float look_at(const so_model *model, float phase, so_bound *bound)
{
    const float sigmas = station_at(model, phase).sigmas;
    if (sigmas < bound->mahalanobis_min) {
        bound->mahalanobis_min = sigmas;
        bound->closest_phase = phase;
    }
    return sigmas;
}

/* Golden-section search for the least distance between two phases. */
static void close_in(const so_model *model, float near, float far, so_bound *bound)
{
    float inner = near + GOLDEN_CUT * (far - near);
    float best = look_at(model, inner, bound);
    for (int count = 0; count < GOLDEN_STEPS; count++) {
        const float next = inner + GOLDEN_CUT * (far - inner);
        const float sigmas = look_at(model, next, bound);
        if (sigmas < best) {
            near = inner;
            inner = next;
            best = sigmas;
        } else {
            far = near;
            near = next;
        }
    }
}

/* What a stretch must prove: little enough risk, and no much closer approach than the closest. */
static float wanted_sigmas(float closest)
{
    return least(closest - 0.2f, clamped(0.9f * closest, CREDIBLE_SIGMAS - 0.5f, 100.0f));
}

bool so_prove_safe(const so_model *model, float limit, so_bound *bound)
{
    const so_bound nothing = {0.0f, 0.0f, FLT_MAX};
    *bound = nothing;
    /* Most pairs that are not safe show it at a glance, and late rather than early. */
    for (int count = GLANCES; count >= 0 && bound->mahalanobis_min > PROVABLE_SIGMAS; count--) {
        (void)look_at(model, model->span * ((float)count / (float)GLANCES), bound);
    }
    station from = station_at(model, 0.0f);
    drift noise = {0.0f, 0.0f};
    float stretch = LONGEST_STRETCH;
    float before = 0.0f;
    bool closing = true;
    for (int count = 0; count < MOST_STATIONS; count++) {
        if (!(bound->mahalanobis_min > PROVABLE_SIGMAS && bound->pc < limit)) {
            return false;
        }
        if (from.phase >= model->span) {
            return true;
        }
        const station to = station_at(model, at_most(from.phase + stretch, from.leg_end));
        if (!(to.sigmas >= bound->mahalanobis_min)) {
            bound->mahalanobis_min = to.sigmas;
            bound->closest_phase = to.phase;
        }
        drift later = noise;
        float sigmas[2];
        const float sag = sag_of(model, &from, &to, &later);
        if (!separate(model, &from, &to, sag, wanted_sigmas(bound->mahalanobis_min), sigmas)) {
            stretch = 0.5f * (to.phase - from.phase);
            continue;
        }
        bound->pc += normal_tail(sigmas[0]) + normal_tail(sigmas[1]);
        const bool at_minimum = closing && to.sigmas >= from.sigmas;
        closing = to.sigmas < from.sigmas;
        if ((at_minimum || (closing && to.phase >= model->span)) &&
            0.9f * least(from.sigmas, to.sigmas) < bound->mahalanobis_min) {
            close_in(model, at_minimum ? before : from.phase, to.phase, bound);
        }
        const drift none = {0.0f, 0.0f};
        noise = to.phase < from.leg_end ? later : none;
        stretch = at_most(1.2f * stretch, LONGEST_STRETCH);
        before = from.phase;
        from = to;
    }
    return false;
}
