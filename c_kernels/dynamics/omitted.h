/* What the caller left out: what is flown in its place, and the allowance for it. */
#ifndef SO_OMITTED_H
#define SO_OMITTED_H

#include "paths.h"

/* Sets `omitted`, the air, and the sigmas of the forces. */
void so_take_omissions(so_problem *problem);

/* Whether a key that was left out has an allowance. */
bool so_needs_allowance(const so_problem *problem);

/* Widens the field of a problem whose paths these are, and may lengthen its horizon. */
void so_allow_for_omitted(const so_paths *paths, so_problem *problem);

/* Adds that allowance to a root of the first six sources. */
void so_absorb_allowance(const so_problem *problem, float root[21]);

#endif
