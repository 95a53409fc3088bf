/* Moves values to or from big-endian bytes. One function then describes a layout both ways. */
#ifndef SO_BYTES_H
#define SO_BYTES_H

#include "../include/standoff.h"

#include <stdbool.h>

/* Set one of `from` and `to`. Past `size` nothing moves, and `used` goes on counting. */
typedef struct {
    const uint8_t *from;
    uint8_t *to;
    uint32_t size;
    uint32_t used;
} so_bytes;

/* An unsigned number of 1 to 4 bytes. */
void so_move_number(so_bytes *bytes, uint32_t *value, uint32_t width);

void so_move_time(so_bytes *bytes, int64_t *time_us);
void so_move_floats(so_bytes *bytes, float *values, uint32_t count);

/* A burn's time, change of velocity and sigmas. */
void so_move_impulse(so_bytes *bytes, so_burn *burn);

uint32_t so_take(so_bytes *bytes, uint32_t width);
void so_put(so_bytes *bytes, uint32_t value, uint32_t width);

#endif
