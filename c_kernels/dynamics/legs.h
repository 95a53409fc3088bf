/* Records the legs of the horizon: one from each burn, and from each kick that stands for noise. */
#ifndef SO_LEGS_H
#define SO_LEGS_H

#include "propagation.h"

#define SO_USUAL_GRADING 1.3f

/* No more than this many legs will be recorded. */
uint32_t so_most_legs(const so_problem *problem);

/* Bounds the phase between two kicks of a noisy problem. */
float so_longest_leg(const so_problem *problem, float grading);

/* A steeper grading if too few kicks come before `early_phase`, and otherwise the usual one. */
float so_grading_for(const so_problem *problem, float early_phase);

/* The phase that the flight has come to. */
float so_phase_of(const so_problem *problem, const so_propagation *flight);

/* Starts the record, at now. */
void so_first_leg(const so_problem *problem, so_leg *legs, so_propagation *flight);

/* Starts a leg, if they are being recorded, with an impulse that has these sources. */
void so_add_leg(const so_problem *problem, so_impulse kind, float sources[3][6],
                so_propagation *flight);

/* Starts the leg of the kick that is due. */
void so_add_kick(const so_problem *problem, so_propagation *flight);

#endif
