/* The kernels on sixteen lanes, for x86-64 with AVX-512. */
#include "../probability/kernels.h"

#if SO_HAS_AVX
#include "mingw.h"

#include <immintrin.h>
#include <math.h>
#include <string.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f"))), apply_to = function)
#else
#pragma GCC target("avx512f")
#endif

#define SO_LANES 16
#define KERNEL(name) name##_avx512
#include "../probability/kernel_bodies.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
