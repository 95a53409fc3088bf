/* The kernels on four lanes, for any processor with 128-bit vectors. */
#include "../probability/kernels.h"

#if SO_HAS_PORTABLE
#define SO_LANES 4
#define KERNEL(name) name##_portable
#include "../probability/kernel_bodies.h"
#endif
