/* Builds a cycle's model: propagates an estimate to now, and lays out the impulses of the horizon.
 */
#ifndef SO_LEGS_H
#define SO_LEGS_H

#include "model.h"

/* Returns false if the neighbour has no estimate, or one too old for that to mean anything. A
 * `trial` burn, which must be still to come, is added to the plan, and adds an orbit to the
 * horizon. */
bool so_model_build(const so_monitor *monitor, uint32_t neighbour, const so_burn *trial,
                    so_leg legs[SO_PRIVATE_LEGS], so_model *model);

/* Lays the kicks of noise out again, if too few come before `early_phase` to shape the paths that
 * collide there. The true distribution does not change. */
void so_model_focus(so_model *model, float early_phase, so_leg legs[SO_PRIVATE_LEGS]);

#endif
