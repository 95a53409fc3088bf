/* Saved states as the link needs them. docs/link.md gives every byte. */
#ifndef SO_SAVING_H
#define SO_SAVING_H

#include "../include/standoff.h"

/* All that the first release's hosts have room for. */
#define SO_SHORT_SAVED_BYTES 719u

/* Refuses a state that needs what such a host cannot feed or plan. */
so_status so_save_short(const so_monitor *monitor, uint32_t neighbour,
                        uint8_t record[SO_SHORT_SAVED_BYTES]);

/* As so_monitor_restore, and reads no more than `size` bytes. */
so_status so_restore_within(so_monitor *monitor, uint32_t neighbour, const uint8_t *record,
                            uint32_t size);

#endif
