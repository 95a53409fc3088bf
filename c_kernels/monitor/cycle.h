/* One neighbour's risk over one horizon. */
#ifndef SO_CYCLE_H
#define SO_CYCLE_H

#include "../probability/estimators.h"

/* Fills in the report's numbers, always finite, and adds the flags that qualify them. The tally may
 * be null. Returns false if the numbers are only placeholders. */
bool so_cycle_assess(const so_config *config, so_model *model, so_workspace *work, so_tally *tally,
                     so_report *report);

/* The same from a proven bound, for a pair that is plainly safe. Returns false for any other, and
 * then leaves the report alone. */
bool so_cycle_bound(const so_config *config, const so_model *model, so_report *report);

#endif
