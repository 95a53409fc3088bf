/* The risk's profile: a density over the horizon, linear between knots, to draw phases from. */
#ifndef SO_PROFILE_H
#define SO_PROFILE_H

#include "kernels.h"

#define SO_MOST_KNOTS 256
#define SO_SHEDDING_ROUNDS 16

typedef struct {
    float phase;
    float density;
    float log_ipc;       /* rough */
    float multiplier[3]; /* of the saddle point */
} so_knot;

typedef struct {
    so_knot knot[SO_MOST_KNOTS];
    uint32_t knots;
    float top_density;
    float tolerance; /* with which knots are next shed */
} so_profile;

/* A walk along the profile. It starts as all zeros. */
typedef struct {
    uint32_t cell;
    float mass_before;
} so_cursor;

/* Appends a knot, later than all before it. A full profile first sheds its least telling knots.
 * Returns the work of that. */
int32_t so_profile_add(so_profile *profile, const so_knot *knot);

float so_profile_mass(const so_profile *profile);

/* The phase by which a tenth of the mass has passed, with `last_mass` more at the very end. */
float so_profile_early_phase(const so_profile *profile, float last_mass);

/* Narrows each arc's risky phases to where the profile has its mass, and gives the first and the
 * last of all. Leaving the rest out of a path's stay can only raise pc, by about its share. */
void so_profile_narrow(const so_profile *profile, const so_paths *paths, so_draws *draws);

/* Sets each path's phase and multipliers, and its density, to those of the point that has its
 * `mass` before it. Masses must come in rising order. */
void so_profile_locate(const so_profile *profile, const float mass[SO_BLOCK], so_cursor *cursor,
                       so_draws *draws, float density[SO_BLOCK]);

#endif
