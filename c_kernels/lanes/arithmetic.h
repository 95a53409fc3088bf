/* Whether the core's arithmetic is IEEE 754 float32, one rounding to each operation as written.
 *
 * Each file that is compiled on its own and computes in floats has its own copy of the test in
 * known_answers.h: standoff.c and the backends. Each includes this header before any arithmetic. */
#ifndef SO_ARITHMETIC_H
#define SO_ARITHMETIC_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

/* For a function that an untested file calls. Inlined there at link time, it would be contracted
 * if that file is, which is GCC's default. */
#ifdef __GNUC__
#define SO_KEEP_APART(function) __typeof__(function)(function) __attribute__((noinline));
#else
#define SO_KEEP_APART(function)
#endif

/* In standoff.c, under the present rounding mode. */
bool so_arithmetic_holds(void);

/* In every backend up to this one, which the processor must be able to run. */
bool so_backends_hold(uint32_t widest);

bool so_arithmetic_holds_scalar(void);
bool so_arithmetic_holds_portable(void);
bool so_arithmetic_holds_avx2(void);
bool so_arithmetic_holds_avx512(void);

#endif
