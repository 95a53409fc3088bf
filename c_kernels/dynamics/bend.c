#include "bend.h"

/* A bend of b sigmas gives the likeliest collision, k sigmas out, a rival once 2 b k reaches 1.
 * Under that, model_error.c finds it by following the gradient. */
#define LEAST_BEND_SIGMAS (0.5f / SO_PROVABLE_SIGMAS)

/* No bend is over this many times the square of its direction's angle. */
#define GREATEST_BEND 8.0f

/* The angle of a second difference. Rounding and the fourth order then cost under 1e-3 of it. */
#define BEND_STEP 4e-3f

/* The neighbour, on its own Hill axes. It is at (radius, 0, 0), with the velocity (climb, speed,
 * 0).
 */
typedef struct {
    so_axes axes;
    float radius;
    float climb;
    float speed;
    float flow[6];
} local_orbit;

static void turn_by(const so_axes *axes, bool back, const float given[6], float turned[6])
{
    for (int i = 0; i < 6; i++) {
        turned[i] = 0.0f;
        for (int k = 0; k < 3; k++) {
            turned[i] +=
                (back ? axes->axis[k][i % 3] : axes->axis[i % 3][k]) * given[i / 3 * 3 + k];
        }
    }
}

static void find_local_orbit(const so_bodies *bodies, local_orbit *at)
{
    float state[6], local[6];
    neighbour_state(bodies, 1.0f, state);
    so_hill_axes(bodies, 1.0f, &at->axes);
    turn_by(&at->axes, false, state, local);
    const float flow[6] = {local[3], local[4], 0.0f, -1.0f / square(local[0]), 0.0f, 0.0f};
    at->radius = local[0];
    at->climb = local[3];
    at->speed = local[4];
    memcpy(at->flow, flow, sizeof flow);
}

/* Of an inertial deviation. The rest is on the local axes, and lies abreast of the neighbour. */
static float lag_and_rest(const local_orbit *at, const float deviation[6], float rest[6])
{
    turn_by(&at->axes, false, deviation, rest);
    const float time = rest[1] / at->speed;
    for (int i = 0; i < 6; i++) {
        rest[i] -= time * at->flow[i];
    }
    return time;
}

/* The rest that changes the elements, to the first order, as `d` truly does. They are the angular
 * momentum's direction, the eccentricity vector, and the mean motion.
 * Each change is written so that nothing cancels. */
static void straighten(const local_orbit *at, const float d[6], float rest[6])
{
    const float r = at->radius, u = at->climb, v = at->speed;
    const float x = r + d[0], far = sqrt_of(square(x) + square(d[2]));
    const float more_h = d[0] * v + x * d[4];
    const float h[3] = {-d[2] * (v + d[4]), d[2] * (u + d[3]) - x * d[5], r * v + more_h};
    const float radial_e =
        v * more_h + d[4] * h[2] - d[5] * h[1] + square(d[2]) / (far * (far + x));
    const float along_e = d[5] * h[0] - u * more_h - d[3] * h[2];
    const float energy = u * d[3] + v * d[4] + 0.5f * dot3(d + 3, d + 3) +
                         (d[0] * (r + x) + square(d[2])) / (r * far * (r + far));
    /* Each k is the inverse of a semi-major axis, and the mean motion is k^1.5. */
    const float k = 2.0f / r - square(u) - square(v), ratio = 1.0f - 2.0f * energy / k;
    const float gain =
        (1.0f + ratio + square(ratio)) / (1.5f * (1.0f + ratio * sqrt_of(magnitude(ratio))));
    const float left = gain * energy + u * along_e / (r * v);
    const float size = sqrt_of(dot3(h, h));
    rest[0] = (2.0f * r * v * left - (v - square(u) / v) * radial_e) / (k * v);
    rest[1] = 0.0f;
    rest[2] = -r * h[0] / size;
    rest[4] = (radial_e - square(v) * rest[0]) / (2.0f * r * v);
    rest[3] = -(along_e + u * (v * rest[0] + r * rest[4])) / (r * v);
    rest[5] = u * rest[2] / r - v * h[1] / size;
}

/* The neighbour's inertial deviation for some values of the first six sources. */
static void deviation_for(const so_propagation *flight, const float sources[6], float deviation[6])
{
    for (int i = 0; i < 6; i++) {
        deviation[i] = 0.0f;
        for (int k = 0; k < 6; k++) {
            deviation[i] += sources[k] * flight->partial[k].rest[i];
        }
    }
}

/* Of a deviation, in radii. A lag L is exact in the model, and with F the flow it adds
 * L F'(rest + L F / 2) to the state, which the straight line lacks. */
static void bend_of(const so_problem *problem, const so_bodies *bodies, const float deviation[6],
                    float bend[6])
{
    local_orbit at;
    float rest[6], local[6], step[6], straight[6];
    find_local_orbit(bodies, &at);
    const float time = lag_and_rest(&at, deviation, rest), r = at.radius;
    for (int i = 0; i < 6; i++) {
        const float slope = i >= 3 ? 1.0f : (i == 0 ? 2.0f : -1.0f) / (r * r * r);
        local[(i + 3) % 6] = -time * slope * (rest[i] + 0.5f * time * at.flow[i]);
    }
    const float steps =
        sqrt_of(dot3(rest, rest) / square(r) + dot3(rest + 3, rest + 3) * r + 1e-20f) / BEND_STEP;
    for (int side = -1; side <= 1; side += 2) {
        for (int i = 0; i < 6; i++) {
            step[i] = (float)side * rest[i] / steps;
        }
        straighten(&at, step, straight);
        for (int i = 0; i < 6; i++) {
            local[i] += 0.5f * square(steps) * straight[i];
        }
    }
    for (int i = 0; i < 6; i++) {
        local[i] /= problem->axis;
    }
    turn_by(&at.axes, true, local, bend);
}

