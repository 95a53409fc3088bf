/* Judges one candidate for an avoidance burn. */
#ifndef SO_TRIAL_H
#define SO_TRIAL_H

#include "../include/standoff.h"

#include <stdbool.h>

typedef struct {
    float pc;    /* of the worst neighbour */
    float bound; /* the same with its error, or over 1 if any neighbour's is not to be trusted */
    uint32_t flags;
    uint32_t unknown; /* a bit for each neighbour that is not known to be safe, whatever its pc */
} so_verdict;

/* The monitoring spacecraft's own burn, with its execution error. */
so_burn so_burn_of(const so_search *search, const so_private_candidate *tried);

/* A rough trial only scans. Either kind stops at the first neighbour whose bound exceeds `enough`.
 */
so_verdict so_try_burn(const so_monitor *monitor, so_workspace *work, const so_burn *own,
                       bool rough, float enough);

#endif
