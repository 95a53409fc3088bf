/* Square roots of covariances, as lower triangles with their rows packed one after another. */
#ifndef SO_ROOTS_H
#define SO_ROOTS_H

#define SO_PACKED(i, k) ((i) * ((i) + 1) / 2 + (k))

/* Adds column column' to the covariance of a root with `size` rows, by Givens rotations. Notes
 * their cosines and sines, unless `rotation` is null. */
void so_absorb(float *root, int size, const float *column, float (*rotation)[2]);

/* root^-1 x, for a root with three rows. */
void so_whiten(const float root[6], const float x[3], float whitened[3]);

#endif
