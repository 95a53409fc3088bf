/* The bodies that raise tides: the Sun, and then the Moon or the Earth. Mars has only the first. */
#ifndef SO_PERTURBERS_H
#define SO_PERTURBERS_H

#include "config.h"

uint32_t so_perturbers(const so_config *config);

/* Over that of the central body. */
float so_perturber_mass(const so_config *config, uint32_t perturber);

/* Whether each is as far off and as fast as it can be. That catches other units, and a swap. */
bool so_are_perturbers(const so_config *config, const float (*state)[6]);

/* The greatest sum of mu / D^3 within a radius, on any date, over the central body's at that
 * radius. A tide pulls two spacecraft apart by up to twice this share of what the central body's
 * gravity does across its radius. */
float so_greatest_tide(const so_config *config, float radius_m);

#endif
