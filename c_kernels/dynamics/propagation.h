/* Both spacecraft and the neighbour's uncertainty at one time, as the propagator carries them. */
#ifndef SO_ORBITER_H
#define SO_ORBITER_H

#include "../numerics/roots.h"
#include "axes.h"
#include "timeline.h"
#include "work.h"

typedef struct {
    so_bodies bodies;
    wide time;
    so_progress progress;
    wide burn_time; /* when next_burn leaves its stage */
    uint32_t next_burn;
    uint32_t causes; /* 0 if only the mean is flown */
    so_partial partial[SO_MOST_CAUSES];
    float root[21];     /* of the first six causes */
    float offset[6];    /* their values on the path that is flown */
    float first_rate;   /* of the Hill frame, at the estimate's time */
    float first_radius; /* of the own orbit, likewise */
    float farthest2;    /* the greatest squared distance since now */
    float size;         /* the greatest of the distance and the speed so far */
    float error;        /* the most that a step has added to the relative state for each radian */
    float injected2;    /* the sum of the squares of all errors as they entered, as angles */
    uint32_t legs;      /* recorded so far. It stays 0 where none are wanted */
    uint32_t kicks;
    float kick_time;
} so_orbiter;

/* A shelf holds a copy of an orbiter. The workspace has three, until a scan or a path uses their
 * memory. Any caller may use the first two. A layout leaves the start of its nearest step on the
 * last. */
enum {
    SO_LAST_SNAPSHOT = 0,
    SO_NEAREST_STEP = 2,
    SO_NO_SHELF = 3
};
void so_shelve(const so_orbiter *orbiter, int shelf, so_workspace *work);
void so_unshelve(const so_workspace *work, int shelf, so_orbiter *orbiter);
void so_reshelve(int from, int to, so_workspace *work);
const float *so_shelved_root(const so_workspace *work, int shelf);

/* Leaves the root of the estimate's own uncertainty in the workspace, for every launch. */
void so_take_first_root(const so_model *model);

/* At the estimate's time. */
void so_launch(const so_model *model, bool with_uncertainty, so_orbiter *orbiter);

/* The own spacecraft alone, at the estimate's time. */
void so_own_state(const so_model *model, wide own[6]);

/* Changes the velocities, and keeps each partial's meaning. */
void so_push(const so_model *model, const float own[3], const float relative[3],
             so_orbiter *orbiter);

/* The first six causes that would have brought about a deviation of the present state. */
void so_refer_back(const so_model *model, const so_orbiter *orbiter, const float deviation[6],
                   float causes[6]);

/* The same for an impulse of one sigma along each axis, in radii per radian. */
void so_refer_impulse(const so_model *model, const so_orbiter *orbiter, const so_axes *axes,
                      const float sigma[3], float causes[3][6]);

/* Also takes that random impulse into the uncertainty. */
void so_scatter(const so_model *model, const so_axes *axes, const float sigma[3],
                so_orbiter *orbiter, float causes[3][6]);

typedef struct {
    float lag;  /* the sigma of the lag, as a time */
    float lag2; /* the squares of the uncertainty's two parts, as angles of the orbit */
    float rest2;
} so_spread;

so_spread so_spread_of(const so_model *model, const so_orbiter *orbiter);

#endif
