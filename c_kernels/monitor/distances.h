/* A report's riskiest time, and its distances. */
#ifndef SO_DISTANCES_H
#define SO_DISTANCES_H

#include "../dynamics/model.h"

/* Returns whether they could be paid for and are finite, or are not wanted. The workspace is
 * `fresh` if nothing has been scanned since the layout. */
bool so_report_distances(const so_model *model, so_workspace *work, float phase, bool fresh,
                         so_report *report);

#endif
