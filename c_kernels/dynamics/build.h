/* Builds a cycle's model from the configuration, the estimate and the plan. */
#ifndef SO_BUILD_H
#define SO_BUILD_H

#include "model.h"

/* With J2, the model's orbit is a circle under this eccentricity. */
#define SO_NEARLY_CIRCULAR_WITH_J2 4e-3f

/* What is flown, where that is not the whole plan over the configured horizon. */
typedef struct {
    uint32_t burns;       /* the first so many of the plan */
    const so_burn *trial; /* one more, which is still to come, or null */
    float horizon_s;
    bool follows; /* whether it shares the limit on work with the model that was last in the
                     workspace */
} so_scenario;

/* Returns false if the neighbour has no estimate, or one too old to mean anything. The scenario may
 * be null. With one, only the risk is found, and not the distances. */
bool so_model_build(const so_monitor *monitor, uint32_t neighbour, const so_scenario *scenario,
                    so_workspace *work, so_model *model);

/* The whole plan over the configured horizon, with the most work that any limit allows. */
bool so_model_build_freely(const so_monitor *monitor, uint32_t neighbour, so_workspace *work,
                           so_model *model);

/* Changes a linear model to one of the full equations. */
void so_model_in_full(so_model *model, so_workspace *work);

/* The same, for a model that has been laid out, with the allowance for what was left out. */
void so_model_allowing(so_model *model, so_workspace *work);

#endif
