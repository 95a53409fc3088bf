/* From the flight to the Hill frame.
 *
 * An uncertainty that is long lies along the curve of the orbit, and its tangent at the mean can
 * pass well clear of a region that the curve runs through. So the neighbour is first moved back
 * along its orbit by its lag, until it is abreast of the own spacecraft, and the tangent is taken
 * there. */
#ifndef SO_WAYPOINT_H
#define SO_WAYPOINT_H

#include "propagation.h"

/* Sets the mean and the partials. The lag that is taken out is no more than `most_lag`. */
void so_fill_waypoint(const so_problem *problem, const so_propagation *flight, float most_lag,
                      so_waypoint *waypoint);

/* Changes a copy of some paths to those of a single instant, which is their phase 0. That is flown
 * to along their course, so it has none of the errors of an arc. It lasts until the next snapshot.
 *
 * The checkpoint is null, or one on the same course and no later. From the last snapshot's, the
 * bits are as from none. Returns false if it did not get there. */
bool so_take_snapshot(so_paths *paths, const so_propagation *checkpoint, wide time,
                      so_budget budget, so_propagation *kept);

#endif
