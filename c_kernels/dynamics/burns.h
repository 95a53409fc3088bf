/* What happens as a burn starts, passes its middle and ends. */
#ifndef SO_BURNS_H
#define SO_BURNS_H

#include "propagation.h"

/* Moves on every burn that is due. Returns how many stages that was. */
int32_t so_take_burns(const so_problem *problem, so_propagation *flight);

/* Whether two finite burns that have errors overlap. The later one's error is then only an impulse
 * at its middle. */
bool so_burns_overlap(const so_problem *problem);

#endif
