/* Builds a cycle's model: propagates a belief to now, and lays out the impulses of the horizon. */
#ifndef SO_LEGS_H
#define SO_LEGS_H

#include "model.h"

/* Returns false if the neighbour has no belief, or one too old for that to mean anything. */
bool so_model_build(const so_monitor *monitor, uint32_t neighbour, so_leg legs[SO_PRIVATE_LEGS],
                    so_model *model);

/* Lays the kicks of noise out again, if too few come before `early_phase` to shape the paths that
 * collide there. The true distribution does not change. */
void so_model_focus(so_model *model, float early_phase, so_leg legs[SO_PRIVATE_LEGS]);

/* The phase that is `time` after phase 0, by Kepler's equation. */
float so_phase_after(const so_orbit *orbit, float time);

#endif
