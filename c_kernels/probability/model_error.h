/* The sixth stage: measures the model's own errors where they could matter. They are those of its
 * arcs, of linearising and of rounding. */
#ifndef SO_MODEL_ERROR_H
#define SO_MODEL_ERROR_H

#include "scan.h"

typedef struct {
    float change;     /* the true log ipc at the peak, less the model's */
    float excess;     /* of the true pc over the model's, from where it is most error-sensitive */
    float added_ipc;  /* the most that a pursuit found beyond the model's */
    float flown_ipc;  /* and in all */
    bool misled;      /* as a pursuit is */
    bool unsettled;   /* whether a search for the likeliest colliding path failed */
    bool out_of_work; /* if so, the excess is the scan's bound */
    /* About the likeliest colliding path, at whichever of those places the model is further off. */
    float tilt[SO_MOST_SOURCES];
    float aimed_at;
} so_model_error;

void so_measure_error(const so_paths *paths, const so_survey *survey, float peak_phase,
                      so_budget budget, so_model_error *error);

#endif
