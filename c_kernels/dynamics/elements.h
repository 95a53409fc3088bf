/* An uncertainty that is Gaussian in the relative elements of docs/files.md. */
#ifndef SO_ELEMENTS_H
#define SO_ELEMENTS_H

#include "propagation.h"

/* Turns the root of an estimate that is otherwise whole from those elements to the Hill state. A
 * neighbour that is on no ellipse leaves it not finite. */
void so_root_from_elements(const so_config *config, so_private_estimate *kept);

/* Moves a flight that is at the mean by its offset, along a straight line in the elements. Its
 * partials, whose lags must have been taken out, are then those at the line's end. */
void so_offset_in_elements(const so_problem *problem, so_propagation *flight);

#endif
