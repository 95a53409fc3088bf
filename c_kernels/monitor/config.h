/* What follows from a configuration. */
#ifndef SO_CONFIG_H
#define SO_CONFIG_H

#include "../include/standoff.h"

#include <stdbool.h>

/* Radians per second. */
float so_mean_motion(const so_config *config);

float so_radius_m(const so_config *config, uint32_t neighbour);

/* Whether anything acts beside the central gravity. */
bool so_is_perturbed(const so_config *config);

/* The age beyond which an estimate is stale. */
uint64_t so_stale_after_us(const so_config *config);

#endif
