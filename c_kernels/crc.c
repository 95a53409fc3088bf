#include "crc.h"

#include <string.h>

uint32_t so_crc_of_words(const void *words, size_t count)
{
    uint32_t crc = 0xFFFFFFFFu;
    for (size_t i = 0; i < count; i++) {
        uint32_t word = 0;
        memcpy(&word, (const unsigned char *)words + i * sizeof word, sizeof word);
        crc ^= word;
        for (int bit = 0; bit < 32; bit++) {
            crc = (crc >> 1) ^ (0xEDB88320u & (0u - (crc & 1u)));
        }
    }
    return ~crc;
}
