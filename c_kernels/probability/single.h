/* One phase at a time, outside the kernels. Each call pays for its own work. */
#ifndef SO_SINGLE_H
#define SO_SINGLE_H

#include "inside.h"
#include "saddle.h"

void so_gaussian_at(const so_model *model, float phase, gaussian *state);

/* Only the mean and the partials, which are by the causes themselves. */
void so_causes_at(const so_model *model, float phase, gaussian *state);

/* tilt_to_saddle and nearest_point. */
float so_saddle_of(const so_model *model, const gaussian *state, uint32_t region, tilted *near);
float so_nearest_of(const so_model *model, const gaussian *state, tilted *near);

/* These need no model, and pay nothing. The last is for a quadrature. */
float so_tilt_to_saddle(const gaussian *state, uint32_t region, tilted *near);
void so_take_aim(uint32_t region, const tilted *near, const float travel[3], aim *at);
float so_weight_inside(const aim *at, const float uniform[2]);

#endif
