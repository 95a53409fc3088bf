#include "crc.h"

#include "tables.h"

#include <string.h>

static uint32_t shifted(uint32_t crc, int bytes)
{
    for (int i = 0; i < bytes; i++) {
        crc = (crc >> 8) ^ so_table.crc[crc & 0xFFu];
    }
    return crc;
}

uint32_t so_crc_of_bytes(uint32_t crc, const uint8_t *bytes, size_t count)
{
    crc = ~crc;
    for (size_t i = 0; i < count; i++) {
        crc = shifted(crc ^ bytes[i], 1);
    }
    return ~crc;
}

uint32_t so_crc_of_words(uint32_t crc, const void *memory, size_t count)
{
    crc = ~crc;
    for (size_t i = 0; i < count; i++) {
        uint32_t word = 0;
        memcpy(&word, (const unsigned char *)memory + i * sizeof word, sizeof word);
        crc = shifted(crc ^ word, 4);
    }
    return ~crc;
}
