/* Measures the model's own errors where they could matter: those of its arcs, of linearising and of
 * rounding. */
#ifndef SO_TRUST_H
#define SO_TRUST_H

#include "scan.h"

/* Risk under this is not worth measuring the error of. */
#define SO_TELLING_PC 1e-14f

typedef struct {
    float change;     /* the true log ipc at the peak, less the model's */
    float excess;     /* of the true pc over the model's, from where the model is frailest */
    bool unsettled;   /* whether a search for the likeliest colliding path failed */
    bool out_of_work; /* if so, the excess is the scan's bound */
    /* About the likeliest colliding path, at whichever of those places the model is further off. */
    float tilt[SO_MOST_CAUSES];
} so_trust;

void so_check_model(const so_model *model, so_workspace *work, const so_survey *survey,
                    float peak_phase, so_trust *trust);

#endif
