/* Searches the horizon for the risk, however brief, and records where it lies. */
#ifndef SO_SCAN_H
#define SO_SCAN_H

#include "../dynamics/work.h"

typedef struct {
    float peak_phase; /* where the rough ipc is highest */
    float peak_log_ipc;
    float mahalanobis_min;
    float end_mass[2]; /* the profile's mass at the first and at the last instant */
    float rough_pc;    /* the whole mass, or the peak if that is more */
    float excess;      /* what the model's errors could add to it, at most */
    float frail_phase; /* where they are likeliest to add to it */
    bool resolved;
    bool cut_short;   /* whether the work ran out before the end of the horizon */
    bool out_of_work; /* or before a closer look */
} so_survey;

/* Leaves the knots of the risk's profile in the workspace. With 0 steps it takes the fewest
 * that are safe, and finds only the profile and the end masses. */
so_survey so_scan(const so_model *model, uint32_t steps, so_workspace *work);

#endif
