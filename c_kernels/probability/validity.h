/* Tests whether linear relative motion, and float32, can be trusted for one cycle's risk. */
#ifndef SO_VALIDITY_H
#define SO_VALIDITY_H

#include "../dynamics/model.h"

/* The so_flag bits that apply to the risk near `phase`. */
uint32_t so_validity_flags(const so_model *model, float phase);

#endif
