/* The kernels of kernels.h. Each backend defines SO_LANES and KERNEL(name), then includes this. */
#include "lattice_body.h"
#include "path_bodies.h"
#include "probe_body.h"
