/* Prints the table of settings, a row a line: type, member, default, least, greatest, status. */
#include "model/settings.h"

#include <stdio.h>

static void print(const char *type, const char *member, double usual, double least, double greatest,
                  so_status status)
{
    printf("%s %s %.7g %.7g %.7g %d\n", type, member, usual, least, greatest, (int)status);
}

#define PRINT(type, member, usual, least, greatest, status)                                        \
    print(#type, #member, (double)(usual), (double)(least), (double)(greatest), status);
#define PRINT_RADII                                                                                \
    PRINT(real, neighbour_radius_m, 0, SO_LEAST_RADIUS_M, SO_GREATEST_RADIUS_M, SO_ERROR_RADIUS)

int main(void)
{
    SO_SETTINGS(PRINT, PRINT_RADII)
    return 0;
}
