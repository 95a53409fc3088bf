/* Builds a cycle's model from the configuration, the estimate and the plan. */
#ifndef SO_BUILD_H
#define SO_BUILD_H

#include "model.h"

/* Returns false if the neighbour has no estimate, or one too old to mean anything. A `trial` burn,
 * which must be still to come, is added to the plan, and adds an orbit to the horizon. */
bool so_model_build(const so_monitor *monitor, uint32_t neighbour, const so_burn *trial,
                    so_workspace *work, so_model *model);

/* Changes a linear model to one of the full equations. */
void so_model_in_full(so_model *model, so_workspace *work);

#endif
