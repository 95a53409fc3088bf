/* Follows a path through the horizon, impulse by impulse, and measures its stay inside the region.
 * There is no grid for a pass to slip through. */
#ifndef SO_MARCH_H
#define SO_MARCH_H

#include "../numerics/normal.h"
#include "../numerics/sobol.h"
#include "kernels.h"
#include "stride.h"

/* The limit on strides, for a leg and for each radian of it. */
#define STRIDES 64.0f
#define STRIDES_PER_RADIAN 96.0f

/* On an eccentric orbit, the gravity gradient is bounded over a quarter turn of phase ahead. */
#define LOOK_AHEAD (0.5f * SO_PI)

typedef struct {
    hill_state state;
    reals sine; /* of the eccentric anomaly */
    reals cosine;
    reals time;
    reals stay;
    reals entry;      /* the earliest time inside */
    reals unfinished; /* 1 if the limit on strides came before the end of a leg */
} traveller;

SO_INLINE traveller set_out(const hill_state *state, const place *at)
{
    const reals zero = splat(0.0f);
    const traveller path = {*state, at->sine, at->cosine, at->time, zero, splat(FLT_MAX), zero};
    return path;
}

/* Scales time for stride.h. Returns the time that one unit of the scaled time is. */
SO_INLINE reals look_ahead(const so_orbit *orbit, const hill_state *state, const place *at,
                           float direction, instant *now)
{
    reals unit = splat(1.0f);
    now->position = state->position;
    now->angular_rate = splat(direction);
    now->angular_acceleration = splat(0.0f);
    now->gravity = splat(1.0f);
    if (orbit->eccentric) {
        const float e = orbit->eccentricity;
        /* The orbit is lowest at an end of the look ahead, unless perigee lies within it. */
        const reals sine = direction * at->sine;
        const truths passes_perigee = both(negative(sine), positive(at->cosine));
        const reals lowest =
            1.0f - e * pick(passes_perigee, splat(1.0f), greatest(at->cosine, -sine));
        unit = lowest * sqrt_of(lowest);
        const reals scaled2 = unit * square(at->inverse_radius);
        now->angular_rate = direction * orbit->eta * scaled2;
        now->angular_acceleration = -2.0f * e * orbit->eta * at->sine * square(scaled2);
        now->gravity = square(scaled2) * at->radius;
    }
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        now->velocity[i] = state->velocity[i] * (direction * unit);
    }
    return unit;
}

/* A phase that takes no longer than `time`, from a bound on how fast the radius grows. */
SO_INLINE reals phase_within(const so_orbit *orbit, const place *at, float direction, reals time)
{
    if (!orbit->eccentric) {
        return time;
    }
    const reals guess = at_most(time * at->inverse_radius, LOOK_AHEAD);
    const reals growth =
        orbit->eccentricity * at_least(direction * at->sine + guess * (1.0f / 3.0f), 0.0f);
    return at_most(2.0f * time / (at->radius + sqrt_of(square(at->radius) + 2.0f * growth * time)),
                   LOOK_AHEAD);
}

SO_INLINE void record_visit(traveller *path, truths going, const visit *in, reals from, reals unit)
{
    const reals stay = at_least(in->leaves - in->enters - in->gap, 0.0f) * magnitude(unit);
    const reals earliest = from + least(in->enters * unit, in->leaves * unit);
    path->stay = pick(going, path->stay + stay, path->stay);
    path->entry = pick(both(going, positive(stay)), least(path->entry, earliest), path->entry);
}

/* Coasts for `span` of phase, forward if `direction` is 1 and backward if it is -1. A path is left
 * alone once its stay exceeds `enough`. */
SO_INLINE void coast(const so_orbit *orbit, uint32_t region, reals span, float direction,
                     float enough, uint32_t most_strides, traveller *path)
{
    const reals zero = splat(0.0f);
    const truths moving = unless(positive(span), below(splat(enough), path->stay));
    truths going = moving;
    reals done = zero;
    reals constants[6];
    hill_state state = path->state;
    place at = place_of(orbit, path->sine, path->cosine);
    constants_of(orbit, &state, &at, constants);
    for (uint32_t count = 0; count < most_strides && any(going); count++) {
        instant now;
        const reals unit = look_ahead(orbit, &state, &at, direction, &now);
        const reals proven = proven_stride(region, &now, going);
        const bool nearly = any(both(going, below(proven, splat(LONGEST_SHORT_STRIDE))));
        const reals brief = nearly ? short_stride(region, &now) : zero;
        const truths close = both(going, below(proven, brief));
        const reals phase = phase_within(orbit, &at, direction, pick(close, brief, proven) * unit);
        done = pick(going, least(greatest(done + phase, (1.0f + FLT_EPSILON) * done), span), done);
        const place next = place_after(orbit, path->sine, path->cosine, direction * done);

        const truths inside = below(gauge2_of(region, state.position), splat(1.0f));
        if (any(close) || any(both(going, inside))) {
            const reals elapsed = magnitude(next.time - at.time);
            const reals stride = orbit->eccentric ? elapsed / unit : elapsed;
            visit in = {zero, pick(inside, stride, zero), zero};
            if (any(close)) {
                const visit part = short_visit(region, &now, stride);
                in.enters = pick(close, part.enters, in.enters);
                in.leaves = pick(close, part.leaves, in.leaves);
                in.gap = pick(close, part.gap, in.gap);
            }
            record_visit(path, going, &in, path->time + at.time, direction * unit);
        }
        going = unless(both(going, below(done, span)), below(splat(enough), path->stay));
        at = next;
        state = state_at(orbit, constants, &at);
    }
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        path->state.position[i] = pick(moving, state.position[i], path->state.position[i]);
        path->state.velocity[i] = pick(moving, state.velocity[i], path->state.velocity[i]);
    }
    path->sine = pick(moving, at.sine, path->sine);
    path->cosine = pick(moving, at.cosine, path->cosine);
    path->time = pick(moving, path->time + at.time, path->time);
    path->unfinished = pick(going, splat(1.0f), path->unfinished);
}

