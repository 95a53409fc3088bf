#include "air.h"

#include "../numerics/elementary.h"

so_air so_standard_air(uint32_t body, float height_m)
{
    /* The density is exponential between a body's rows, and there is none from its last row up.
     * inputs/files/atmosphere.py has the same rows, and their source. */
    static const struct {
        uint16_t body;
        uint16_t height_km;
        float density_kg_m3;
    } row[] = {{SO_BODY_EARTH, 100, 5.297e-7f},  {SO_BODY_EARTH, 120, 2.438e-8f},
               {SO_BODY_EARTH, 150, 2.070e-9f},  {SO_BODY_EARTH, 200, 2.789e-10f},
               {SO_BODY_EARTH, 250, 7.248e-11f}, {SO_BODY_EARTH, 300, 2.418e-11f},
               {SO_BODY_EARTH, 400, 3.725e-12f}, {SO_BODY_EARTH, 500, 6.967e-13f},
               {SO_BODY_EARTH, 600, 1.454e-13f}, {SO_BODY_EARTH, 700, 3.614e-14f},
               {SO_BODY_EARTH, 800, 1.170e-14f}, {SO_BODY_EARTH, 1000, 3.019e-15f},
               {SO_BODY_EARTH, 2000, 7.2e-17f},  {SO_BODY_MARS, 100, 1e-7f},
               {SO_BODY_MARS, 150, 2e-10f},      {SO_BODY_MARS, 200, 2e-12f},
               {SO_BODY_MARS, 300, 3e-14f},      {SO_BODY_MARS, 1000, 1e-17f}};
    so_air air = {0.0f, 0.0f};
    for (uint32_t i = 1; i < sizeof row / sizeof row[0]; i++) {
        const float low_m = 1e3f * (float)row[i - 1].height_km;
        const float high_m = 1e3f * (float)row[i].height_km;
        if (row[i - 1].body == body && row[i].body == body && height_m < high_m) {
            air.scale_height_m =
                (high_m - low_m) / log_of(row[i - 1].density_kg_m3 / row[i].density_kg_m3);
            air.density_kg_m3 = row[i - 1].density_kg_m3 *
                                exp_of(-at_least(height_m - low_m, 0.0f) / air.scale_height_m);
            break;
        }
    }
    return air;
}
