/* Every path of a problem, in closed form. Waypoints hold the mean and the partials, and legs the
 * distribution of the first six sources. The partials by those six are the columns of the state
 * transition matrix. */
#ifndef SO_PATHS_H
#define SO_PATHS_H

#include "../model/problem.h"

#define SO_MOST_LEGS 25
#define SO_POOL_WORDS 5240

/* The path that is flown, and so linearised about. */
typedef struct {
    bool tilted;                 /* if not, it is the mean */
    float tilt[SO_MOST_SOURCES]; /* its sources are their covariance times this */
    float aimed_at; /* a time. The tilt of the thrust is for the burn that holds its parameters then
                     */
    float grading;  /* above 1, kicks come closer together early on */
    float tolerance; /* as in so_field */
} so_course;

/* A stretch of the horizon between two impulses. */
typedef struct {
    float phase;             /* where it starts, just after its impulse */
    float root[21];          /* of the first six sources, with the noise up to `phase` */
    float kicked_root[21];   /* the same with kicks in place of the noise, as a drawn path has it */
    float rotation[3][6][2]; /* that took each axis of the impulse into kicked_root */
    uint32_t arc;            /* the waypoint at or before its start */
    uint32_t kind;           /* an so_impulse */
} so_leg;

typedef enum {
    SO_KICK,    /* stands for noise, in the drawn paths alone */
    SO_BURN,    /* a burn's error */
    SO_HANDOVER /* the effect of a finite burn's error, as the next one needs its parameters */
} so_impulse;

/* The state at one place, and what holds for the arc from there to the next waypoint. Only as many
 * partials are stored as the problem has sources. */
typedef struct {
    float phase;
    float time;
    float sine; /* of the eccentric anomaly */
    float cosine;
    float length;   /* of the arc, as a phase */
    float turn[2];  /* the sine and the versine of that */
    float forcing;  /* bounds the acceleration by which a credible path leaves linear motion */
    float error[3]; /* bounds how far the model misplaces a likely path, on each axis */
    float credible_error[3]; /* the same for a credible one */
    float risky[2]; /* the phases between which paths are followed. None are if the first is more */
    float remote;   /* 1 if it is so far off that not even its errors could bring risk */
    float mean[6];
    float partial[SO_MOST_SOURCES][6];
} so_waypoint;

/* The part of an arc that lies in one leg, fitted. */
typedef struct {
    float phase[2];  /* between which it holds. The first and the last extend beyond the horizon */
    float leg_phase; /* where its leg starts, */
    float leg_end;
    float arc_phase[2]; /* and its arc */
    float time;         /* these five are of the arc's waypoint */
    float sine;
    float cosine;
    float forcing;
    float error[3];
    uint32_t bare; /* whether the cubic is the whole path, as on a short eccentric arc */
    uint32_t tag;  /* which paths and which so_basis it was fitted for, or 0 */
    float column[1 + SO_MOST_SOURCES][12]; /* the arc_path of the mean, then of each partial */
} so_piece;

typedef struct {
    so_problem problem; /* that they answer. If the work ran out, its horizon is the shorter */
    so_course course;
    so_doubts failure; /* why there are none, or 0 */
    so_doubts doubts;
    const so_leg *leg;
    const float *pool; /* of the waypoints */
    uint32_t stride;   /* from one of them to the next */
    uint32_t waypoints;
    uint32_t legs;
    float longest_leg;     /* as a phase, if there is noise */
    bool coarse;           /* whether an arc near the region may be a whole sigma off */
    float separation;      /* the least in height and cross-track, if it was asked for */
    float farthest;        /* the greatest distance of the mean, in semi-major axes */
    float nearest_step[2]; /* the phases of the flown step that seemed to come nearest, in sigmas */
    float nearest_sigmas;  /* and how near, in broad ones */
    int32_t flight_work;   /* what flying to the horizon took */
    int32_t layout_work;   /* the same, with the waypoints and legs */
    so_piece *piece;       /* the last two that were fitted */
    struct so_path_memory *memory;
} so_paths;

/* What flying the mean for so much phase takes. */
static inline int32_t so_flight_work(const so_paths *paths, float phase)
{
    const float work = (float)paths->flight_work * (phase / paths->problem.span);
    return work < 5e8f ? (int32_t)work : 500000000;
}

static inline const so_waypoint *waypoint_of(const so_paths *paths, uint32_t index)
{
    return (const so_waypoint *)&paths->pool[(size_t)index * paths->stride];
}

/* A waypoint's mean (0), or one of its partials. */
static inline const float *column_of(const so_waypoint *waypoint, uint32_t index)
{
    return index == 0 ? waypoint->mean : waypoint->partial[index - 1u];
}

/* The index of the arc that holds a phase. The first and the last extend beyond the horizon. */
static inline uint32_t arc_holding(const so_paths *paths, float phase)
{
    uint32_t first = 0;
    for (uint32_t count = paths->waypoints - 1u; count > 1u; count -= count / 2u) {
        first += waypoint_of(paths, first + count / 2u)->phase <= phase ? count / 2u : 0u;
    }
    return first;
}

#endif
