/* The last stage: turns a risk and its doubts into flags and a level. Nothing else does. */
#ifndef SO_VERDICT_H
#define SO_VERDICT_H

#include "assessment.h"

/* With any of these, the estimate cannot support `nominal`, whatever its risk. */
#define SO_NOT_CURRENT (SO_DOUBT(OUT_OF_RANGE) - SO_DOUBT(DAMAGED))

/* Of the estimate that a neighbour is judged on. */
so_doubts so_doubts_of_estimate(const so_monitor *monitor, uint32_t neighbour);

uint32_t so_flags_of(so_doubts doubts);

/* The level that this risk alone supports. It goes by the top of the error bar. */
uint32_t so_level_of(const so_config *config, const so_risk *risk);

/* Sets the report's numbers and flags, and the level of this cycle alone. */
void so_judge(const so_config *config, const so_risk *risk, so_report *report);

/* Then holds the level, as docs/api.md says. */
void so_alert_update(so_private_alert *alert, const so_config *config, int64_t now_us,
                     so_report *report);

#endif
