#include "kepler.h"

#define KEPLER_ITERATIONS 8

/* Newton's last step is taken by the functions' slopes, once its square is under the rounding. */
#define LAST_STEP 1e-4f

static void stumpff_functions(float beta, float s, float g[6])
{
    const float z = beta * s * s;
    float even = 1.0f / 479001600.0f, odd = 1.0f / 6227020800.0f;
    even = 1.0f / 24.0f -
           z * (1.0f / 720.0f - z * (1.0f / 40320.0f - z * (1.0f / 3628800.0f - z * even)));
    odd = 1.0f / 120.0f -
          z * (1.0f / 5040.0f - z * (1.0f / 362880.0f - z * (1.0f / 39916800.0f - z * odd)));
    g[4] = square(s * s) * even;
    g[5] = square(s * s) * s * odd;
    g[3] = s * s * s * (1.0f / 6.0f) - beta * g[5];
    g[2] = 0.5f * s * s - beta * g[4];
    g[1] = s - beta * g[3];
    g[0] = 1.0f - beta * g[2];
}

void so_kepler_coast(const float start[6], float time, so_coast *coast)
{
    const float radius = sqrt_of(dot3(start, start));
    const float radial = dot3(start, start + 3);
    const float beta = 2.0f / radius - dot3(start + 3, start + 3);
    float g[6];
    float s = time / radius;
    float step = -s * s * (0.5f * radial + s * (1.0f - beta * radius) * (1.0f / 6.0f)) / radius;
    coast->iterations = 0;
    do {
        s += step;
        stumpff_functions(beta, s, g);
        step = (time - (radius * g[1] + radial * g[2] + g[3])) /
               (radius * g[0] + radial * g[1] + g[2]);
    } while (++coast->iterations < KEPLER_ITERATIONS && magnitude(step) > LAST_STEP * magnitude(s));
    SO_UNROLL
    for (int k = 0; k < 6; k++) {
        coast->start[k] = start[k];
        coast->stumpff[k] = g[k] + step * (k > 0 ? g[k - 1] : -beta * g[1]);
    }
    const float *last = coast->stumpff;
    coast->radius = radius;
    coast->radial = radial;
    coast->beta = beta;
    coast->anomaly = s + step;
    coast->end_radius = radius * last[0] + radial * last[1] + last[2];
    coast->f = -last[2] / radius;
    coast->g = time - last[3];
    coast->f_rate = -last[1] / (radius * coast->end_radius);
    coast->g_rate = -last[2] / coast->end_radius;
}

/* Each `d_` is the first-order change of what it names. dG[k] / dbeta = (k G[k+2] - s G[k+1]) / 2.
 */
float so_kepler_vary(const so_coast *given, so_partial *partials, uint32_t count)
{
    const so_coast copy = *given, *coast = &copy;
    const float *r = coast->start, *v = coast->start + 3, *g = coast->stumpff;
    const float s = coast->anomaly;
    const float inverse = 1.0f / coast->radius, inverse_end = 1.0f / coast->end_radius;
    float d_s = 0.0f;
    for (uint32_t k = 0; k < count; k++) {
        float *deviation = partials[k].rest;
        const float d_radius = dot3(r, deviation) * inverse;
        const float d_radial = dot3(r, deviation + 3) + dot3(v, deviation);
        const float d_half_beta = -(d_radius * square(inverse) + dot3(v, deviation + 3));
        float d_g1 = (g[3] - s * g[2]) * d_half_beta;
        float d_g2 = (2.0f * g[4] - s * g[3]) * d_half_beta;
        float d_g3 = (3.0f * g[5] - s * g[4]) * d_half_beta;
        d_s = -inverse_end * (g[1] * d_radius + g[2] * d_radial + coast->radius * d_g1 +
                              coast->radial * d_g2 + d_g3);
        d_g1 += g[0] * d_s;
        d_g2 += g[1] * d_s;
        d_g3 += g[2] * d_s;
        const float d_g0 = -(coast->beta * d_g2 + 2.0f * g[2] * d_half_beta);
        const float d_end =
            g[0] * d_radius + g[1] * d_radial + coast->radius * d_g0 + coast->radial * d_g1 + d_g2;
        const float d_f = -(d_g2 + coast->f * d_radius) * inverse;
        const float d_f_rate = -d_g1 * inverse * inverse_end -
                               coast->f_rate * (d_end * inverse_end + d_radius * inverse);
        const float d_g_rate = -(d_g2 + coast->g_rate * d_end) * inverse_end;
        SO_UNROLL
        for (int i = 0; i < 3; i++) {
            const float position = deviation[i], velocity = deviation[3 + i];
            deviation[i] +=
                (coast->f * position + coast->g * velocity) + (d_f * r[i] - d_g3 * v[i]);
            deviation[3 + i] += (coast->f_rate * position + coast->g_rate * velocity) +
                                (d_f_rate * r[i] + d_g_rate * v[i]);
        }
    }
    return d_s;
}
