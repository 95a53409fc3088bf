/* Relative motion about a circular orbit (Núñez Garzón 2023, eq. A.2).
 *
 * Time is the orbit's phase in radians, so a velocity is a length per radian. */
#ifndef SO_HILL_H
#define SO_HILL_H

#include "elementary.h"

typedef struct {
    reals position[3];
    reals velocity[3];
} hill_state;

/* Written as changes from the start, so that a short coast keeps the start's digits. */
SO_INLINE hill_state coasted(const hill_state *start, const turn *by)
{
    const reals *r = start->position;
    const reals *v = start->velocity;
    const reals radial_pull = 3.0f * r[0] + 2.0f * v[1];
    const reals drift = 3.0f * (2.0f * r[0] + v[1]);
    const reals rise = v[0] * by->sine + radial_pull * by->versine;
    const reals swing = radial_pull * by->sine - v[0] * by->versine;
    hill_state end;
    end.position[0] = r[0] + rise;
    end.position[1] = r[1] + (2.0f * swing - drift * by->angle);
    end.position[2] = r[2] + (v[2] * by->sine - r[2] * by->versine);
    end.velocity[0] = v[0] + swing;
    end.velocity[1] = v[1] - 2.0f * rise;
    end.velocity[2] = v[2] - (r[2] * by->sine + v[2] * by->versine);
    return end;
}

#endif
