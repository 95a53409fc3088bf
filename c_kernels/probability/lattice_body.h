/* The body of so_integrate: ipc by a lattice rule. */
#include "inside.h"
#include "kernels.h"
#include "saddle.h"

/* Returns its work. */
SO_INLINE reals aim_lattice(const so_paths *paths, const so_lattice *work, reals phase, aim *at,
                            reals *twin)
{
    gaussian state;
    tilted near;
    gaussian_at(paths, phase, true, &state);
    *twin = state.path.twin;
    scale_position(&state, splat(1.0f / work->radius));
    (void)tilt_to_saddle(&state, work->region, &near);
    /* With no path to go by, the Hill axis of the greatest variance stands for the travel. */
    const reals x = square(near.root[0][0]);
    const reals y = square(near.root[1][0]) + square(near.root[1][1]);
    const reals z = dot3(near.root[2], near.root[2]);
    const reals widest = greatest(greatest(x, y), z);
    const reals travel[3] = {pick(below(x, widest), 0.01f * x, x),
                             pick(below(y, widest), 0.01f * y, y),
                             pick(below(z, widest), 0.01f * z, z)};
    take_aim(work->region, &near, travel, at);
    return look_work(&paths->problem, state.spans, near.steps + 1.0f);
}

void KERNEL(so_integrate)(const so_paths *paths, so_lattice work[1])
{
    const float points = (float)work->points;
    const float column_step = (float)(work->parts * work->generator % work->points);
    aim at;
    reals aim_work = splat(0.0f), twin = aim_work;
    for (uint32_t lane = 0; lane < SO_BLOCK; lane += SO_LANES) {
        float first[2][SO_LANES];
        if (lane % work->parts == 0) {
            aim_work = aim_lattice(paths, work, load(&work->phase[lane]), &at, &twin);
        }
        for (uint32_t i = 0; i < SO_LANES; i++) {
            const uint32_t part = (lane + i) % work->parts;
            first[0][i] = (float)part + 0.5f;
            first[1][i] = (float)(part * work->generator % work->points) + 0.5f;
        }
        reals row = load(first[0]);
        reals column = load(first[1]);
        reals sum = splat(0.0f);
        for (uint32_t done = 0; done < work->points; done += work->parts) {
            reals position[3];
            reals uniform[2] = {row / points, column / points};
            const reals jacobian =
                crowd_ends(&uniform[0], splat(1.0f)) * crowd_ends(&uniform[1], splat(1.0f));
            const reals weight = jacobian * draw_inside(&at, uniform, false, position);
            sum = pick(below(row, splat(points)), sum + weight, sum);
            row += (float)work->parts;
            column += column_step;
            column = pick(below(column, splat(points)), column, column - points);
        }
        store(&work->ipc[lane], (1.0f + twin) * sum / points);
        store(&work->work[lane], (aim_work + points * (float)PRICE_POINT) / (float)work->parts);
    }
}
