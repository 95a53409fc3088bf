/* The part of math.h that the core uses. */
#ifndef LIBRARY_MATH_H
#define LIBRARY_MATH_H

#define INFINITY __builtin_inff()

float sqrtf(float x); /* becomes one instruction */

#endif
