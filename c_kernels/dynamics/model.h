/* One neighbour over one horizon, in the units that the estimators work in.
 *
 * Lengths are in keep-out radii, the least one if the region is stretched, and time is in radians
 * of mean anomaly. Places in the horizon are named by their phase, the eccentric anomaly since its
 * start: that needs no Kepler's equation, and it crowds at perigee. On a circular orbit phase and
 * time are the same.
 *
 * The relative state at any phase is a mean, plus partial derivatives times causes. The first six
 * causes are the error of the estimate's own state, to which every later impulse is referred back.
 * The others are the uncertain parameters of the forces, each a standard normal. Waypoints hold the
 * mean and the partials, and legs the distribution of the first six causes. The partials by those
 * six are the columns of the state transition matrix. */
#ifndef SO_MODEL_H
#define SO_MODEL_H

#include "../include/standoff.h"
#include "../numerics/wide.h"

#include <stdbool.h>
#include <stddef.h>

/* Probabilities are carried times exp(SO_LOG_SCALE), to keep them well inside float32's range. */
#define SO_LOG_SCALE 40.0f
#define SO_UNSCALE 4.24835426e-18f

/* A probability below this is reported as this, and as a bound. */
#define SO_LEAST_PC 1e-30f

/* The paths beyond this many sigmas, over a whole horizon, hold less than SO_LEAST_PC. */
#define SO_CREDIBLE_SIGMAS 12.5f

/* Being inside at either end of the horizon adds this to a path's stay, which bounds 1 / stay. */
#define SO_END_STAY 0.3f

/* The parameters. A finite burn's three errors come last, and the burns take turns in them. */
enum {
    SO_DRAG = 0,
    SO_ACCELERATION = 1,
    SO_THRUST = 4,
    SO_PARAMETERS = 7,
    SO_MOST_CAUSES = 6 + SO_PARAMETERS
};

/* The Keplerian orbit that phases and closed forms go by. The true one need only be near it. */
typedef struct {
    float eccentricity;
    float eta; /* sqrt(1 - eccentricity^2) */
    float inverse_eta2;
    float sine; /* of the eccentric anomaly at phase 0 */
    float cosine;
    bool eccentric;
} so_orbit;

/* A stretch of the horizon between two impulses. Its members:
 *   phase        where it starts, just after its impulse
 *   root         of the first six causes, with the noise up to `phase`
 *   kicked_root  the same with kicks in place of the noise: what a drawn path follows
 *   rotation     cosines and sines that took each axis of the impulse into kicked_root
 *   arc          the waypoint at or before its start
 *   kind         an so_impulse */
typedef so_private_leg so_leg;

typedef enum {
    SO_KICK,    /* stands for noise, in the drawn paths alone */
    SO_BURN,    /* a burn's error */
    SO_HANDOVER /* the effect of a finite burn's error, as the next one needs its parameters */
} so_impulse;

/* The state at one place, and what holds for the arc from there to the next waypoint. Only as many
 * partials are stored as the model has causes. */
typedef struct {
    float phase;
    float time;
    float sine; /* of the eccentric anomaly */
    float cosine;
    float length;   /* of the arc, as a phase */
    float turn[2];  /* the sine and the versine of that */
    float forcing;  /* bounds the acceleration by which a credible path leaves linear motion */
    float error[3]; /* bounds how far the model misplaces a likely path, on each axis */
    float risky[2]; /* the phases between which paths are followed. None are if the first is more */
    float remote;   /* 1 if it is so far off that not even its errors could bring risk */
    float mean[6];
    float partial[SO_MOST_CAUSES][6];
} so_waypoint;

/* The part of an arc that lies in one leg, fitted. Its members:
 *   phase    between which it holds. The first and the last piece extend beyond the horizon
 *   leg_phase, leg_end, arc_phase         where its leg and its arc start and end
 *   time, sine, cosine, forcing, error    of the arc's waypoint
 *   bare     whether the cubic is the whole path, as on a short eccentric arc
 *   tag      which model and which so_basis it was fitted for, or 0
 *   column   the arc_path of the mean, then that of each partial */
typedef so_private_piece so_piece;

