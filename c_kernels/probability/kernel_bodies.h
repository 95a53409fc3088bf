/* The kernels of kernels.h. Each backend defines SO_LANES and KERNEL(name), then includes this. */
#include "kernels.h"

#define KEEP_KERNEL_APART(name, work_type) SO_KEEP_APART(KERNEL(name))
SO_KERNELS(KEEP_KERNEL_APART)

#include "../lanes/known_answers.h"
#include "lattice_body.h"
#include "path_bodies.h"
#include "probe_body.h"

bool KERNEL(so_arithmetic_holds)(void) { return gives_known_answers(); }
