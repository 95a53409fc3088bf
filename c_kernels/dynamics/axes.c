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

/* The axes, as rows. Returns the angular rate. */
static wide wide_axes(const wide own[6], wide axis[3][3])
{
    wide *radial = axis[0], *along = axis[1];
    memcpy(radial, own, sizeof axis[0]);
    const wide radius = make_unit(radial);
    const wide climb = wide_dot(radial, own + 3);
    for (int i = 0; i < 3; i++) {
        along[i] = wide_difference(own[3 + i], wide_product(climb, radial[i]));
    }
    const wide angular_rate = wide_quotient(make_unit(along), radius);
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        axis[2][i] =
            wide_difference(wide_product(radial[j], along[k]), wide_product(radial[k], along[j]));
    }
    return angular_rate;
}

void so_from_hill(const wide own[6], const wide hill[6], wide inertial[6])
{
    wide axis[3][3];
    const wide angular_rate = wide_axes(own, axis);
    const wide velocity[3] = {wide_difference(hill[3], wide_product(angular_rate, hill[1])),
                              wide_sum(hill[4], wide_product(angular_rate, hill[0])), hill[5]};
    for (int i = 0; i < 3; i++) {
        const wide column[3] = {axis[0][i], axis[1][i], axis[2][i]};
        inertial[i] = wide_dot(column, hill);
        inertial[3 + i] = wide_dot(column, velocity);
    }
}

void so_to_hill(const wide own[6], wide (*states)[6], int count)
{
    wide axis[3][3];
    const wide angular_rate = wide_axes(own, axis);
    for (int k = 0; k < count; k++) {
        wide hill[6];
        for (int i = 0; i < 6; i++) {
            hill[i] = wide_dot(axis[i % 3], states[k] + (i < 3 ? 0 : 3));
        }
        hill[3] = wide_sum(hill[3], wide_product(angular_rate, hill[1]));
        hill[4] = wide_difference(hill[4], wide_product(angular_rate, hill[0]));
        memcpy(states[k], hill, sizeof hill);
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
