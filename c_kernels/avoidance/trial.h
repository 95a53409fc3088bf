/* Judges one candidate for an avoidance burn. */
#ifndef SO_TRIAL_H
#define SO_TRIAL_H

#include "../include/standoff.h"

#include <stdbool.h>

typedef so_private_trial so_trial;

#define SO_EVERY_NEIGHBOUR UINT32_MAX

/* The monitoring spacecraft's own burn, with its execution error. */
so_burn so_burn_of(const so_search *search, const so_private_candidate *tried);

/* A rough trial only scans. Either kind stops at the first neighbour whose bound exceeds `enough`.
 * `counted` has a bit for each neighbour to try. */
so_trial so_try_burn(const so_monitor *monitor, so_workspace *work, const so_burn *own,
                     uint32_t counted, bool rough, float enough);

#endif
