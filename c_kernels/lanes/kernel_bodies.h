/* The kernels of kernels.h. Each backend defines SO_LANES and KERNEL(name), then includes this. */
#include "../kernels.h"
#include "inside.h"
#include "march.h"
#include "sobol.h"

/* Paths beyond this many sigmas hold far less than SO_LEAST_PC. */
#define CREDIBLE_SIGMAS 14.0f

/* Sum of the squares of three rows of the root, from `first` on, in the columns from `column` on.
 */
SO_INLINE reals variance_of(const gaussian *state, int first, int column)
{
    reals variance = splat(0.0f);
    SO_UNROLL
    for (int i = first; i < first + 3; i++) {
        SO_UNROLL
        for (int k = column; k <= i; k++) {
            variance += square(state->root[i][k]);
        }
    }
    return variance;
}

SO_INLINE reals clearance_of(const gaussian *state)
{
    const reals distance = root_of(dot3(state->mean, state->mean));
    const reals blur = CREDIBLE_SIGMAS * root_of(variance_of(state, 0, 0));
    const reals speed = root_of(dot3(state->mean + 3, state->mean + 3)) +
                        CREDIBLE_SIGMAS * root_of(variance_of(state, 3, 0));
    const reals gap = at_least(distance - blur - 1.0f, 0.0f);
    /* Solves speed h + bend h^2 = gap, where bend bounds the whole acceleration, not half. */
    const reals bend = 2.0f * speed + 3.0f * (distance + blur);
    return 2.0f * gap / (speed + root_of(speed * speed + 4.0f * bend * gap));
}

void KERNEL(so_probe)(const so_model *model, so_probes *probes)
{
    for (int lane = 0; lane < SO_BLOCK; lane += SO_LANES) {
        gaussian state;
        tilted near;
        reals velocity[3];
        gaussian_at(model, load(&probes->phase[lane]), &state);
        store(&probes->clearance[lane], clearance_of(&state));
        store(&probes->mahalanobis[lane], least_mahalanobis(&state, &near));
        tilt_to_saddle(&state, near.pull + 4.0f, &near);

        const reals zero = splat(0.0f);
        const reals w[6] = {near.normals[0], near.normals[1], near.normals[2], zero, zero, zero};
        velocity_given(&state, w, velocity);
        const reals speed = root_of(dot3(velocity, velocity) + variance_of(&state, 3, 3));
        const reals rate = 0.75f * speed + 1.0f / model->span;
        const reals log_ipc = rough_log_ipc(&near);
        store(&probes->log_ipc[lane], log_ipc);
        store(&probes->rate[lane], rate);
        store(&probes->density[lane], rate * exp_of(at_least(log_ipc + SO_LOG_SCALE, -60.0f)));

        tilt(&state, splat(4.0f), &near);
        store(
            &probes->log_volume[lane],
            -log_of(at_least(near.narrowing[0] * near.narrowing[1] * near.narrowing[2], FLT_MIN)));
    }
}

/* Moves uniforms toward both ends of [0, 1], by `amount` up to 1, and gives the Jacobian. That
 * smooths the square roots which the sphere's edge puts into a weight. */
SO_INLINE reals crowd_ends(reals *uniform, float amount)
{
    const reals u = *uniform;
    const reals hump = u * (1.0f - u);
    *uniform = clamped(u + amount * hump * (2.0f * u - 1.0f), splat(FLT_EPSILON),
                       splat(1.0f - FLT_EPSILON));
    return (1.0f - amount) + 6.0f * amount * hump;
}

