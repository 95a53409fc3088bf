/* The risk's profile: a density over the horizon, linear between knots, to draw times from. */
#ifndef SO_PROFILE_H
#define SO_PROFILE_H

#include "include/standoff.h"

/* Appends a knot, later than all before it. A full profile first sheds its least telling knots. */
void so_profile_add(so_workspace *work, float phase, float density);

/* Fills in the mass up to each knot, and returns the whole mass. */
float so_profile_close(so_workspace *work);

/* The phase with `mass` before it, and the density there. `cursor` starts at 0 and carries the
 * search from one call to the next, so masses must come in rising order. */
float so_profile_locate(const so_workspace *work, float mass, uint32_t *cursor, float *density);

#endif
