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

float so_profile_mass(const so_profile *profile)
{
    float mass = 0.0f;
    for (uint32_t i = 0; i + 1 < profile->knots; i++) {
        mass += cell_mass(&profile->knot[i]);
    }
    return mass;
}

float so_profile_early_phase(const so_profile *profile, float last_mass)
{
    float left = 0.1f * (so_profile_mass(profile) + last_mass);
    uint32_t i = 0;
    for (; i + 1 < profile->knots && left > 0.0f; i++) {
        left -= cell_mass(&profile->knot[i]);
    }
    return profile->knot[i].phase;
}

/* Drops each knot whose triangle with its neighbours has no more area than `tolerance`, but never
 * two in a row. */
static void shed(so_profile *profile, float tolerance)
{
    so_knot *knot = profile->knot;
    uint32_t kept = 1;
    bool dropped = false;
    for (uint32_t i = 1; i < profile->knots; i++) {
        if (!dropped && i + 1 < profile->knots) {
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
    profile->knots = kept;
}

int32_t so_profile_add(so_profile *profile, const so_knot *knot)
{
    profile->top_density = greatest(knot->density, profile->top_density);
    const float negligible = NEGLIGIBLE_SHARE * profile->top_density;
    if (profile->knots >= 2 && knot->density < negligible &&
        profile->knot[profile->knots - 1].density < negligible &&
        profile->knot[profile->knots - 2].density < negligible) {
        profile->knots--;
    }
    int round = 0;
    if (profile->knots == SO_MOST_KNOTS) {
        /* It starts a round short of where the last one ended. */
        float tolerance = greatest(FIRST_TOLERANCE * so_profile_mass(profile), profile->tolerance);
        for (; round < SO_SHEDDING_ROUNDS && profile->knots > SO_MOST_KNOTS * 3 / 4; round++) {
            shed(profile, round + 1 < SO_SHEDDING_ROUNDS ? tolerance : INFINITY);
            profile->tolerance = 0.25f * tolerance;
            tolerance *= 4.0f;
        }
    }
    profile->knot[profile->knots++] = *knot;
    return round * SO_MOST_KNOTS * PRICE_KNOT;
}

void so_profile_narrow(const so_profile *profile, const so_paths *paths, so_draws *draws)
{
    const float idle = IDLE_SHARE * so_profile_mass(profile) / paths->problem.span;
    const so_knot *knot = profile->knot, *last = &profile->knot[profile->knots - 1u];
    float *risky = draws->risky;
    risky[0] = FLT_MAX;
    risky[1] = 0.0f;
    for (uint32_t i = 0; i + 1u < paths->waypoints; i++) {
        const so_waypoint *from = waypoint_of(paths, i);
        float *narrowed = draws->arc_risky[i];
        float first = FLT_MAX, end = 0.0f;
        for (; knot < last && knot->phase < from->risky[1]; knot++) {
            if (!(greatest(knot[0].density, knot[1].density) < idle)) {
                first = least(first, knot[0].phase);
                end = knot[1].phase;
            }
        }
        /* The last cell may reach into the next arc. */
        knot -= knot > profile->knot ? 1 : 0;
        narrowed[0] = greatest(from->risky[0], first);
        narrowed[1] = least(from->risky[1], end);
        if (narrowed[0] < narrowed[1]) {
            risky[0] = least(risky[0], narrowed[0]);
            risky[1] = narrowed[1];
        }
    }
}

void so_profile_locate(const so_profile *profile, const float mass[SO_BLOCK], so_cursor *cursor,
                       so_draws *draws, float density[SO_BLOCK])
{
    const so_knot *cell[SO_BLOCK];
    float share[SO_BLOCK], held[SO_BLOCK], first[SO_BLOCK], along[SO_BLOCK];
    const so_knot *left = &profile->knot[cursor->cell];
    float before = cursor->mass_before;
    float here = cell_mass(left);
    for (int lane = 0; lane < SO_BLOCK; lane++) {
        while (before + here < mass[lane] && left + 2 < &profile->knot[profile->knots]) {
            before += here;
            here = cell_mass(++left);
        }
        cell[lane] = left;
        share[lane] = mass[lane] - before;
        held[lane] = here;
        first[lane] = left[0].density;
        density[lane] = left[0].density + left[1].density;
    }
    cursor->cell = (uint32_t)(left - profile->knot);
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
        draws->where[lane] = at_most(knot[0].phase + along[lane] * width, knot[1].phase);
        for (int k = 0; k < 3; k++) {
            draws->multiplier[k][lane] =
                (1.0f - along[lane]) * knot[0].multiplier[k] + along[lane] * knot[1].multiplier[k];
        }
    }
}
