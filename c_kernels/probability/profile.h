/* The risk's profile: a density over the horizon, linear between knots, to draw phases from. */
#ifndef SO_PROFILE_H
#define SO_PROFILE_H

#include "kernels.h"

/* A phase, with the density, the rough log ipc and the saddle point's multipliers there. */
typedef so_private_knot so_knot;

#define SO_SHEDDING_ROUNDS 16
#define SO_MOST_SHEDDING_WORK ((SO_SHEDDING_ROUNDS + 1) * SO_PRIVATE_KNOTS * WORK_KNOT)

/* A walk along the profile. It starts as all zeros. */
typedef struct {
    uint32_t cell;
    float mass_before;
} so_cursor;

void so_profile_clear(so_workspace *work);

/* Appends a knot, later than all before it. A full profile first sheds its least telling knots. */
void so_profile_add(const so_model *model, so_workspace *work, const so_knot *knot);

float so_profile_mass(const so_workspace *work);

/* The phase by which a tenth of the mass has passed, with `last_mass` more at the very end. */
float so_profile_early_phase(const so_workspace *work, float last_mass);

/* Narrows each arc's risky phases to where the profile has its mass, and gives the first and the
 * last of all. Leaving the rest out of a path's stay can only raise pc, by about its share. */
void so_profile_narrow(const so_model *model, so_workspace *work, float risky[2]);

/* Sets each path's phase and multipliers, and its density, to those of the point that has its
 * `mass` before it. Masses must come in rising order. */
void so_profile_locate(const so_workspace *work, const float mass[SO_BLOCK], so_cursor *cursor,
                       so_paths *paths, float density[SO_BLOCK]);

#endif
