/* Turns a cycle's probability into an alert level. */
#ifndef SO_ALERT_H
#define SO_ALERT_H

#include "../include/standoff.h"

/* Sets the report's level, and the flags that explain it, from its other members. */
void so_alert_update(so_private_alert *alert, const so_config *config, int64_t now_us,
                     so_report *report);

#endif
