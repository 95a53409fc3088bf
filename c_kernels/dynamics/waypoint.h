/* From the orbiter to the Hill frame.
 *
 * An uncertainty that is long lies along the curve of the orbit, and its tangent at the mean can
 * pass well clear of a region that the curve runs through. So the neighbour is first moved back
 * along its orbit by its lag, until it is abreast of the own spacecraft, and the tangent is taken
 * there. */
#ifndef SO_WAYPOINT_H
#define SO_WAYPOINT_H

#include "propagation.h"

/* Sets the mean and the partials. The lag that is taken out is no more than `most_lag`. */
void so_fill_waypoint(const so_model *model, const so_orbiter *orbiter, float most_lag,
                      so_waypoint *waypoint);

/* Changes a copy of a model to one of a single instant, which is its phase 0. That is flown to, so
 * it has none of the errors of an arc. It lasts until the workspace is next used.
 *
 * The flight goes on from a shelf that holds one of the same model, and no later. From the last
 * snapshot's, the bits are as from no shelf. Returns false if it did not get there. */
bool so_take_snapshot(so_model *model, so_workspace *work, wide time, int shelf);

#endif
