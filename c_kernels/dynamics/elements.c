/* The Jacobian of the neighbour's state, as vectors, so that no angle is ever found. With mu = 1,
 * w the orbit's normal, h the angular momentum and g gravity, a change of
 *
 *     the axis by a share s        moves r by s r, and v by -s v / 2
 *     the mean latitude by l       moves both along the Keplerian flow, for a time l / n
 *     the plane by a rotation p    moves r by p x r, and v by p x v
 *     the eccentricity by q        moves r by -a q - a (v . q) w x r / h, and v by the rate of
 * that, and both along the flow for e . (w x q) / (n (1 + eta))
 *
 * The last is from Broucke and Cefola's partials for equinoctial elements. */
#include "elements.h"

#include "../model/config.h"
#include "../numerics/elementary.h"
#include "pose.h"

/* Under this sine of the inclination, float32 cannot place a node. */
#define LEAST_SINE 1e-6f

typedef struct {
    float normal[3];
    float node[3]; /* on the equator, x */
    float momentum;
    float sine; /* of the inclination */
    float axis;
} orbit_plane;

typedef struct {
    wide flow[6];
    float state[6];
    orbit_plane plane;
    float eccentricity[3];
    float eta;
    float rate; /* the mean motion */
    /* For a radian of the last element: the plane's tilt, the turn of the perigee, and the change
     * of the mean latitude. */
    float tilt;
    float turn;
    float lag;
} element_basis;

static void cross_of(const float a[3], const float b[3], float product[3])
{
    for (int i = 0; i < 3; i++) {
        product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
    }
}

static orbit_plane orbit_plane_of(const wide state[6], float high[6])
{
    orbit_plane plane = {.node = {1.0f}};
    for (int i = 0; i < 6; i++) {
        high[i] = state[i].high;
    }
    cross_of(high, high + 3, plane.normal);
    plane.momentum = sqrt_of(dot3(plane.normal, plane.normal));
    for (int i = 0; i < 3; i++) {
        plane.normal[i] /= plane.momentum;
    }
    plane.sine = sqrt_of(square(plane.normal[0]) + square(plane.normal[1]));
    if (plane.sine > 0.0f) {
        plane.node[0] = -plane.normal[1] / plane.sine;
        plane.node[1] = plane.normal[0] / plane.sine;
    }
    plane.axis = 1.0f / (2.0f / sqrt_of(dot3(high, high)) - dot3(high + 3, high + 3));
    return plane;
}

static void set_orbit(const wide state[6], element_basis *at)
{
    const wide radius2 = wide_dot(state, state);
    const wide inverse = wide_quotient(wide_of(1.0f), wide_sqrt(radius2));
    const wide gravity = wide_negative(wide_quotient(inverse, radius2));
    const float surplus = wide_difference(wide_dot(state + 3, state + 3), inverse).high;
    const float climb = wide_dot(state, state + 3).high;
    at->plane = orbit_plane_of(state, at->state);
    at->eta = at->plane.momentum / sqrt_of(at->plane.axis);
    at->rate = 1.0f / (at->plane.axis * sqrt_of(at->plane.axis));
    for (int i = 0; i < 3; i++) {
        at->flow[i] = state[3 + i];
        at->flow[3 + i] = wide_product(gravity, state[i]);
        at->eccentricity[i] = surplus * at->state[i] - climb * at->state[3 + i];
    }
}

/* The last element moves the node by itself over the sine of the own inclination. Too near the
 * equator for any node to do, it tilts the plane, and the own node is carried along. */
static void set_node(const orbit_plane *own, float sigma, element_basis *at)
{
    const float sine = at->plane.sine, cosine = at->plane.normal[2];
    if (least(own->sine, sine) > LEAST_SINE && own->sine > SO_LIKELY_SIGMAS * sigma) {
        const float half_tangent = (sine * own->normal[2] - cosine * own->sine) /
                                   (1.0f + cosine * own->normal[2] + sine * own->sine);
        at->tilt = sine / own->sine;
        at->turn = cosine / own->sine;
        at->lag = -(at->tilt + 1.0f) * half_tangent;
        return;
    }
    const float lean =
        dot3(own->node, at->plane.normal) / (1.0f + dot3(own->normal, at->plane.normal));
    for (int i = 0; i < 3; i++) {
        at->plane.node[i] = own->node[i] - lean * (own->normal[i] + at->plane.normal[i]);
    }
    at->tilt = 1.0f;
    at->turn = at->lag = 0.0f;
}

/* Under J2 the first element is the difference of the mean axes. So the speed makes up for what
 * J2's potential, k (z^2 / r^2 - 1 / 3) / r^3, gains over its own mean for the orbit. */
