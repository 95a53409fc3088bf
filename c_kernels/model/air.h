/* The standard air, which stands in for a density that was left out. */
#ifndef SO_AIR_H
#define SO_AIR_H

#include "../include/standoff.h"

typedef struct {
    float density_kg_m3;
    float scale_height_m;
} so_air;

/* Both are 0 where there is no air. */
so_air so_standard_air(uint32_t body, float height_m);

#endif
