/* The body of so_probe: what the scan learns about one phase. */
#include "kernels.h"
#include "saddle.h"

SO_INLINE reals clearance_of(const so_problem *problem, const gaussian *state, reals phase)
{
    const float lowest = 1.0f - problem->orbit.eccentricity;
    const float angular_rate = problem->orbit.eta / (lowest * lowest);
    const reals distance = sqrt_of(dot3(state->path.mean, state->path.mean));
    const reals blur = SO_CLEAR_SIGMAS * sqrt_of(variance_of(state, 0, 0));
    const reals speed = sqrt_of(dot3(state->path.mean + 3, state->path.mean + 3)) +
                        SO_CLEAR_SIGMAS * sqrt_of(variance_of(state, 3, 0));
    const reals error = sqrt_of(dot3(state->path.error, state->path.error));
    const reals gap = at_least(distance - blur - error - sqrtf(reach2_of(problem->region)), 0.0f);
    /* Solves speed h + bend h^2 = gap, where bend bounds the whole acceleration, not half. */
    const reals bend =
        problem->longest * angular_rate * (2.0f * speed + 3.0f * angular_rate * (distance + blur)) +
        state->path.forcing;
    const reals time = 2.0f * gap / (speed + sqrt_of(speed * speed + 4.0f * bend * gap));
    /* It says nothing of what lies beyond the leg or the arc. */
    const reals start = greatest(state->path.leg_phase[0], state->path.arc_phase[0]);
    const reals end = least(state->path.leg_phase[1], state->path.arc_phase[1]);
    const reals since = pick(positive(start), phase - start, time);
    const reals until = pick(below(end, splat(problem->span)), end - phase, time);
    return least(time * (1.0f / (2.0f - lowest)), least(since, until));
}

/* How high log ipc could be, were the mean off by the arc's error. It is concave in the mean, so
 * its tangent bounds it. Far from the region Chernoff's bound says more. With the multiplier m, the
 * squared distance in it changes no faster than its root does by sqrt(m) for each radius.
 *
 * A bound of 1 does not say where to look, so `likely` is set to what the error makes likely. */
SO_INLINE reals adverse_log_ipc(const so_problem *problem, const gaussian *state,
                                const tilted *near, reals phase, reals log_ipc, reals *likely)
{
    const reals *error = state->path.error;
    reals adverse = log_ipc;
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        adverse += magnitude(near->axis_multiplier[i] * near->centre[i]) * error[i];
    }
    const truths steep = below(at_least(log_ipc + 1.0f, SO_FAINT_LOG_IPC), adverse);
    *likely = adverse;
    if (any(steep)) {
        tilted loose;
        const reals error2 = dot3(error, error) + FLT_MIN;
        const reals multiplier = least(near->axis_multiplier[0], 4.0f / error2);
        tilt_to_sphere(state, multiplier, &loose);
        const reals sigmas =
            sqrt_of(at_least(loose.distance2 + multiplier, 0.0f)) - sqrt_of(multiplier * error2);
        const reals bound =
            log_of(loose.narrowing) -
            0.5f * (square(at_least(sigmas, 0.0f)) - multiplier * reach2_of(problem->region));
        adverse = pick(steep, least(greatest(bound, log_ipc), adverse), adverse);
        /* An arc has the error of its end, and errors grow from nothing. */
        const reals grown = at_least(phase / (state->path.arc_phase[1] + FLT_MIN), 1e-3f);
        tilt_to_sphere(state,
                       least(near->axis_multiplier[0], 4.0f / (error2 * square(grown) + FLT_MIN)),
                       &loose);
        *likely =
            pick(steep, least(greatest(log_bound_of(&loose), log_ipc + 1.0f), adverse), adverse);
    }
    return greatest(log_ipc, at_most(adverse, 0.0f));
}

/* The sigma of how fast the paths at the tilted centre change their log density. */
SO_INLINE reals dithering_of(const gaussian *state, const tilted *near)
{
    reals variance = splat(0.0f);
    SO_UNROLL
    for (int k = 3; k < 6; k++) {
        reals rate = splat(0.0f);
        SO_UNROLL
        for (int i = k - 3; i < 3; i++) {
            rate += near->axis_multiplier[i] * near->centre[i] * state->root[3 + i][k];
        }
        variance += square(rate);
    }
    return sqrt_of(variance);
}

SO_INLINE reals scaled_ipc(reals log_ipc)
{
    return exp_of(at_least(log_ipc + SO_LOG_SCALE, -60.0f));
}

