/* The kernels in plain C99, one lane at a time: what a board runs. */
#define KERNEL(name) name##_scalar
#include "../probability/kernel_bodies.h"
#include "../probability/single_bodies.h"