static void keep_mean_axis(float oblateness, const element_basis *at, float growth, float stretch,
                           float tilt, so_partial *change)
{
    const float *r = at->state, *v = at->state + 3, sine = at->plane.sine;
    const float q2 = 1.0f / dot3(r, r), size = at->plane.axis * at->eta;
    float moved[3];
    for (int i = 0; i < 3; i++) {
        moved[i] = change->rest[i] + change->lag * v[i];
    }
    const float here =
        q2 * q2 * sqrt_of(q2) *
        ((1.0f - 5.0f * square(r[2]) * q2) * dot3(r, moved) + 2.0f * r[2] * moved[2]);
    const float mean = ((1.5f * square(sine) - 1.0f) * (stretch / square(at->eta) - growth) +
                        sine * at->plane.normal[2] * tilt) /
                       (size * square(size));
    for (int i = 0; i < 3; i++) {
        change->rest[3 + i] -= oblateness * (here - mean) * v[i] / dot3(v, v);
    }
}

/* For a change of the elements, as angles. `own_axis` is their unit. */
static so_partial change_for(const element_basis *at, float own_axis, float oblateness,
                             const float element[6])
{
    const float *r = at->state, *v = at->state + 3, *w = at->plane.normal, *node = at->plane.node;
    const float a = at->plane.axis, growth = element[0] * own_axis / a;
    float ahead[3], across[3], gravity[3], q[3], p[3], moved[4][3];
    cross_of(w, node, ahead);
    cross_of(w, at->eccentricity, across);
    for (int i = 0; i < 3; i++) {
        gravity[i] = at->flow[3 + i].high;
        q[i] = element[2] * node[i] + element[3] * ahead[i] + element[5] * at->turn * across[i];
        p[i] = element[4] * node[i] + element[5] * at->tilt * ahead[i];
    }
    cross_of(w, r, moved[0]);
    cross_of(w, v, moved[1]);
    cross_of(p, r, moved[2]);
    cross_of(p, v, moved[3]);
    const float by_speed = a * dot3(v, q) / at->plane.momentum;
    const float by_gravity = a * dot3(gravity, q) / at->plane.momentum;
    so_partial change;
    change.lag =
        (element[1] + element[5] * at->lag - dot3(across, q) / (1.0f + at->eta)) / at->rate;
    for (int i = 0; i < 3; i++) {
        change.rest[i] = growth * r[i] + moved[2][i] - a * q[i] - by_speed * moved[0][i];
        change.rest[3 + i] =
            moved[3][i] - 0.5f * growth * v[i] - by_gravity * moved[0][i] - by_speed * moved[1][i];
    }
    keep_mean_axis(oblateness, at, growth, dot3(at->eccentricity, q), element[4], &change);
    return change;
}

/* At the neighbour, for a sigma of the last element in metres. Returns the own axis. With no own
 * state, the node is taken to be at the perigee. */
SO_OWN_FRAME float set_basis(const so_problem *problem, const so_bodies *bodies, float sigma_m,
                             element_basis *at)
{
    const so_private_estimate *kept = problem->estimate;
    wide state[6];
    for (int i = 0; i < 6; i++) {
        state[i] = wide_sum(bodies->relative[i], bodies->own[i]);
    }
    orbit_plane plane = orbit_plane_of(bodies->own, at->state);
    if (kept->has_own == 0) {
        const turn anomaly = turn_of(kept->true_anomaly_rad);
        plane.node[0] = 1.0f - anomaly.versine;
        plane.node[1] = -anomaly.sine;
    }
    set_orbit(state, at);
    set_node(&plane, sigma_m / (plane.axis * problem->axis_m), at);
    return plane.axis;
}

static float row_length(const float row[6])
{
    return sqrt_of(dot3(row, row) + dot3(row + 3, row + 3));
}

/* The part along the flow stays in two floats until it is on the Hill axes. There only its
 * along-track entry is large, and the rounding of that lies along the flow too. */
SO_APART void so_root_from_elements(const so_config *config, so_private_estimate *kept)
{
    so_problem problem = {
        .config = config, .estimate = kept, .radius_m = 1.0f, .forces = so_forces_of(config, kept)};
    element_basis at;
    so_bodies bodies;
    wide *own = bodies.own, column[6];
    so_set_units(&problem, config->semi_major_axis_m);
    so_own_state(&problem, own);
    for (int i = 0; i < 6; i++) {
        column[i] = wide_quotient(normalised(kept->state[i], kept->state_low[i]),
                                  wide_product(wide_of(problem.axis_m),
                                               i < 3 ? wide_of(1.0f) : problem.mean_motion_rad_s));
    }
    so_from_hill(own, column, bodies.relative);
    const float own_axis = set_basis(&problem, &bodies, row_length(kept->root[5]), &at);
    for (int k = 0; k < 6; k++) {
        float element[6];
        for (int i = 0; i < 6; i++) {
            element[i] = kept->root[i][k] / own_axis; /* times the unit of length, in metres */
        }
        const so_partial change = change_for(&at, own_axis, problem.field.oblateness, element);
        for (int i = 0; i < 6; i++) {
            column[i] =
                wide_sum(wide_product(at.flow[i], wide_of(change.lag)), wide_of(change.rest[i]));
        }
        so_to_hill(own, &column, 1);
        for (int i = 0; i < 6; i++) {
            kept->root[i][k] =
                (i < 3 ? column[i] : wide_product(column[i], problem.mean_motion_rad_s)).high;
        }
    }
}

