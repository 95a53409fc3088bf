/* One neighbour's risk over one horizon. */
#ifndef SO_CYCLE_H
#define SO_CYCLE_H

#include "include/standoff.h"
#include "model.h"

/* Fills in the report's numbers, always finite, and adds the flags that qualify them. */
void so_cycle_assess(const so_config *config, const so_model *model, so_workspace *work,
                     so_report *report);

#endif
