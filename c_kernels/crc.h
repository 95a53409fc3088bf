#ifndef SO_CRC_H
#define SO_CRC_H

#include <stddef.h>
#include <stdint.h>

/* CRC-32, as zlib computes it, of 32-bit words taken least significant byte first. */
uint32_t so_crc_of_words(const void *words, size_t count);

#endif
