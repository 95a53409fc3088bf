/* An uncertainty that is Gaussian in the relative elements of docs/files.md. */
#ifndef SO_ELEMENTS_H
#define SO_ELEMENTS_H

#include "../include/standoff.h"

/* Turns the root of an estimate that is otherwise whole from those elements to the Hill state. A
 * neighbour that is on no ellipse leaves it not finite. */
void so_root_from_elements(const so_config *config, so_private_estimate *kept);

#endif
