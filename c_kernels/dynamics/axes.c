#include "axes.h"

/* Makes a unit vector, and returns the length that it had. */
static wide make_unit(wide x[3])
{
    const wide length = wide_sqrt(wide_dot(x, x));
    const wide inverse = wide_quotient(wide_of(1.0f), length);
    for (int i = 0; i < 3; i++) {
        x[i] = wide_product(x[i], inverse);
    }
    return length;
}

void so_hill_axes(const so_bodies *bodies, float share, so_axes *axes)
{
    wide *radial = axes->axis[0], *along = axes->axis[1];
    for (int i = 0; i < 3; i++) {
        radial[i] = wide_sum(bodies->own[i], wide_scaled(bodies->relative[i], share));
        along[i] = wide_sum(bodies->own[3 + i], wide_scaled(bodies->relative[3 + i], share));
    }
    const wide radius = make_unit(radial);
    const wide climb = wide_dot(radial, along);
    for (int i = 0; i < 3; i++) {
        along[i] = wide_difference(along[i], wide_product(climb, radial[i]));
    }
    axes->angular_rate = wide_quotient(make_unit(along), radius);
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        axes->axis[2][i] =
            wide_difference(wide_product(radial[j], along[k]), wide_product(radial[k], along[j]));
    }
}

void so_add_on_axes(const so_axes *axes, float factor, const float hill[3], float inertial[3])
{
    for (int i = 0; i < 3; i++) {
        inertial[i] += factor * (hill[0] * axes->axis[0][i].high + hill[1] * axes->axis[1][i].high +
                                 hill[2] * axes->axis[2][i].high);
    }
}
