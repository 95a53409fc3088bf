/* Takes a flight on, under the problem's equations. */
#ifndef SO_PROPAGATOR_H
#define SO_PROPAGATOR_H

#include "propagation.h"

/* The longest step that is accurate from here. */
float so_longest_step(const so_problem *problem, const so_propagation *flight);

/* To `time`, short of the burns that are due at that very time. With `whole_steps`, only by those
 * steps that a flight to any later time would take too. Returns false if it did not arrive. */
bool so_fly_to(const so_problem *problem, wide time, bool whole_steps, so_budget budget,
               so_propagation *flight);

/* From the estimate, or the problem's milestone, to the start of the horizon, through the burns
 * that are due by then. */
bool so_catch_up(const so_problem *problem, const so_course *course, bool with_uncertainty,
                 so_budget budget, so_propagation *flight);

void so_keep_milestone(const so_problem *problem, const so_propagation *flight,
                       so_milestone *milestone);

#endif
