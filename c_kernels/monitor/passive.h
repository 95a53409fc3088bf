/* Passive safety: the risk if a planned burn is lost, and all those after it.
 *
 * Case k is the loss of burn k. With no burn left to lose, the case after the last is a drift. */
#ifndef SO_PASSIVE_H
#define SO_PASSIVE_H

#include "verdict.h"

/* Checks one case, and fills in the report's passive members from all of them. The doubts are
 * those of the report. */
void so_watch_passive(so_monitor *monitor, uint32_t neighbour, so_doubts doubts, so_memory *memory,
                      so_budget budget, so_report *report);

/* After a change of plan, keeps each case's result in order, and marks those whose burns have
 * changed. */
void so_replan_passive(const so_burn *old, uint32_t old_burns, so_private_track *track);

#endif
