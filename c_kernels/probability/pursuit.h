/* Finds the likeliest colliding path of one pass under the full equations, by Gauss and Newton's
 * method. Each round flies a path, and aims the next from its tangent, in the sources and in time.
 */
#ifndef SO_PURSUIT_H
#define SO_PURSUIT_H

#include "kernels.h"

typedef struct {
    float time;     /* where it ended */
    float flown;    /* log ipc about that path */
    float modelled; /* the model's, at that pass */
    bool settled;
    bool misled; /* it misses, but by less than the model errs, so another time may be nearer */
    bool out_of_work;
    float tilt[SO_MOST_SOURCES]; /* of the path */
} so_pursuit;

/* About what one round takes. */
int32_t so_round_work(const so_paths *paths, float phase);

void so_pursue(const so_paths *paths, float phase, so_budget budget, so_pursuit *found);

#endif
