/* The second stage: flies the horizon, and lays its legs and waypoints out. */
#ifndef SO_LAYOUT_H
#define SO_LAYOUT_H

#include "propagation.h"

/* The problem may be that of the paths themselves. They last until the memory is next laid out.
 * Once two thirds of the budget have gone, it cuts the horizon short, or fails if that is
 * divisible. */
void so_lay_out(const so_problem *problem, const so_course *course, bool with_separation,
                so_path_memory *memory, so_budget budget, so_paths *paths);

#endif
