/* The indicators of one instant. Distances are in keep-out radii, from the origin. */
#ifndef SO_INSTANT_H
#define SO_INSTANT_H

#include "kernels.h"

/* Fills in the lattice, and pays for it. */
void so_sum_lattice(const so_paths *paths, so_lattice *lattice, so_budget budget);

/* The most that a lattice of so many integrals and points in all can take. */
int32_t so_most_lattice_work(const so_paths *paths, int32_t integrals, int32_t points);

/* The same for so_ipc_at that is not thorough, and so_minimum_distance_at. */
int32_t so_most_instant_work(const so_paths *paths);

/* Never under SO_LEAST_PC. A box and the cylinders need `thorough` to be within 1 %. */
float so_ipc_at(const so_paths *paths, float phase, bool thorough, so_budget budget);

float so_mahalanobis_at(const so_paths *paths, float phase);

/* The distances below need paths from whose problem this has taken the stretch. */
void so_unstretch(so_problem *problem);

/* The distance that is exceeded with probability 99.73 % (Núñez Garzón 2023, section 9). */
float so_minimum_distance_at(const so_paths *paths, float phase, so_budget budget);

/* Whether the arc is exact enough for that, or a snapshot is needed. */
bool so_arc_gives_distance(const so_paths *paths, float phase);

/* To the contour of `sigmas`, or 0 if the origin is inside it (the same, section 7). */
float so_contour_distance_at(const so_paths *paths, float phase, float sigmas);

#endif
