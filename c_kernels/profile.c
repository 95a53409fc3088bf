#include "profile.h"

#include "lanes/lanes.h"

/* Tolerances run from this share of the mass upward. The last exceeds 1, so it always frees room.
 */
#define FIRST_TOLERANCE 1e-8f
#define TOLERANCE_ROUNDS 16

float so_profile_close(so_workspace *work)
{
    float mass = 0.0f;
    work->knot_mass[0] = 0.0f;
    for (uint32_t i = 1; i < work->knots; i++) {
        mass += 0.5f * (work->knot_density[i - 1] + work->knot_density[i]) *
                (work->knot_phase[i] - work->knot_phase[i - 1]);
        work->knot_mass[i] = mass;
    }
    return mass;
}

/* Drops each knot whose triangle with its neighbours has no more area than `tolerance`, but never
 * two in a row. */
static void shed(so_workspace *work, float tolerance)
{
    float *phase = work->knot_phase;
    float *density = work->knot_density;
    uint32_t kept = 1;
    bool dropped = false;
    for (uint32_t i = 1; i < work->knots; i++) {
        if (!dropped && i + 1 < work->knots) {
            const float area = (density[i] - density[kept - 1]) * (phase[i + 1] - phase[i]) -
                               (density[i + 1] - density[i]) * (phase[i] - phase[kept - 1]);
            dropped = !(0.5f * magnitude(area) > tolerance);
        } else {
            dropped = false;
        }
        if (!dropped) {
            phase[kept] = phase[i];
            density[kept++] = density[i];
        }
    }
    work->knots = kept;
}

void so_profile_add(so_workspace *work, float phase, float density)
{
    if (work->knots == SO_PRIVATE_KNOTS) {
        float tolerance = FIRST_TOLERANCE * so_profile_close(work);
        for (int round = 0; round < TOLERANCE_ROUNDS && work->knots > SO_PRIVATE_KNOTS * 3 / 4;
             round++) {
            shed(work, round + 1 < TOLERANCE_ROUNDS ? tolerance : INFINITY);
            tolerance *= 4.0f;
        }
    }
    work->knot_phase[work->knots] = phase;
    work->knot_density[work->knots++] = density;
}

float so_profile_locate(const so_workspace *work, float mass, uint32_t *cursor, float *density)
{
    uint32_t i = *cursor;
    while (i + 2 < work->knots && work->knot_mass[i + 1] < mass) {
        i++;
    }
    *cursor = i;
    /* Inverts the trapezoid, with densities as shares of their sum so that no square overflows. */
    const float sum = work->knot_density[i] + work->knot_density[i + 1];
    const float first = work->knot_density[i] / sum;
    const float cell_mass = at_least(work->knot_mass[i + 1] - work->knot_mass[i], FLT_MIN);
    const float share = clamped((mass - work->knot_mass[i]) / cell_mass, 1e-6f, 1.0f - 1e-6f);
    const float here = root_of((1.0f - share) * square(first) + share * square(1.0f - first));
    const float width = work->knot_phase[i + 1] - work->knot_phase[i];
    *density = here * sum;
    return at_most(work->knot_phase[i] + width * share / (first + here), work->knot_phase[i + 1]);
}
