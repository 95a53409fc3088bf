/* One neighbour at the start of a cycle, in the units that the estimators work in.
 *
 * Lengths are in keep-out radii, and time is in radians of mean anomaly. Places in the horizon are
 * named by their phase, the eccentric anomaly since its start: that needs no Kepler's equation, and
 * it crowds at perigee. On a circular orbit phase and time are the same. */
#ifndef SO_MODEL_H
#define SO_MODEL_H

#include "../include/standoff.h"

#include <stdbool.h>

/* Probabilities are carried times exp(SO_LOG_SCALE), to keep them well inside float32's range. */
#define SO_LOG_SCALE 40.0f
#define SO_UNSCALE 4.24835426e-18f

/* A probability below this is reported as this, and as a bound. */
#define SO_LEAST_PC 1e-30f

/* Being inside at either end of the horizon adds this to a path's stay, which bounds 1 / stay. */
#define SO_END_STAY 0.3f

/* Where row i and column k of a lower triangle lie, with the rows packed one after another. */
#define SO_PACKED(i, k) ((i) * ((i) + 1) / 2 + (k))

typedef struct {
    float eccentricity;
    float eta;  /* sqrt(1 - eccentricity^2) */
    float sine; /* of the eccentric anomaly at phase 0 */
    float cosine;
    bool eccentric;
} so_orbit;

/* A stretch of the horizon between two impulses. Its members:
 *   phase        where it starts, just after its impulse
 *   mean, root   the distribution of the motion's constants, with the noise up to `phase`
 *   kicked_root  the same with kicks in place of the noise: what a drawn path follows
 *   jump, sigma  the change of the mean state as it starts, and the scatter of that impulse
 *   rotation     cosines and sines that took each axis of that impulse into kicked_root */
typedef so_private_leg so_leg;

typedef struct {
    so_orbit orbit;
    const so_leg *leg;
    uint32_t legs;
    const so_config *config;
    const so_private_track *track;
    const so_burn *trial; /* one more burn, or null */
    int64_t now_us;
    bool perturbed; /* then the mean is integrated numerically */
    float noise[3];
    uint32_t noise_spans; /* that the noise over a leg is integrated in */
    bool noisy;
    float span;     /* the horizon, as a phase */
    float duration; /* and as a time */
    float axis;     /* the semi-major one */
    float radius_m;
    float mean_motion_rad_s;
    uint32_t region;
    uint32_t backend;
} so_model;

#endif
