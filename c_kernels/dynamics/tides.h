/* The pull of the perturbers, less their pull on the central body, and their own motion. */
#ifndef SO_TIDES_H
#define SO_TIDES_H

#include "forces.h"

/* Under this strength a tide leaves a rough flight as it is, and is a tenth of what a forecast
 * doubts of the field anyway. That is up to about the height of GPS. */
#define SO_WEAK_TIDE 1e-5f

/* The k of the greatest tide at the own apogee: it does no more to the relative elements than a J2
 * does whose 1.5 J2 (R / r)^2 is k. */
float so_tide_strength(const so_problem *problem);

/* The greatest sigma of an element that allows for it, on paths that reach so far in all, and in
 * height and cross-track. */
float so_tide_sigma(const so_problem *problem, float distance, float swing);

/* Whether that, in semi-major axes, could show beside the propagator's own error. */
bool so_tide_tells(const so_problem *problem, float sigma);

/* At the estimate's time. */
void so_place_perturbers(const so_problem *problem, so_progress *progress);

void so_move_perturbers(const so_problem *problem, float time, so_progress *progress);

/* The slopes may be null. */
void so_add_tides(const so_problem *problem, const so_progress *progress, const so_bodies *bodies,
                  so_forces *forces, so_force_slopes *slopes);

/* The tide at the own spacecraft. */
typedef struct {
    float gradient; /* the sum of mu / D^3 */
    float rate2;    /* the square of the greatest rate at which a perturber passes */
} so_tide;

so_tide so_tide_at(const so_problem *problem, const so_progress *progress, const so_bodies *bodies);

#endif
