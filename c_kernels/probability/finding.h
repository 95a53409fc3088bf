/* Where the risk lies, and how far the model can be trusted on it. */
#ifndef SO_FINDING_H
#define SO_FINDING_H

#include "model_error.h"

/* An error of over this share of pc is flagged. */
#define SO_IMPRECISE_SHARE 0.05f

typedef struct {
    so_survey survey;
    float peak_phase;
    so_trust trust;
    float carried; /* a share of pc, from the error that linearising again took out */
    int32_t work;  /* of the scan */
} so_finding;

/* Scans the model as it is, and checks it. */
void so_look(const so_model *model, so_workspace *work, so_finding *found);

/* The same, and then fits the model to the risk: its linearisation, for which `tilt` gives the
 * room, and its kicks. Returns false if the model was lost on the way. */
bool so_find_risk(so_model *model, so_workspace *work, float *tilt, so_finding *found);

/* The errors widen pc_std. If they could turn nominal into a caution, it is unresolved instead. */
void so_count_errors(const so_model *model, const so_finding *found, so_report *report);

#endif
