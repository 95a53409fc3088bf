/* Flies the orbiter under the model's equations. */
#ifndef SO_PROPAGATOR_H
#define SO_PROPAGATOR_H

#include "propagation.h"

/* The longest step that is accurate from here. */
float so_longest_step(const so_model *model, const so_orbiter *orbiter);

/* To `time`, short of the burns that are due at that very time. Returns false if the work ran out,
 * or it took more steps than any orbit in range needs. */
bool so_fly_to(const so_model *model, wide time, so_orbiter *orbiter);

/* Only by those steps that a flight to any later time would take too. */
void so_fly_toward(const so_model *model, wide time, so_orbiter *orbiter);

/* From the estimate to now, through the burns that are due by then. */
bool so_catch_up(const so_model *model, bool with_uncertainty, so_orbiter *orbiter);

#endif
