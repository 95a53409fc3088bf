/* Scrambled low-discrepancy points, from the Sobol table. */
#ifndef SO_SOBOL_H
#define SO_SOBOL_H

#include "../lanes/lanes.h"
#include "tables.h"

/* A different, well-mixed word for every input. The multipliers are MurmurHash3's. */
SO_INLINE uint32_t mixed(uint32_t x)
{
    x = (x ^ (x >> 16)) * 0x85EBCA6Bu;
    x = (x ^ (x >> 13)) * 0xC2B2AE35u;
    return x ^ (x >> 16);
}

SO_INLINE uint32_t scramble_key(uint32_t key, uint32_t stream)
{
    return mixed(key + 0x9E3779B9u * (stream + 1u));
}

/* The top 23 bits as a number strictly between 0 and 1, whose complement is exact too. */
SO_INLINE reals uniform_from_bits(words bits)
{
    return from_bits((bits >> 9) | 0x3F800000u) - (1.0f - 0.5f * FLT_EPSILON);
}

SO_INLINE words reversed_bits(words x)
{
#if SO_LANES == 1 && defined(__GNUC__) && defined(__ARM_ARCH_7EM__)
    __asm__("rbit %0, %0" : "+r"(x));
    return x;
#else
    x = ((x >> 1) & 0x55555555u) | ((x & 0x55555555u) << 1);
    x = ((x >> 2) & 0x33333333u) | ((x & 0x33333333u) << 2);
    x = ((x >> 4) & 0x0F0F0F0Fu) | ((x & 0x0F0F0F0Fu) << 4);
    x = ((x >> 8) & 0x00FF00FFu) | ((x & 0x00FF00FFu) << 8);
    return (x >> 16) | (x << 16);
#endif
}

/* A coordinate's digits, with their order reversed. */
SO_INLINE uint32_t sobol_bits(uint32_t index, uint32_t dimension)
{
    return so_table.sobol_low[dimension][index % SO_SOBOL_LOW] ^
           so_table.sobol_high[dimension][index / SO_SOBOL_LOW];
}

typedef struct {
    uint32_t first;
    uint32_t second;
} scramble;

SO_INLINE scramble scramble_of(uint32_t key, uint32_t dimension)
{
    const uint32_t first = scramble_key(key, dimension);
    const scramble result = {first, mixed(first)};
    return result;
}

/* Sums and products carry only upward, so on reversed bits they flip each digit according to the
 * digits before it. That is a nested (Owen) scramble, in the manner of Laine and Karras. */
SO_INLINE reals scrambled(words x, scramble by)
{
    x ^= x * 0x9E3779BAu;
    x = (x + by.first) * (by.second | 1u);
    x ^= x * 0x85EBCA6Au;
    x ^= x * 0xC2B2AE34u;
    return uniform_from_bits(reversed_bits(x + (by.second >> 1)));
}

/* Pseudo-random bits for each point. Each key gives an independent stream. */
SO_INLINE words random_bits(words index, uint32_t key)
{
    words x = (index + key) * 0x9E3779B1u;
    x = (x ^ (x >> 16)) * 0x85EBCA6Bu;
    x = (x ^ (x >> 13)) * 0xC2B2AE35u;
    return x ^ (x >> 16);
}

#endif
