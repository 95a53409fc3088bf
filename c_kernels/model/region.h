/* A keep-out region is where each of its faces, a sum of some of x^2, y^2 and z^2, is at most 1. */
#ifndef SO_REGION_H
#define SO_REGION_H

#include "../include/standoff.h"
#include "../lanes/lanes.h"

/* Sums `terms`, one an axis, over each face. A sphere has the same face three times. Cylinder k is
 * the one about axis k. */
SO_INLINE void over_faces(uint32_t region, const reals terms[3], reals faces[3])
{
    const reals x = terms[0], y = terms[1], z = terms[2];
    if (region == SO_REGION_SPHERE) {
        faces[0] = faces[1] = faces[2] = x + y + z;
    } else if (region == SO_REGION_BOX) {
        faces[0] = x;
        faces[1] = y;
        faces[2] = z;
    } else {
        faces[0] = y + z;
        faces[1] = x + z;
        faces[2] = x + y;
    }
}

SO_INLINE void face_products(uint32_t region, const reals a[3], const reals b[3], reals faces[3])
{
    const reals terms[3] = {a[0] * b[0], a[1] * b[1], a[2] * b[2]};
    over_faces(region, terms, faces);
}

/* Takes a stretched region to one of radius 1. */
SO_INLINE void shrink_by(const float shrink[3], const reals x[3], reals shrunk[3])
{
    shrunk[0] = shrink[0] * x[0];
    shrunk[1] = shrink[1] * x[1];
    shrunk[2] = shrink[2] * x[2];
}

/* The square of the least radius at which the region would hold the point. */
SO_INLINE reals gauge2_of(uint32_t region, const reals point[3])
{
    reals faces[3];
    face_products(region, point, point, faces);
    return greatest(greatest(faces[0], faces[1]), faces[2]);
}

/* The square of the distance to the region's corners. */
SO_INLINE float reach2_of(uint32_t region)
{
    if (region == SO_REGION_SPHERE) {
        return 1.0f;
    }
    return region == SO_REGION_BOX ? 3.0f : 1.5f;
}

#endif
