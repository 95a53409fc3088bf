/* What happens as a burn starts, passes its middle and ends. */
#ifndef SO_BURNS_H
#define SO_BURNS_H

#include "propagation.h"

/* Moves on every burn that is due. */
void so_take_burns(const so_model *model, so_orbiter *orbiter);

/* Whether two finite burns that have errors overlap. The later one's error is then only an impulse
 * at its middle. */
bool so_burns_overlap(const so_model *model);

#endif
