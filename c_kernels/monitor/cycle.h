/* One neighbour's risk over one horizon. */
#ifndef SO_CYCLE_H
#define SO_CYCLE_H

#include "../probability/estimators.h"

/* Fills in the report's numbers, always finite, and adds the flags that qualify them. The tally may
 * be null. Returns false if the numbers are only placeholders. */
bool so_cycle_assess(so_model *model, so_workspace *work, so_tally *tally, so_report *report);

/* The same, with the doubt of what was left out. It uses the model up. */
void so_cycle_estimate(so_model *model, so_workspace *work, so_report *report);

/* That too, but from a proven bound for a pair that is plainly safe. */
void so_cycle_report(so_model *model, so_workspace *work, so_report *report);

#endif