void KERNEL(so_integrate_ipc)(const so_model *model, float phase, float *ipc)
{
    gaussian state;
    tilted near;
    aim at;
    gaussian_at(model, splat(phase), &state);
    tilt_to_saddle(&state, splat(4.0f), &near);
    /* The widest direction of a root lies close to its longest column. */
    const reals wide[3] = {near.root[0][0], near.root[1][0] + near.root[1][1],
                           near.root[2][0] + near.root[2][1] + near.root[2][2]};
    take_aim(&near, wide, &at);
    *ipc = 0.0f;
    for (int first = 0; first < SO_GAUSS_NODES * SO_GAUSS_NODES; first += SO_LANES) {
        float node[2][SO_LANES];
        float value[SO_LANES];
        reals position[3];
        for (int lane = 0; lane < SO_LANES; lane++) {
            node[0][lane] = so_table.gauss_node[(first + lane) / SO_GAUSS_NODES];
            node[1][lane] = so_table.gauss_node[(first + lane) % SO_GAUSS_NODES];
        }
        reals uniform[3] = {load(node[0]), load(node[1]), splat(0.5f)};
        const reals jacobian = crowd_ends(&uniform[0], 1.0f) * crowd_ends(&uniform[1], 1.0f);
        store(value, jacobian * draw_inside(&at, uniform, position));
        for (int lane = 0; lane < SO_LANES; lane++) {
            *ipc += value[lane] * so_table.gauss_weight[(first + lane) / SO_GAUSS_NODES] *
                    so_table.gauss_weight[(first + lane) % SO_GAUSS_NODES];
        }
    }
}

/* The stay of a path that is inside at `phase`, with the extra stay at each end of the horizon.
 * A march that is cut short counts too little, which can only raise pc. */
SO_INLINE reals stay_through(const so_model *model, const hill_state *path, reals phase)
{
    reals stay = splat(0.0f);
    for (int side = 0; side < 2; side++) {
        const passage part = march(path, side == 0 ? model->span - phase : phase,
                                   side == 0 ? 1.0f : -1.0f, FLT_MAX, model->most_strides);
        const truths at_end = unless(part.ends_inside, part.unfinished);
        stay += part.stay + pick(at_end, splat(SO_END_STAY), splat(0.0f));
    }
    return stay;
}

void KERNEL(so_steer)(const so_model *model, so_points points, const float *phase, float *score)
{
    for (uint32_t lane = 0; lane < SO_BLOCK; lane += SO_LANES) {
        gaussian state;
        tilted near;
        aim at;
        hill_state path;
        reals uniform[3];
        reals w[6];
        gaussian_at(model, load(&phase[lane]), &state);
        tilt_to_saddle(&state, splat(4.0f), &near);
        SO_UNROLL
        for (uint32_t i = 0; i < 3; i++) {
            uniform[i] = sobol_uniform(points.first + lane, 2 - i, points.key);
            w[i] = near.normals[i];
            w[3 + i] = normal_from_uniform(sobol_uniform(points.first + lane, 3 + i, points.key));
        }
        velocity_given(&state, w, path.velocity);
        take_aim(&near, path.velocity, &at);
        const reals jacobian = crowd_ends(&uniform[2], 0.9f);
        const reals weight = jacobian * draw_inside(&at, uniform, path.position);
        normals_at(&state, &near, path.position, w);
        velocity_given(&state, w, path.velocity);

        /* Rounding must not put the path on the surface, where its stay could be nothing. */
        const truths grazing = below(splat(1.0f - 1e-6f), dot3(path.position, path.position));
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            path.position[i] *= pick(grazing, splat(1.0f - 1e-6f), splat(1.0f));
        }
        store(&score[lane], weight / stay_through(model, &path, load(&phase[lane])));
    }
}

void KERNEL(so_shoot)(const so_model *model, so_points points, const float *radius, float *hit)
{
    for (uint32_t lane = 0; lane < SO_BLOCK; lane += SO_LANES) {
        reals w[6];
        reals state[6];
        SO_UNROLL
        for (uint32_t i = 0; i < 6; i++) {
            w[i] = normal_from_uniform(sobol_uniform(points.first + lane, i, points.key));
        }
        const reals scale = load(&radius[lane]) / root_of(dot6(w, w) + 1e-30f);
        SO_UNROLL
        for (int i = 0; i < 6; i++) {
            reals offset = splat(0.0f);
            SO_UNROLL
            for (int k = 0; k < 6; k++) {
                offset += model->root[i][k] * w[k];
            }
            state[i] = model->mean[i] + scale * offset;
        }
        const hill_state path = {{state[0], state[1], state[2]}, {state[3], state[4], state[5]}};
        const passage whole = march(&path, splat(model->span), 1.0f, 0.0f, model->most_strides);
        /* A path that could not be followed to the end counts as a hit. */
        const reals stay = pick(whole.unfinished, splat(1.0f), whole.stay);
        store(&hit[lane], pick(positive(stay), splat(1.0f), stay));
    }
}