/* What acts, with mu and the semi-major axis both 1. */
typedef struct {
    float nonlinear;  /* 1 for the full equations, 0 for those linearised about the own orbit */
    float oblateness; /* 1.5 J2 (the body's radius)^2 */
    float air;        /* the deceleration at perigee, over speed^2 and drag_m2_kg */
    float perigee;    /* of the configured orbit, where the air has the configured density */
    float lowest;     /* that of the orbit that is flown */
    float inverse_scale_height;
    float allowance; /* the velocity's sigma for the field beyond J2, in radii per radian */
    float tolerance; /* of the propagator's error for each radian, in semi-major axes */
    float air_error; /* what the air makes of that error at the longest step */
    float drag_sigma_m2_kg;
    float acceleration_sigma_m_s2[3];
    /* The allowance for what was left out, in radii: a sigma of every relative element, and more of
     * the one along the track, and of the four that swing. */
    float unstated_all;
    float unstated_lag;
    float unstated_swing;
    bool steady; /* whether there is a steady acceleration, or may be */
} so_field;

typedef struct {
    const so_config *config;
    so_workspace *work;
    const so_private_track *track;
    uint32_t burns;       /* of the track's, that are flown */
    const so_burn *trial; /* one more burn, or null */
    int64_t now_us;
    wide mean_motion_rad_s;
    wide duration; /* the horizon, as a time */
    float span;    /* and as a phase */
    float axis_m;  /* the semi-major one */
    float axis;
    float radius_m;
    float shrink[3];       /* takes a stretched region to one of radius 1. None is over 1 */
    float longest;         /* the inverse of the least of those */
    float reach2;          /* the squared distance to the region's corners, at most */
    float separation;      /* in height and cross-track */
    float farthest;        /* the greatest distance of the mean, in semi-major axes */
    float nearest_step[2]; /* the phases of the flown step that seemed to come nearest, in sigmas */
    float nearest_sigmas;  /* and how near, on scales that are widened to the size of the region */
    bool distances;        /* whether they are wanted */
    so_orbit orbit;
    so_field field;
    float noise[3];
    float grading;     /* above 1, kicks come closer together early on */
    float longest_leg; /* as a phase, if there is noise */
    uint32_t causes;
    uint8_t parameter[SO_PARAMETERS]; /* which parameter each cause after the sixth is */
    bool noisy;
    /* Null to linearise about the mean. Otherwise about the path whose causes are their covariance
     * times this. */
    const float *tilt;
    const float *swerve; /* null, or more that is added to that path's first six causes */
    bool cut_short;      /* whether the work ran out before the end of the horizon */
    bool coarse;         /* whether an arc near the region may be a whole sigma off */
    so_leg *leg;
    const float *pool;  /* of the waypoints */
    uint32_t stride;    /* from one of them to the next */
    uint32_t waypoints; /* 0 if the path could not be flown */
    uint32_t legs;
    uint32_t flags;      /* so_flag bits that hold for every result */
    uint32_t forces;     /* so_force bits */
    uint32_t omitted;    /* so_key bits */
    int32_t work_limit;  /* that the model started with */
    int32_t kept_work;   /* held back for a second opinion */
    int32_t flight_work; /* what flying to the horizon took */
    int32_t layout_work; /* the same, with the waypoints and legs */
    uint32_t region;
    uint32_t backend;
} so_model;

static inline const so_waypoint *waypoint_of(const so_model *model, uint32_t index)
{
    return (const so_waypoint *)&model->pool[(size_t)index * model->stride];
}

/* A waypoint's mean (0), or one of its partials. */
static inline const float *column_of(const so_waypoint *waypoint, uint32_t index)
{
    return index == 0 ? waypoint->mean : waypoint->partial[index - 1u];
}

/* The index of the arc that holds a phase. The first and the last extend beyond the horizon. */
static inline uint32_t arc_holding(const so_model *model, float phase)
{
    uint32_t first = 0;
    for (uint32_t count = model->waypoints - 1u; count > 1u; count -= count / 2u) {
        first += waypoint_of(model, first + count / 2u)->phase <= phase ? count / 2u : 0u;
    }
    return first;
}

#endif
