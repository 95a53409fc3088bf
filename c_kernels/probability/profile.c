#include "profile.h"

#include "../numerics/elementary.h"

/* A run of knots below this share of the highest density is kept as just its two ends. */
#define NEGLIGIBLE_SHARE 1e-12f

/* Tolerances run from this share of the mass upward. The last is infinite, so it frees room. */
#define FIRST_TOLERANCE 1e-6f

/* Paths are not followed where the density is under this share of its mean. */
#define IDLE_SHARE 0.01f

static float cell_mass(const so_knot *left)
{
    return 0.5f * (left[0].density + left[1].density) * (left[1].phase - left[0].phase);
}

void so_profile_clear(so_workspace *work)
{
    work->knots = 0;
    work->top_density = 0.0f;
}

float so_profile_mass(const so_workspace *work)
{
    float mass = 0.0f;
    for (uint32_t i = 0; i + 1 < work->knots; i++) {
        mass += cell_mass(&work->knot[i]);
    }
    return mass;
}

float so_profile_early_phase(const so_workspace *work, float last_mass)
{
    float left = 0.1f * (so_profile_mass(work) + last_mass);
    uint32_t i = 0;
    for (; i + 1 < work->knots && left > 0.0f; i++) {
        left -= cell_mass(&work->knot[i]);
    }
    return work->knot[i].phase;
}

/* Drops each knot whose triangle with its neighbours has no more area than `tolerance`, but never
 * two in a row. */
static void shed(so_workspace *work, float tolerance)
{
    so_knot *knot = work->knot;
    uint32_t kept = 1;
    bool dropped = false;
    for (uint32_t i = 1; i < work->knots; i++) {
        if (!dropped && i + 1 < work->knots) {
            const so_knot *left = &knot[kept - 1];
            const float area =
                (knot[i].density - left->density) * (knot[i + 1].phase - knot[i].phase) -
                (knot[i + 1].density - knot[i].density) * (knot[i].phase - left->phase);
            dropped = !(0.5f * magnitude(area) > tolerance);
        } else {
            dropped = false;
        }
        if (!dropped) {
            knot[kept++] = knot[i];
        }
    }
    work->knots = kept;
}

void so_profile_add(const so_model *model, so_workspace *work, const so_knot *knot)
{
    work->top_density = greatest(knot->density, work->top_density);
    const float negligible = NEGLIGIBLE_SHARE * work->top_density;
    if (work->knots >= 2 && knot->density < negligible &&
        work->knot[work->knots - 1].density < negligible &&
        work->knot[work->knots - 2].density < negligible) {
        work->knots--;
    }
    if (work->knots == SO_PRIVATE_KNOTS) {
        float tolerance = FIRST_TOLERANCE * so_profile_mass(work);
        for (int round = 0; round < SO_SHEDDING_ROUNDS && work->knots > SO_PRIVATE_KNOTS * 3 / 4;
             round++) {
            shed(work, round + 1 < SO_SHEDDING_ROUNDS ? tolerance : INFINITY);
            tolerance *= 4.0f;
            spend(model, SO_PRIVATE_KNOTS * WORK_KNOT);
        }
    }
    work->knot[work->knots++] = *knot;
}

void so_profile_narrow(const so_model *model, so_workspace *work, float risky[2])
{
    const float idle = IDLE_SHARE * so_profile_mass(work) / model->span;
    const so_knot *knot = work->knot, *last = &work->knot[work->knots - 1u];
    risky[0] = FLT_MAX;
    risky[1] = 0.0f;
    for (uint32_t i = 0; i + 1u < model->waypoints; i++) {
        so_waypoint *from =
            (so_waypoint *)&work->pool.word[(const float *)waypoint_of(model, i) - work->pool.word];
        float first = FLT_MAX, end = 0.0f;
        for (; knot < last && knot->phase < from->risky[1]; knot++) {
            if (!(greatest(knot[0].density, knot[1].density) < idle)) {
                first = least(first, knot[0].phase);
                end = knot[1].phase;
            }
        }
        /* The last cell may reach into the next arc. */
        knot -= knot > work->knot ? 1 : 0;
        from->risky[0] = greatest(from->risky[0], first);
        from->risky[1] = least(from->risky[1], end);
        if (from->risky[0] < from->risky[1]) {
            risky[0] = least(risky[0], from->risky[0]);
            risky[1] = from->risky[1];
        }
    }
    spend(model, (int32_t)(work->knots + 2u * model->waypoints) * WORK_KNOT);
}

void so_profile_locate(const so_workspace *work, const float mass[SO_BLOCK], so_cursor *cursor,
                       so_paths *paths, float density[SO_BLOCK])
{
    const so_knot *cell[SO_BLOCK];
    float share[SO_BLOCK], held[SO_BLOCK], first[SO_BLOCK], along[SO_BLOCK];
    const so_knot *left = &work->knot[cursor->cell];
    float before = cursor->mass_before;
    float here = cell_mass(left);
    for (int lane = 0; lane < SO_BLOCK; lane++) {
        while (before + here < mass[lane] && left + 2 < &work->knot[work->knots]) {
            before += here;
            here = cell_mass(++left);
        }
        cell[lane] = left;
        share[lane] = mass[lane] - before;
        held[lane] = here;
        first[lane] = left[0].density;
        density[lane] = left[0].density + left[1].density;
    }
    cursor->cell = (uint32_t)(left - work->knot);
    cursor->mass_before = before;

    /* Inverts the trapezoid, with densities as shares of their sum so that no square overflows.
     * This loop stands alone so that a compiler can vectorise it. */
    for (int lane = 0; lane < SO_BLOCK; lane++) {
        const float part = clamped(share[lane] / (held[lane] + FLT_MIN), 1e-6f, 1.0f - 1e-6f);
        const float start = first[lane] / density[lane];
        const float height = sqrt_of((1.0f - part) * square(start) + part * square(1.0f - start));
        along[lane] = part / (start + height);
        density[lane] *= height;
    }
    for (int lane = 0; lane < SO_BLOCK; lane++) {
        const so_knot *knot = cell[lane];
        const float width = knot[1].phase - knot[0].phase;
        paths->where[lane] = at_most(knot[0].phase + along[lane] * width, knot[1].phase);
        for (int k = 0; k < 3; k++) {
            paths->multiplier[k][lane] =
                (1.0f - along[lane]) * knot[0].multiplier[k] + along[lane] * knot[1].multiplier[k];
        }
    }
}
