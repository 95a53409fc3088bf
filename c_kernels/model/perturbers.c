#include "perturbers.h"

#include "../numerics/elementary.h"

#define SUN_MU_M3_S2 1.32712440041e20
#define EARTH_MU_M3_S2 3.986004418e14
#define MOON_MU_M3_S2 4.9028e12
#define MARS_MU_M3_S2 4.282837e13

/* Mars has the most eccentric of these orbits. Its distance varies by 21 %, and v^2 r / mu by
 * 9.4 % either way. */
#define FARTHEST_OF_NEAREST 1.25f
#define ENERGY_SPREAD 0.15f

/* An orbit that reaches out to a perturber is taken to pass it at this share of its distance. */
#define NEAREST_PASS 0.01f

typedef struct {
    float mass;      /* over the central body's */
    float nearest_m; /* to it, ever */
} perturber;

static const perturber *perturbers_of(const so_config *config)
{
    /* In the order of so_body. */
    static const perturber about[][SO_PERTURBERS] = {
        {{(float)(SUN_MU_M3_S2 / EARTH_MU_M3_S2), 1.470e11f},
         {(float)(MOON_MU_M3_S2 / EARTH_MU_M3_S2), 3.563e8f}},
        {{(float)(SUN_MU_M3_S2 / MOON_MU_M3_S2), 1.466e11f},
         {(float)(EARTH_MU_M3_S2 / MOON_MU_M3_S2), 3.563e8f}},
        {{(float)(SUN_MU_M3_S2 / MARS_MU_M3_S2), 2.065e11f}}};
    return about[config->body <= SO_BODY_MARS ? config->body : SO_BODY_EARTH];
}

uint32_t so_perturbers(const so_config *config)
{
    return config->body == SO_BODY_MARS ? 1u : SO_PERTURBERS;
}

float so_perturber_mass(const so_config *config, uint32_t index)
{
    return perturbers_of(config)[index].mass;
}

bool so_are_perturbers(const so_config *config, const float (*state)[6])
{
    bool all = so_perturbers(config) == SO_PERTURBERS || are_zeros(state[1], 6);
    for (uint32_t k = 0; k < so_perturbers(config); k++) {
        const perturber *known = &perturbers_of(config)[k];
        const float distance_m = sqrt_of(dot3(state[k], state[k]));
        const float energy = dot3(state[k] + 3, state[k] + 3) * distance_m /
                             (so_body_of(config)->mu_m3_s2 * (1.0f + known->mass));
        all = all && within(distance_m / known->nearest_m, 0.99f, FARTHEST_OF_NEAREST) &&
              magnitude(energy - 1.0f) <= ENERGY_SPREAD;
    }
    return all;
}

float so_greatest_tide(const so_config *config, float radius_m)
{
    float tide = 0.0f;
    for (uint32_t k = 0; k < so_perturbers(config); k++) {
        const perturber *known = &perturbers_of(config)[k];
        const float ratio =
            radius_m / at_least(known->nearest_m - radius_m, NEAREST_PASS * known->nearest_m);
        tide += known->mass * ratio * square(ratio);
    }
    return tide;
}
