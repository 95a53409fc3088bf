/* Where the risk lies, and how far the model can be trusted on it. */
#ifndef SO_FINDING_H
#define SO_FINDING_H

#include "estimators.h"
#include "model_error.h"

typedef struct {
    so_survey survey;
    float peak_phase;
    so_model_error error;
    float carried; /* a share of pc, from the error that linearising again took out */
    int32_t work;  /* of the scan */
} so_finding;

/* Scans the paths as they are, and measures their error. */
void so_look(const so_paths *paths, so_scan_memory *memory, so_budget budget, so_finding *found);

/* The same, and then lays the paths out anew if they fit the risk ill: their linearisation, or
 * their kicks. That may fail. */
void so_find_risk(so_paths *paths, so_scan_memory *memory, so_budget budget, so_finding *found);

/* The errors widen pc_std. If they could turn nominal into a caution, they are a doubt instead. */
void so_count_errors(const so_finding *found, float caution_pc, so_probability *risk);

#endif
