/* Turns a cycle's probability into an alert level. */
#ifndef SO_ALERT_H
#define SO_ALERT_H

#include "../include/standoff.h"

#include <stdbool.h>

/* Whether the estimate behind a report can support `nominal`. */
bool so_is_current(const so_report *report);

/* The level that this cycle alone supports. It goes by the top of the error bar. */
uint32_t so_cycle_level(const so_config *config, so_report *report);

/* Sets the report's level, and the flags that explain it, from its other members. */
void so_alert_update(so_private_alert *alert, const so_config *config, int64_t now_us,
                     so_report *report);

#endif
