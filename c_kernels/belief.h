/* Turns an estimate into the mean and square root that the monitor keeps, and those into a model.
 */
#ifndef SO_BELIEF_H
#define SO_BELIEF_H

#include "include/standoff.h"
#include "model.h"

#include <stdbool.h>

/* Leaves `belief` alone unless the estimate is valid. */
so_status so_belief_from_estimate(const so_config *config, const so_estimate *estimate,
                                  so_private_belief *belief);

/* Propagates the belief to `now_us`. Returns false if it is too old for that to mean anything. */
bool so_belief_to_model(const so_config *config, const so_private_belief *belief, int64_t now_us,
                        so_model *model);

#endif