/* Follows the lanes that are in leg `index`, or that have come to it, to its far end. */
SO_OUTLINE void coast_leg(const so_model *model, uint32_t index, reals phase, float direction,
                          float enough, traveller *path)
{
    const so_orbit orbit = model->orbit;
    const float start = model->leg[index].phase;
    const float end = index + 1 < model->legs ? model->leg[index + 1].phase : model->span;
    const reals span =
        direction > 0.0f ? end - at_least(phase, start) : at_most(phase, end) - start;
    const uint32_t most_strides = (uint32_t)(STRIDES + STRIDES_PER_RADIAN * (end - start));
    if (!orbit.eccentric && model->region == SO_REGION_SPHERE) {
        /* The same call, in which the compiler can drop every branch that is not taken. */
        const so_orbit circle = {.eta = 1.0f};
        coast(&circle, SO_REGION_SPHERE, span, direction, enough, most_strides, path);
    } else {
        coast(&orbit, model->region, span, direction, enough, most_strides, path);
    }
}

/* Three normals for one impulse. The many kicks of noise can make do with rough ones. */
SO_INLINE void impulse_normals(so_points points, uint32_t leg, bool exact, reals normals[3])
{
    SO_UNROLL
    for (uint32_t i = 0; i < 3; i++) {
        const words bits = random_bits(points.first, scramble_key(~points.key, 3u * leg + i));
        normals[i] = exact ? normal_from_uniform(uniform_from_bits(bits)) : rough_normal(bits);
    }
}

SO_INLINE void push(traveller *path, truths which, const so_leg *leg, const reals normals[3],
                    float direction)
{
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        const reals moved = path->state.position[i] + direction * leg->jump[i];
        const reals pushed =
            path->state.velocity[i] + direction * (leg->jump[3 + i] + leg->sigma[i] * normals[i]);
        path->state.position[i] = pick(which, moved, path->state.position[i]);
        path->state.velocity[i] = pick(which, pushed, path->state.velocity[i]);
    }
}

/* From `phase` to the end of the horizon. Later impulses are free of all that went before. */
SO_INLINE void march_forward(const so_model *model, so_points points, reals phase, float enough,
                             traveller *path)
{
    for (uint32_t j = 1; j < model->legs; j++) {
        const so_leg *leg = &model->leg[j];
        const truths crossing = below(phase, splat(leg->phase));
        if (any(crossing)) {
            reals normals[3];
            coast_leg(model, j - 1, phase, 1.0f, enough, path);
            impulse_normals(points, j, leg->is_burn != 0 || enough == 0.0f, normals);
            push(path, crossing, leg, normals, 1.0f);
        }
    }
    coast_leg(model, model->legs - 1, phase, 1.0f, enough, path);
}

/* Undoes the rotations that merged an impulse into its leg's root. Given the leg's normals `u` and
 * three free ones, that yields the normals of the leg before and those of the impulse. */
SO_INLINE void unmerge(const so_leg *leg, truths which, reals u[6], reals normals[3])
{
    SO_UNROLL
    for (int axis = 2; axis >= 0; axis--) {
        SO_UNROLL
        for (int k = 5; k >= 0; k--) {
            const float *rotation = leg->rotation[axis][k];
            const reals before = rotation[0] * u[k] - rotation[1] * normals[axis];
            normals[axis] = rotation[1] * u[k] + rotation[0] * normals[axis];
            u[k] = pick(which, before, u[k]);
        }
    }
}

/* From `phase` back to the start of the horizon. Earlier impulses are drawn given `u`. */
SO_INLINE void march_backward(const so_model *model, so_points points, reals phase, reals u[6],
                              traveller *path)
{
    for (uint32_t j = model->legs - 1; j > 0; j--) {
        const so_leg *leg = &model->leg[j];
        const truths crossing = unless(all_lanes(), below(phase, splat(leg->phase)));
        if (any(crossing)) {
            reals normals[3];
            coast_leg(model, j, phase, -1.0f, FLT_MAX, path);
            impulse_normals(points, j, leg->is_burn != 0, normals);
            unmerge(leg, crossing, u, normals);
            push(path, crossing, leg, normals, -1.0f);
        }
    }
    coast_leg(model, 0, phase, -1.0f, FLT_MAX, path);
}

#endif
