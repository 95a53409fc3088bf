#include "bytes.h"

#include <string.h>

void so_move_number(so_bytes *bytes, uint32_t *value, uint32_t width)
{
    const uint32_t start = bytes->used;
    bytes->used += width;
    if (bytes->used > bytes->size) {
        return;
    }
    uint32_t read = 0;
    for (uint32_t i = 0; i < width; i++) {
        if (bytes->to != NULL) {
            bytes->to[start + i] = (uint8_t)(*value >> (8u * (width - 1u - i)));
        } else {
            read = (read << 8) | bytes->from[start + i];
        }
    }
    *value = bytes->to != NULL ? *value : read;
}

void so_move_time(so_bytes *bytes, int64_t *time_us)
{
    uint64_t bits = (uint64_t)*time_us;
    uint32_t high = (uint32_t)(bits >> 32);
    uint32_t low = (uint32_t)bits;
    so_move_number(bytes, &high, 4);
    so_move_number(bytes, &low, 4);
    bits = ((uint64_t)high << 32) | low;
    memcpy(time_us, &bits, sizeof bits);
}

void so_move_floats(so_bytes *bytes, float *values, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        uint32_t bits = 0;
        memcpy(&bits, &values[i], sizeof bits);
        so_move_number(bytes, &bits, 4);
        memcpy(&values[i], &bits, sizeof bits);
    }
}

void so_move_impulse(so_bytes *bytes, so_burn *burn)
{
    so_move_time(bytes, &burn->time_us);
    so_move_floats(bytes, burn->dv_m_s, 3);
    so_move_floats(bytes, burn->sigma_m_s, 3);
}

uint32_t so_take(so_bytes *bytes, uint32_t width)
{
    uint32_t value = 0;
    so_move_number(bytes, &value, width);
    return value;
}

void so_put(so_bytes *bytes, uint32_t value, uint32_t width)
{
    so_move_number(bytes, &value, width);
}
