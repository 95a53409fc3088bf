/* Follows a path along one arc, and measures its stay inside the region. There is no grid for a
 * pass to slip through. */
#ifndef SO_COAST_H
#define SO_COAST_H

#include "stride.h"

/* On an eccentric orbit, the gravity gradient is bounded over a quarter turn of phase ahead. */
#define LOOK_AHEAD (0.5f * SO_PI)

#define MOST_STRIDES 65536u

typedef struct {
    reals stay;
    reals entry; /* the earliest time inside */
    reals work;
    truths at_end[2];  /* whether it is inside at the start of the horizon, and at its end */
    truths unfinished; /* whether the work ran out */
} traveller;

/* Where a coast sets out. */
typedef struct {
    hill_state state;
    place at; /* as reached from the arc's start */
    defect off;
    reals most[3];      /* of the defect over the arc: its size, its rate and its acceleration */
    reals constants[6]; /* of its linear part */
    reals drift;        /* on a circular orbit, the mean speed along the track */
    reals sway;         /* and how far a path can stray from that steady motion */
    reals most_work;    /* after which a path goes no further */
    float arc_time;     /* of the arc's start */
    float enough;       /* and the stay, likewise */
} departure;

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

/* The defect's acceleration is linear in time, so it is greatest at an end. */
SO_INLINE void bound_defect(const so_orbit *orbit, reals time, departure *from)
{
    reals last[3];
    defect_acceleration(&from->off, time, last);
    from->most[2] =
        sqrt_of(greatest(4.0f * dot3(from->off.quadratic, from->off.quadratic), dot3(last, last)));
    from->most[1] = from->most[2] * time;
    from->most[0] = 0.5f * from->most[1] * time;
    if (orbit->eccentric) {
        const hill_state *start = &from->off.start;
        const reals speed = sqrt_of(dot3(start->velocity, start->velocity));
        from->most[1] += speed;
        from->most[0] += sqrt_of(dot3(start->position, start->position)) + speed * time;
    }
}

/* About a circular orbit, linear motion is a steady drift and an ellipse twice as long as it is
 * high. */
SO_INLINE void bound_sway(departure *from)
{
    const reals *c = from->constants;
    const reals height2 = square(c[3]) + square(3.0f * c[0] + 2.0f * c[4]);
    from->drift = 3.0f * magnitude(2.0f * c[0] + c[4]) + 1e-9f;
    from->sway = 2.0f * (sqrt_of(4.0f * height2 + square(c[2]) + square(c[5])) + from->most[0]);
}

/* That gives a path which holds its place a long stride. */
SO_INLINE reals stride_by_sway(const shape *zone, const departure *from, const instant *now)
{
    const reals gap = magnitude(sqrt_of(gauge2_of(zone->region, now->shrunk[0])) - 1.0f);
    return (gap - from->sway) / from->drift;
}

/* F of stride.h: the defect's acceleration, less what linear motion would give it. `unit` is the
 * scaled time's, with the sign of the march. */
SO_INLINE void force_of(const so_orbit *orbit, const defect *off, reals time, const instant *now,
                        reals unit, reals force[3])
{
    const hill_state state = defect_at(orbit, off, time);
    const reals rate[3] = {unit * state.velocity[0], unit * state.velocity[1],
                           unit * state.velocity[2]};
    reals linear[3];
    coasting_acceleration(now, state.position, rate, linear);
    defect_acceleration(off, time, force);
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        force[i] = force[i] * unit * unit - linear[i];
    }
}

/* Notes the part of a stride that is inside. It starts `time` into the arc. */
SO_INLINE void note_stride(const so_orbit *orbit, const shape *zone, const departure *from,
                           const instant *now, truths going, truths close, const reals time[2],
                           reals unit, traveller *path)
{
    const reals zero = splat(0.0f);
    const truths inside = below(gauge2_of(zone->region, now->shrunk[0]), splat(1.0f));
    if (any(close) || any(both(going, inside))) {
        const reals stride = time[1] / unit;
        visit in = {zero, pick(inside, stride, zero), zero};
        if (any(close)) {
            reals force[3];
            force_of(orbit, &from->off, time[0], now, unit, force);
            const visit part = short_visit(zone, now, force, stride);
            in.enters = pick(close, part.enters, in.enters);
            in.leaves = pick(close, part.leaves, in.leaves);
            in.gap = pick(close, part.gap, in.gap);
        }
        record_visit(path, going, &in, from->arc_time + time[0], unit);
    }
}

/* Over a `span` of phase, forward if `direction` is 1 and backward if it is -1. Phases count from
 * the departure, so that a pass near it keeps its digits. */
SO_INLINE void coast(const so_orbit *orbit, const shape *zone, const departure *from,
                     float direction, reals span, traveller *path)
{
    const reals zero = splat(0.0f);
    const float price = zone->round && !orbit->eccentric ? PRICE_STRIDE : 2 * PRICE_STRIDE;
    truths going = positive(span);
    const truths holding = orbit->eccentric ? no_lanes() : below(from->sway, splat(0.5f));
    reals done = zero;
    place at = place_of(orbit, from->at.sine, from->at.cosine);
    hill_state state = from->state;
    for (uint32_t count = 0; count < MOST_STRIDES && any(going); count++) {
        instant now;
        const reals unit = look_ahead(orbit, &state, &at, direction, &now);
        shrink_by(zone->shrink, now.position, now.shrunk[0]);
        shrink_by(zone->shrink, now.velocity, now.shrunk[1]);
        now.forcing = 4.0f * from->most[0] + unit * (2.76f * from->most[1] + unit * from->most[2]);
        set_size(zone, orbit->eccentricity, &now);
        reals proven = proven_stride(zone, &now, going);
        if (any(holding)) {
            proven = pick(holding, greatest(stride_by_sway(zone, from, &now), proven), proven);
        }
        const bool nearly = any(both(going, below(proven, splat(LONGEST_SHORT_STRIDE))));
        const reals brief = nearly ? short_stride(zone, &now) : zero;
        const truths close = both(going, below(proven, brief));
        const reals phase = phase_within(orbit, &at, direction, pick(close, brief, proven) * unit);
        done = pick(going, least(greatest(done + phase, (1.0f + FLT_EPSILON) * done), span), done);
        const reals before = at.time;
        at.time = direction * done;
        if (orbit->eccentric) {
            at = place_after(orbit, from->at.sine, from->at.cosine, direction * done);
        }
        const reals time[2] = {from->at.time + before, at.time - before};
        note_stride(orbit, zone, from, &now, going, close, time, direction * unit, path);
        path->work += only(going, splat(price)) + only(close, splat(PRICE_STRIDE));
        going = unless(both(going, below(done, span)), below(splat(from->enough), path->stay));
        path->unfinished =
            either(path->unfinished, unless(going, below(path->work, from->most_work)));
        going = both(going, below(path->work, from->most_work));
        if (any(going)) {
            at.by = orbit->eccentric ? at.by : turn_of(at.time);
            const hill_state off = defect_at(orbit, &from->off, from->at.time + at.time);
            state = state_at(orbit, from->constants, &at);
            state = state_sum(&state, 1.0f, &off);
        }
    }
    path->unfinished = either(path->unfinished, going);
}

#endif
