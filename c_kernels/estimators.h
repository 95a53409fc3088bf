/* The two estimators of pc. docs/methods.md derives them. */
#ifndef SO_ESTIMATORS_H
#define SO_ESTIMATORS_H

#include "scan.h"

typedef struct {
    float pc;
    float pc_std;
} so_probability;

/* Draws only paths that collide, at times from the profile that the scan left in the workspace. */
so_probability so_estimate_steered(const so_model *model, const so_survey *survey,
                                   so_workspace *work, uint32_t paths, uint32_t seed);

/* Mahalanobis Shell Sampling (Núñez Garzón 2023, algorithm 1). */
so_probability so_estimate_shell(const so_model *model, const so_survey *survey, uint32_t seed);

#endif
