/* Guards the tables and a monitor's configuration against flipped bits. */
#ifndef SO_INTEGRITY_H
#define SO_INTEGRITY_H

#include "../include/standoff.h"

/* Marks a monitor as initialised, with the configuration that it now holds. */
void so_seal(so_monitor *monitor);

/* Whether the monitor is initialised and undamaged, as far as is known, and has the neighbour. */
so_status so_check_call(const so_monitor *monitor, uint32_t neighbour);

so_status so_check_tables(void);

/* Checks the next slice of the tables. A failure stays until the monitor is initialised again. */
so_status so_scrub_tables(so_monitor *monitor);

#endif
