/* What the caller left out: what is flown in its place, and the allowance for it. */
#ifndef SO_OMITTED_H
#define SO_OMITTED_H

#include "model.h"

/* Sets `omitted`, the air, and the sigmas of the forces. */
void so_take_omissions(so_model *model);

/* Whether a key that was left out has an allowance. */
bool so_needs_allowance(const so_model *model);

/* Widens the field of a model that has been laid out, and may lengthen its horizon. */
void so_allow_for_omitted(so_model *model);

/* Adds that allowance to a root of the first six causes. */
void so_absorb_allowance(const so_model *model, float root[21]);

#endif
