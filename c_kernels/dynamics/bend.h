/* Motion is almost linear in orbital elements, but a straight line of states is a curve in those.
 * So u sigmas along a wide direction, a path moves as if it had u^2 times one more error: the bend.
 * Where that matters, both are sources of their own, and the bend's value follows from u. */
#ifndef SO_BEND_H
#define SO_BEND_H

#include "propagation.h"

/* Takes the direction with the greatest bend out of the first six sources, if that could matter. */
void so_split_widest(so_problem *problem, so_propagation *scratch);

/* Starts those two partials. The neighbour must be in its place. */
void so_start_bend(const so_problem *problem, so_propagation *flight);

/* Of the first six partials, as they start. In elements, a lag has no bend. */
void so_take_lags_out(so_propagation *flight);

#endif