/* What goes with one sigma of a component of the state: its share of each normal, and the sources.
 * Returns that sigma. */
static float direction_of(const float root[21], int component, float shares[6], float sources[6])
{
    for (int k = 0; k < 6; k++) {
        shares[k] = k <= component ? root[SO_PACKED(component, k)] : 0.0f;
    }
    const float sigma = sqrt_of(dot3(shares, shares) + dot3(shares + 3, shares + 3));
    for (int i = 0; i < 6; i++) {
        shares[i] /= sigma;
        sources[i] = 0.0f;
        for (int k = 0; k <= i; k++) {
            sources[i] += shares[k] * root[SO_PACKED(i, k)];
        }
    }
    return sigma;
}

/* The component whose bend moves the uncertainty by the most of its own sigmas, or -1 if none
 * matters. Of those that do so within a factor of two, the widest leaves the least over. */
SO_OWN_FRAME int most_bent(const so_problem *problem, so_propagation *flight)
{
    static const so_course mean = {.tilted = false};
    const float *root = problem->first_root;
    float sigma[6], moved[6], most = 0.0f;
    int best = -1;
    so_launch(problem, &mean, true, flight);
    for (int component = 0; component < 6; component++) {
        float normals[6], sources[6], deviation[6], bend[6];
        sigma[component] = direction_of(root, component, normals, sources);
        deviation_for(flight, sources, deviation);
        bend_of(problem, &flight->bodies, deviation, bend);
        so_refer_back(problem, flight, bend, normals);
        for (int i = 0; i < 6; i++) {
            for (int k = 0; k < i; k++) {
                normals[i] -= root[SO_PACKED(i, k)] * normals[k];
            }
            normals[i] /= root[SO_PACKED(i, i)];
        }
        moved[component] = sqrt_of(dot3(normals, normals) + dot3(normals + 3, normals + 3));
        most = greatest(moved[component], most);
    }
    for (int i = 0; i < 6 && most > LEAST_BEND_SIGMAS; i++) {
        best = moved[i] > 0.5f * most && (best < 0 || sigma[i] > sigma[best]) ? i : best;
    }
    return best;
}

static bool may_bend(const so_problem *problem)
{
    float variance = 0.0f;
    for (int at = 0; at < 21; at++) {
        variance += square(problem->first_root[at]);
    }
    return problem->field.nonlinear > 0.0f && problem->failure == 0 && !so_is_bent(problem) &&
           problem->estimate->in_elements == 0 &&
           GREATEST_BEND * variance / (problem->axis * square(problem->field.lowest)) >
               LEAST_BEND_SIGMAS * problem->thinnest;
}

SO_APART void so_split_widest(so_problem *problem, so_propagation *scratch)
{
    const int component = may_bend(problem) ? most_bent(problem, scratch) : -1;
    float columns[6][6], shares[6], *root = problem->first_root;
    if (component < 0) {
        return;
    }
    (void)direction_of(root, component, shares, problem->widest);
    for (int k = 0; k < 6; k++) {
        for (int i = 0; i < 6; i++) {
            columns[k][i] =
                (i >= k ? root[SO_PACKED(i, k)] : 0.0f) - shares[k] * problem->widest[i];
        }
    }
    memset(root, 0, sizeof problem->first_root);
    for (int k = 0; k < 6; k++) {
        root[SO_PACKED(k, k)] = 0.1f * SO_RADIUS_BLUR;
    }
    so_absorb_three(problem->first_root, columns);
    so_absorb_three(problem->first_root, columns + 3);
    for (uint32_t k = problem->sources - 6u; k > 0; k--) {
        problem->parameter[k + 1u] = problem->parameter[k - 1u];
    }
    problem->parameter[0] = SO_WIDE;
    problem->parameter[1] = SO_BEND;
    problem->sources += 2u;
}

void so_start_bend(const so_problem *problem, so_propagation *flight)
{
    float *deviation = flight->partial[SO_WIDE_SOURCE].rest, bend[6];
    deviation_for(flight, problem->widest, deviation);
    bend_of(problem, &flight->bodies, deviation, bend);
    for (int i = 0; i < 6; i++) {
        flight->partial[SO_BEND_SOURCE].rest[i] = SO_BEND_SCALE * bend[i];
    }
}

SO_APART void so_take_lags_out(so_propagation *flight)
{
    local_orbit at;
    float rest[6];
    find_local_orbit(&flight->bodies, &at);
    for (int k = 0; k < 6; k++) {
        flight->partial[k].lag = lag_and_rest(&at, flight->partial[k].rest, rest);
        turn_by(&at.axes, true, rest, flight->partial[k].rest);
    }
}
