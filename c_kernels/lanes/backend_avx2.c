/* The kernels on eight lanes, for x86-64 with AVX2. */
#include "../probability/kernels.h"

#if SO_HAS_AVX
#include "mingw.h"

#include <immintrin.h>
#include <math.h>
#include <string.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2"))), apply_to = function)
#else
#pragma GCC target("avx2")
#endif

#define SO_LANES 8
#define KERNEL(name) name##_avx2
#include "../probability/kernel_bodies.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
