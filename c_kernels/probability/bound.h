/* The third stage: proves, for a pair that is plainly safe, that pc is under a bound. */
#ifndef SO_BOUND_H
#define SO_BOUND_H

#include "../dynamics/paths.h"

typedef struct {
    bool clears; /* whether pc is plainly safe, and well under the threshold of a caution */
    float pc;
    float closest_phase;
    float mahalanobis_min;
} so_bound;

/* It stops as soon as it is plain that the bound will not clear. */
so_bound so_bound_risk(const so_paths *paths, so_budget budget);

#endif
