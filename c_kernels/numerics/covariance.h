/* Square roots of 6x6 covariances. */
#ifndef SO_COVARIANCE_H
#define SO_COVARIANCE_H

#include "../include/standoff.h"

/* A root of a finite covariance, which may be semi-definite. Sets `mended` if it was asymmetric or
 * indefinite by more than float32's rounding, and refuses it if by more than a filter's. */
so_status so_covariance_root(const float covariance[6][6], float root[6][6], uint32_t *mended);

#endif
