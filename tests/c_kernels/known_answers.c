/* Prints whether the known-answer test passes: in standoff.c, and then in the backends. */
#include "probability/kernels.h"

#include <stdio.h>

int main(void)
{
    printf("%d %d\n", so_arithmetic_holds(), so_backends_hold(so_widest_backend()));
    return 0;
}
