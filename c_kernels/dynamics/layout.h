/* Flies the horizon, and lays its legs and waypoints out in the workspace. */
#ifndef SO_LAYOUT_H
#define SO_LAYOUT_H

#include "model.h"

/* Leaves the model without waypoints if the path cannot be flown, or cannot be held. With
 * `separation`, also finds the model's. Once two thirds of the work that is left have gone, it cuts
 * the horizon short. */
void so_lay_out(so_model *model, so_workspace *work, bool separation);

#endif
