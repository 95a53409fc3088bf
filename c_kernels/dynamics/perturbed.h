/* The mean path under J2 and differential drag. They change the covariance by only about 1e-3. */
#ifndef SO_PERTURBED_H
#define SO_PERTURBED_H

#include "model.h"

/* Replaces each leg's mean with the coasting path that meets the true mean in the leg's middle. The
 * first meets it at its start. What is left over becomes the jumps between legs. */
void so_perturb_means(const so_model *model, so_leg legs[SO_PRIVATE_LEGS]);

#endif
