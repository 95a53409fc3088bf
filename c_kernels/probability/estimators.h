/* The two estimators of pc. docs/methods.md derives them. */
#ifndef SO_ESTIMATORS_H
#define SO_ESTIMATORS_H

#include "scan.h"

typedef struct {
    float pc;
    float pc_std;
} so_probability;

/* Collects in each node's pc the score of the paths that have entered by then. */
typedef struct {
    so_node *node;
    uint32_t first;
    uint32_t count;
    float steps_per_time;
    float total; /* of every path, whenever it enters */
} so_tally;

/* By the configured method. `steered` draws from the profile that the scan left in the workspace.
 * The tally may be null. */
so_probability so_estimate_pc(const so_config *config, const so_model *model,
                              const so_survey *survey, const so_workspace *work, so_tally *tally);

#endif
