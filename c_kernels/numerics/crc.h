/* CRC-32, as zlib computes it. Start from 0, and pass each result in to go on. */
#ifndef SO_CRC_H
#define SO_CRC_H

#include <stddef.h>
#include <stdint.h>

uint32_t so_crc_of_bytes(uint32_t crc, const uint8_t *bytes, size_t count);

/* Of 32-bit words taken least significant byte first, so that byte order does not matter. */
uint32_t so_crc_of_words(uint32_t crc, const void *memory, size_t count);

#endif
