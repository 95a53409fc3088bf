/* The least distance to the region, in sigmas, beside the stations of the bound. It decides no
 * level: the bound only goes by it to stop early, and to know how much to prove. */
#ifndef SO_APPROACH_H
#define SO_APPROACH_H

#include "../dynamics/paths.h"

typedef struct {
    float sigmas;
    float phase;
    float seen;    /* a minimum that has been closed in on, or -1 */
    float last[2]; /* the phases of the last two stations */
    float last_sigmas;
    bool closing;
} so_approach;

/* Most pairs that are not safe show it here, at the flown step that seemed nearest. */
so_approach so_first_approach(const so_paths *paths, so_budget budget);

/* Of any station that is looked at. */
void so_note_distance(float phase, float sigmas, so_approach *closest);

/* Of each station that is kept, in order of time. It closes in on every minimum that could be the
 * least. One that starts a leg has none before it. */
void so_pass_station(const so_paths *paths, float phase, float sigmas, bool starts,
                     so_budget budget, so_approach *closest);

/* The most that a call takes. */
int32_t so_most_approach_work(const so_paths *paths);

#endif
