/* One phase at a time, outside the kernels. Each call pays for its own work. */
#ifndef SO_SINGLE_H
#define SO_SINGLE_H

#include "saddle.h"

void so_gaussian_at(const so_model *model, float phase, gaussian *state);

/* tilt_to_saddle and nearest_point. */
float so_saddle_of(const so_model *model, const gaussian *state, uint32_t region, tilted *near);
float so_nearest_of(const so_model *model, const gaussian *state, tilted *near);

#endif
