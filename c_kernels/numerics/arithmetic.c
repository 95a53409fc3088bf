#include "../lanes/arithmetic.h"
#include "../lanes/known_answers.h"

/* This copy of the test speaks for the other files only if they are compiled with it. A tool that
 * needs them one by one, and gives them all the same options, defines the macro itself. */
#ifndef SO_COMPILED_ALIKE
#error                                                                                             \
    "Compile c_kernels/standoff.c and c_kernels/lanes/*.c, not the files that standoff.c includes."
#endif

bool so_arithmetic_holds(void) { return gives_known_answers(); }