/* The same at a flight's neighbour. The last element's sigma is at most the cross-track swing's. */
static float set_basis_in_flight(const so_problem *problem, const so_bodies *bodies,
                                 element_basis *at)
{
    const float (*root)[6] = problem->estimate->root;
    return set_basis(
        problem, bodies,
        greatest(row_length(root[2]), row_length(root[5]) / problem->mean_motion_rad_s.high), at);
}

static void slope_for(const so_problem *problem, const element_basis *at, float own_axis,
                      const float element[6], float slope[6])
{
    const so_partial change = change_for(at, own_axis, problem->field.oblateness, element);
    for (int i = 0; i < 6; i++) {
        slope[i] = change.rest[i] + change.lag * at->flow[i].high;
    }
}

/* The change of the elements for each of the first six sources, by Gram and Schmidt on the slopes.
 */
SO_OWN_FRAME void find_elements(const so_problem *problem, const so_propagation *flight,
                                float elements[6][6])
{
    element_basis at;
    const float own_axis = set_basis_in_flight(problem, &flight->bodies, &at);
    float columns[7][12] = {{0.0f}}; /* a slope, and the elements that give it */
    for (int k = 0; k < 12; k++) {
        float *column = columns[k < 6 ? k : 6];
        if (k < 6) {
            column[6 + k] = 1.0f;
            slope_for(problem, &at, own_axis, column + 6, column);
        } else {
            memset(column, 0, sizeof *columns);
            memcpy(column, flight->partial[k - 6].rest, sizeof *elements);
        }
        for (const float *done = columns[0]; done < column; done += 12) {
            const float share =
                (dot3(done, column) + dot3(done + 3, column + 3)) / square(row_length(done));
            for (int i = 0; i < 12; i++) {
                column[i] -= share * done[i];
            }
        }
        for (int i = 0; i < 6 && k >= 6; i++) {
            elements[k - 6][i] =
                (i == 1 ? flight->partial[k - 6].lag * at.rate : 0.0f) - column[6 + i];
        }
    }
}

/* One step of Runge and Kutta, which errs by the fifth power of the angle. Returns the mean motion.
 */
SO_OWN_FRAME float follow_elements(const so_problem *problem, const float element[6],
                                   so_bodies *bodies)
{
    static const float node[3] = {0.5f, 0.5f, 1.0f}, weight[4] = {1.0f, 2.0f, 2.0f, 1.0f};
    element_basis at;
    float slope[6], sum[6] = {0.0f};
    wide start[6];
    memcpy(start, bodies->relative, sizeof start);
    for (int stage = 0; stage < 4; stage++) {
        slope_for(problem, &at, set_basis_in_flight(problem, bodies, &at), element, slope);
        for (int i = 0; i < 6; i++) {
            sum[i] += weight[stage] / 6.0f * slope[i];
            bodies->relative[i] =
                wide_sum(start[i], wide_of(stage < 3 ? node[stage] * slope[i] : sum[i]));
        }
    }
    (void)set_basis_in_flight(problem, bodies, &at);
    return at.rate;
}

/* Moves the neighbour along its orbit, while the own spacecraft stays. */
SO_OWN_FRAME void advance_neighbour(float time, so_bodies *bodies)
{
    so_bodies alone;
    so_coast coast;
    memset(&alone, 0, sizeof alone);
    for (int i = 0; i < 6; i++) {
        alone.own[i] = wide_sum(bodies->own[i], bodies->relative[i]);
    }
    so_drift_in_full(&alone, 1.0f, wide_of(time), &coast);
    for (int i = 0; i < 6; i++) {
        bodies->relative[i] = wide_difference(alone.own[i], bodies->own[i]);
    }
}

/* The mean latitude is flown as a Keplerian coast, so its partial is a lag and nothing else. */
SO_OWN_FRAME void set_partials(const so_problem *problem, float elements[6][6],
                               so_propagation *flight)
{
    element_basis at;
    const float own_axis = set_basis_in_flight(problem, &flight->bodies, &at);
    for (int k = 0; k < 6; k++) {
        const float lag = elements[k][1] / at.rate;
        elements[k][1] = 0.0f;
        flight->partial[k] = change_for(&at, own_axis, problem->field.oblateness, elements[k]);
        flight->partial[k].lag += lag;
    }
}

SO_APART void so_offset_in_elements(const so_problem *problem, so_propagation *flight)
{
    float elements[6][6], element[6] = {0.0f};
    find_elements(problem, flight, elements);
    for (int i = 0; i < 36; i++) {
        element[i % 6] += flight->offset[i / 6] / problem->axis * elements[i / 6][i % 6];
    }
    const float latitude = element[1];
    element[1] = 0.0f;
    advance_neighbour(latitude / follow_elements(problem, element, &flight->bodies),
                      &flight->bodies);
    set_partials(problem, elements, flight);
}
