/* The part of string.h that the core uses. */
#ifndef LIBRARY_STRING_H
#define LIBRARY_STRING_H

#include <stddef.h>

void *memcpy(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *first, const void *second, size_t size);

#endif
