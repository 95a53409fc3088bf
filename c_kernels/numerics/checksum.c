/* Fletcher's two running sums, at two additions a word, where a CRC takes four look-ups in a row.
 *
 * Together they weigh the k-th word from the end by WEIGHT + k, modulo a prime. A flipped bit moves
 * the result by a power of two times that weight. The prime divides neither, so every flip shows.
 * No two of these moves are equal or opposite, so every pair of flips shows too. Wider damage goes
 * unseen only if it adds up to a multiple of the prime, which is once in 4e9. */
#include "checksum.h"

#include <string.h>

#define PRIME 0xFFFFFFFBu /* 2^32 - 5 */
#define WEIGHT 0x4F1BBCDDu

/* With no division, which a 32-bit processor would leave to a library. */
static uint32_t residue(uint64_t value)
{
    value = 5u * (value >> 32) + (uint32_t)value;
    value = 5u * (value >> 32) + (uint32_t)value;
    return (uint32_t)(value < PRIME ? value : value - PRIME);
}

static uint32_t word_at(const void *memory, size_t offset)
{
    uint32_t word = 0;
    memcpy(&word, (const unsigned char *)memory + offset, sizeof word);
    return word;
}

uint32_t so_checksum(const void *memory, size_t size)
{
    uint64_t sum = 1;
    uint64_t sum_of_sums = 0;
    for (size_t offset = 0; offset < size; offset += sizeof(uint32_t)) {
        sum += word_at(memory, offset);
        sum_of_sums += sum;
    }
    return residue((uint64_t)WEIGHT * residue(sum) + sum_of_sums);
}

void so_seal(void *record, size_t size)
{
    const uint32_t checksum = so_checksum(record, size - sizeof checksum);
    memcpy((unsigned char *)record + size - sizeof checksum, &checksum, sizeof checksum);
}

bool so_is_sealed(const void *record, size_t size)
{
    const size_t guarded = size - sizeof(uint32_t);
    return word_at(record, guarded) == so_checksum(record, guarded);
}