/* How often the paths at the saddle point enter, for each radian that they are inside. */
SO_INLINE reals rate_of(const so_problem *problem, const gaussian *state, const tilted *near)
{
    const reals zero = splat(0.0f);
    const reals w[6] = {near->normals[0], near->normals[1], near->normals[2], zero, zero, zero};
    reals velocity[3];
    velocity_given(state, w, velocity);
    const reals speed = sqrt_of(dot3(velocity, velocity) + variance_of(state, 3, 3));
    /* A face with a greater multiplier is crossed less deeply. The fourth root is a fit, and the
     * multipliers of a wide distribution add up to 5. */
    const reals hardness = 0.2f * (near->multiplier[0] + near->multiplier[1] + near->multiplier[2]);
    return 0.75f * sqrt_of(sqrt_of(hardness)) * speed + 0.4f * dithering_of(state, near) +
           1.0f / problem->duration.high;
}

/* A path that the error could bring in is inside the region grown by that error. So the risk of
 * that region limits the `excess` of the ipc and of the flux. Returns the steps that it took. */
SO_OUTLINE reals limit_excess(const so_problem *problem, const gaussian *state,
                              const reals plain[2], reals excess[2])
{
    const reals growth = 1.0f + sqrt_of(dot3(state->path.error, state->path.error));
    const truths matters =
        below(greatest(0.1f * plain[0], splat(SO_TELLING_PC / SO_UNSCALE)), excess[0]);
    if (!any(matters)) {
        return splat(0.0f);
    }
    gaussian grown;
    tilted near;
    memcpy(grown.path.mean, state->path.mean, sizeof grown.path.mean);
    memcpy(grown.root, state->root, sizeof grown.root);
    scale_position(&grown, 1.0f / growth);
    const reals ipc =
        scaled_ipc(tilt_to_saddle(&grown, problem->region, &near)) * (1.0f + state->path.twin);
    const reals most[2] = {ipc, ipc * rate_of(problem, &grown, &near)};
    for (int i = 0; i < 2; i++) {
        excess[i] = pick(matters, least(greatest(most[i] - plain[i], 0.1f * plain[i]), excess[i]),
                         excess[i]);
    }
    return only(matters, near.steps + 3.0f);
}

void KERNEL(so_probe)(const so_paths *paths, so_probes work[1])
{
    for (int lane = 0; lane < SO_BLOCK; lane += SO_LANES) {
        const reals zero = splat(0.0f);
        gaussian state;
        tilted near;
        const reals phase = load(&work->phase[lane]);
        gaussian_at(paths, phase, true, &state);
        const bool bent = so_is_bent(&paths->problem);
        const reals log_ipc = tilt_to_saddle(&state, paths->problem.region, &near) +
                              (bent ? log_of(1.0f + state.path.twin) : zero);
        const reals rate = rate_of(&paths->problem, &state, &near);
        const reals ipc = scaled_ipc(log_ipc);
        const reals flux = rate * ipc;
        reals likely;
        reals excess[2];
        const reals plain[2] = {ipc, flux};
        excess[0] =
            scaled_ipc(adverse_log_ipc(&paths->problem, &state, &near, phase, log_ipc, &likely)) -
            ipc;
        excess[1] = excess[0] * rate;
        const reals more =
            work->tight ? limit_excess(&paths->problem, &state, plain, excess) : zero;
        store(&work->excess[lane], excess[0]);
        store(&work->sensitivity[lane], scaled_ipc(at_most(likely, 0.0f)) - ipc);
        store(&work->excess_density[lane], excess[1] * state.path.at.radius);
        store(&work->log_ipc[lane], log_ipc);
        store(&work->density[lane], flux * state.path.at.radius);
        store(&work->end_mass[lane], flux * SO_END_STAY / (1.0f + rate * SO_END_STAY));
        /* A tangent says nothing of the paths that are far from it. */
        store(&work->clearance[lane], bent ? zero : clearance_of(&paths->problem, &state, phase));
        SO_UNROLL
        for (int k = 0; k < 3; k++) {
            store(&work->multiplier[k][lane], near.multiplier[k]);
        }

        reals distance = sqrt_of(at_least(near.distance2, 0.0f));
        const truths matters = below(distance, splat(work->closest));
        reals steps = zero;
        if (any(matters)) {
            distance =
                pick(matters, least_mahalanobis(&state, paths->problem.region, &steps), distance);
        }
        /* The rest of a probe is as much as four steps. */
        store(&work->work[lane], look_work(&paths->problem, state.spans,
                                           near.steps + only(matters, steps) + more + 4.0f));
        store(&work->mahalanobis[lane], distance);
        const reals log_volume = -log_of(near.first_narrowing);
        store(&work->log_volume[lane], log_volume);
        store(&work->log_bound[lane], 2.0f * (reach2_of(paths->problem.region) - 1.0f) -
                                          0.5f * near.first_distance2 - log_volume);
    }
}
