/* One neighbour at the start of a cycle, in the units that the estimators work in.
 *
 * Lengths are in keep-out radii and time is the orbit's phase in radians. */
#ifndef SO_MODEL_H
#define SO_MODEL_H

#include <stdint.h>

/* Probabilities are carried times exp(SO_LOG_SCALE), to keep them well inside float32's range. */
#define SO_LOG_SCALE 40.0f
#define SO_UNSCALE 4.24835426e-18f

/* A probability below this is reported as this, and as a bound. */
#define SO_LEAST_PC 1e-30f

/* Being inside at either end of the horizon adds this to a path's stay, which bounds 1 / stay. */
#define SO_END_STAY 0.3f

typedef struct {
    float mean[6];
    float root[6][6]; /* times its transpose, the covariance */
    float span;       /* the horizon */
    uint32_t most_strides;
    uint32_t backend;
} so_model;

#endif
