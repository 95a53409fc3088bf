/* Saved states as the link needs them. docs/link.md gives every byte. */
#ifndef SO_SAVING_H
#define SO_SAVING_H

#include "../include/standoff.h"

/* The head that every format starts with. Formats 1 and 3 hold no more. */
#define SO_SHORT_SAVED_BYTES 719u
#define SO_WHOLE_SAVED_BYTES 1204u /* of format 2 */

/* As so_monitor_restore, and reads no more than `size` bytes. */
so_status so_restore_within(so_monitor *monitor, uint32_t neighbour, const uint8_t *record,
                            uint32_t size);

#endif
