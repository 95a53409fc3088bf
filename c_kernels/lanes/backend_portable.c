/* The kernels on four lanes, for any processor with 128-bit vectors. */
#include "../kernels.h"

#if SO_HAS_PORTABLE
#define SO_LANES 4
#define KERNEL(name) name##_portable
#include "kernel_bodies.h"
#endif
