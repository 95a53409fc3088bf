/* How far an arc lies from the path that was flown, and whether that can matter. */
#ifndef SO_MISFIT_H
#define SO_MISFIT_H

#include "propagation.h"

/* A place on the flown path, with the scales that a misfit there is measured on. */
typedef struct {
    float length;    /* the phase since the arc's start */
    float thin[6];   /* the root of the position's covariance */
    float broad[6];  /* the same, widened to the size of the region */
    float sigma;     /* along all axes together */
    float height[2]; /* and its rate */
    float state[6];  /* the mean in broad sigmas */
} so_sample;

/* Of a likely path, over the arc so far. */
typedef struct {
    float error[3];
    float gain2[3][2]; /* the most that each axis moves for a unit of position and of velocity,
                          squared */
    float thin_sigmas;
    float broad_sigmas;
    float clear_sigmas; /* the least distance of the mean from the region, in broad sigmas */
    float swept_sigmas; /* the same, were those to turn for the worst */
    float gap;          /* and of any credible path, in radii */
} so_misfit;

typedef struct {
    float near; /* in sigmas */
    float far;  /* as a share of the distance */
} so_tolerance;

void so_take_sample(const so_problem *problem, const so_propagation *flight,
                    const so_waypoint *waypoint, so_sample *sample);

/* Notes how near the region the path comes between two waypoints in a row, and its gains. Returns
 * that in broad sigmas. */
float so_note_approach(const so_problem *problem, const so_waypoint *const at[2],
                       const so_sample *const sample[2], so_misfit *misfit);

/* The arc from at[0] ended at at[1], and now ends at at[2]. Adds how far that moves it. */
void so_note_extension(const so_paths *paths, const float root[21], const so_waypoint *const at[3],
                       const so_sample *const sample[2], so_misfit *misfit);

/* Were it `growth` times as great. */
bool so_is_tolerable(const so_misfit *misfit, so_tolerance tolerance, float growth);

/* Whether the arc that ends at `last` could pass the region between two float32 phases. */
bool so_outruns_the_phase(const so_misfit *misfit, const so_waypoint *last);

/* Sets the forcing and the error of the arc from `first` to `last`, where the flight is. */
void so_describe_arc(const so_paths *paths, const so_propagation *flight, const so_misfit *misfit,
                     bool lag_out, const so_waypoint *last, so_waypoint *first);

#endif
