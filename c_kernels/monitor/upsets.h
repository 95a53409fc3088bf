/* Guards what changes against single-event upsets: each neighbour's track, and the time.
 *
 * All of it lies in sealed records. A call mends them before it reads them, and seals only those
 * that it changes. The small records are kept twice, and one copy mends the other. A large one is
 * wiped, and stays unsealed until the host gives its content again. */
#ifndef SO_UPSETS_H
#define SO_UPSETS_H

#include "../include/standoff.h"

#include <stdbool.h>

typedef enum {
    SO_PART_ESTIMATES,
    SO_PART_PLAN,
    SO_PART_RESULTS,
    SO_PART_STANDING,
    SO_PARTS
} so_part;

/* Sealing the plan also notes its end in the standing, which must be sound. */
void so_seal_part(so_private_track *track, so_part part);
void so_seal_track(so_private_track *track);

/* Leaves no damage in the track. Returns the set of parts that are still lost, or 0. */
uint32_t so_mend_track(so_private_track *track);

bool so_is_lost(uint32_t lost, so_part part);

/* The part of so_mend_track that is worth repeating after a long calculation. */
void so_mend_standing(so_private_track *track);

/* Leaves now_us true. If the time is lost altogether, so is every estimate. */
void so_mend_clock(so_monitor *monitor);

void so_set_clock(so_monitor *monitor, int64_t now_us);

/* For the calls that change nothing, and so cannot mend: whether the time and all of a neighbour's
 * track are sound. The monitor must have passed so_check_call. */
so_status so_check_state(const so_monitor *monitor, uint32_t neighbour);

/* so_check_call, and then so_check_state. */
so_status so_check_reading(const so_monitor *monitor, uint32_t neighbour);

/* The same for each neighbour that is in alarm, or whose level is damaged. */
so_status so_check_alarms(const so_monitor *monitor);

#endif
