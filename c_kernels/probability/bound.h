/* Proves, for a pair that is plainly safe, that pc is under a bound. */
#ifndef SO_BOUND_H
#define SO_BOUND_H

#include "../dynamics/model.h"

typedef struct {
    float pc;
    float closest_phase;
    float mahalanobis_min;
} so_bound;

/* Returns false as soon as it is clear that no bound under `limit` will be found, or once half the
 * work that is left has gone. */
bool so_prove_safe(const so_model *model, float limit, so_bound *bound);

#endif
