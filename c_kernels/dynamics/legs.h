/* Records the legs of the horizon: one from each burn, and from each kick that stands for noise. */
#ifndef SO_LEGS_H
#define SO_LEGS_H

#include "propagation.h"

/* The grading that a model starts with. */
#define SO_USUAL_GRADING 1.3f

/* No more than this many legs will be recorded. */
uint32_t so_most_legs(const so_model *model);

/* Bounds the phase between two kicks of a noisy model. */
float so_longest_leg(const so_model *model);

/* A steeper grading if too few kicks come before `early_phase`, and otherwise the model's own. */
float so_grading_for(const so_model *model, float early_phase);

/* The phase that the orbiter has come to. */
float so_phase_of(const so_model *model, const so_orbiter *orbiter);

/* Starts the record, at now. */
void so_first_leg(const so_model *model, so_orbiter *orbiter);

/* Starts a leg, if they are being recorded, with an impulse that has these causes. */
void so_add_leg(const so_model *model, so_impulse kind, float causes[3][6], so_orbiter *orbiter);

/* Starts the leg of the kick that is due. */
void so_add_kick(const so_model *model, so_orbiter *orbiter);

#endif
