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

void so_from_hill(const wide own[6], const wide hill[6], wide inertial[6])
{
    wide radial[3] = {own[0], own[1], own[2]}, along[3];
    const wide radius = make_unit(radial);
    const wide climb = wide_dot(radial, own + 3);
    for (int i = 0; i < 3; i++) {
        along[i] = wide_difference(own[3 + i], wide_product(climb, radial[i]));
    }
    const wide angular_rate = wide_quotient(make_unit(along), radius);
    const wide velocity[3] = {wide_difference(hill[3], wide_product(angular_rate, hill[1])),
                              wide_sum(hill[4], wide_product(angular_rate, hill[0])), hill[5]};
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        const wide column[3] = {
            radial[i], along[i],
            wide_difference(wide_product(radial[j], along[k]), wide_product(radial[k], along[j]))};
        inertial[i] = wide_dot(column, hill);
        inertial[3 + i] = wide_dot(column, velocity);
    }
}

void so_hill_axes(const so_bodies *bodies, float share, so_axes *axes)
{
    float state[6], radial[3], along[3];
    neighbour_state(bodies, share, state);
    const float radius = sqrt_of(dot3(state, state));
    const float climb = dot3(state, state + 3) / radius;
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        radial[i] = state[i] / radius;
        along[i] = state[3 + i] - climb * radial[i];
    }
    const float speed = sqrt_of(dot3(along, along));
    axes->angular_rate = speed / radius;
    SO_UNROLL
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        axes->axis[0][i] = radial[i];
        axes->axis[1][i] = along[i] / speed;
        axes->axis[2][i] = (radial[j] * along[k] - radial[k] * along[j]) / speed;
    }
}

void so_add_on_axes(const so_axes *axes, float factor, const float hill[3], float inertial[3])
{
    for (int i = 0; i < 3; i++) {
        inertial[i] += factor * (hill[0] * axes->axis[0][i] + hill[1] * axes->axis[1][i] +
                                 hill[2] * axes->axis[2][i]);
    }
}
