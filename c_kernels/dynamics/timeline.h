/* Between the caller's clock and the model's time and phase, and the order of the burns. */
#ifndef SO_TIMELINE_H
#define SO_TIMELINE_H

#include "model.h"

float so_time_between(const so_model *model, int64_t earlier_us, int64_t later_us);

/* The phase that is `time` after phase 0, by Kepler's equation. */
float so_phase_after(const so_orbit *orbit, float time);

/* Burn number `index` of those after now, planned or on trial. Null if there are no more. */
const so_burn *so_burn_to_come(const so_model *model, uint32_t index);

#endif
