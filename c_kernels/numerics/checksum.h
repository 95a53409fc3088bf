/* A checksum for memory that stays on one processor. It depends on the byte order.
 *
 * Sizes are in bytes, of whole 32-bit words, and up to 6 KiB. */
#ifndef SO_CHECKSUM_H
#define SO_CHECKSUM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* No memory has this checksum. */
#define SO_NO_CHECKSUM UINT32_MAX

uint32_t so_checksum(const void *memory, size_t size);

/* A sealed record ends in the checksum of the rest. One of all zeros or all ones is not sealed. */
void so_seal(void *record, size_t size);
bool so_is_sealed(const void *record, size_t size);

#endif
