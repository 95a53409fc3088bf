/* Makes a neighbour's inputs into an estimate. Each sum is in the order of its counterpart in
 * Python, which is named, so that the core is given the same bits. */
#include "unit.h"

#include <math.h>
#include <stddef.h>

#define PI 3.141592653589793
#define LAST_TIME_S 9e12
#define ROUNDING 1e-13
#define THIN 1e-4

typedef struct {
    double at[6][6];
} matrix;

static const matrix hill_from_vvlh = {{{0, 0, -1, 0, 0, 0},
                                       {1, 0, 0, 0, 0, 0},
                                       {0, -1, 0, 0, 0, 0},
                                       {0, 0, 0, 0, 0, -1},
                                       {0, 0, 0, 1, 0, 0},
                                       {0, 0, 0, 0, -1, 0}}};

/* flight/times.py */
bool unit_microseconds(double t_s, int64_t *time_us)
{
    if (!(fabs(t_s) <= LAST_TIME_S)) {
        return false;
    }
    *time_us = (int64_t)t_s * 1000000 + (int64_t)rint((t_s - trunc(t_s)) * 1e6);
    return true;
}

/* An input that nothing drives stays 0, so zeros stand for a log's blank cells. */
static bool is_given(const double *values, int count)
{
    bool any = false;
    for (int i = 0; i < count; i++) {
        any = any || values[i] != 0.0;
    }
    return any;
}

static double dot(const double *a, const double *b, int count)
{
    double sum = 0.0;
    for (int i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

static void cross(const double a[3], const double b[3], double product[3])
{
    for (int i = 0; i < 3; i++) {
        product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
    }
}

static double modulo(double x, double period)
{
    const double rest = fmod(x, period);
    return rest < 0.0 ? rest + period : rest;
}

/* inputs/files/orbit.py */
static double true_anomaly_deg_at(double t_s)
{
    const double e = ECCENTRICITY, wide = sqrt(1.0 + e), narrow = sqrt(1.0 - e);
    const double half = FIRST_ANOMALY_RAD / 2.0;
    const double start = 2.0 * atan2(narrow * sin(half), wide * cos(half));
    const double mean = modulo(start - e * sin(start) + MEAN_MOTION_RAD_S * t_s, 2.0 * PI);
    double anomaly = PI, step = 1.0;
    for (int i = 0; i < 50 && fabs(step) >= 1e-12; i++) {
        step = (anomaly - e * sin(anomaly) - mean) / (1.0 - e * cos(anomaly));
        anomaly -= step;
    }
    return 2.0 * atan2(wide * sin(anomaly / 2.0), narrow * cos(anomaly / 2.0)) * (180.0 / PI);
}

/* inputs/logs/estimates.py. The core would take it for a distant neighbour, and see no risk. */
static bool is_absolute(const double state[6])
{
    const double radius_m = sqrt(dot(state, state, 3));
    const double energy = dot(state + 3, state + 3, 3) * radius_m / MU_M3_S2;
    return (radius_m > 0.9 * BODY_RADIUS_M && energy > 0.05 && energy < 2.0) ||
           (radius_m > 0.9 * fmax(PERIGEE_M, BODY_RADIUS_M) && radius_m < 1e9);
}

/* inputs/frames/axes.py */
static matrix inertial_from_hill(const double own[6])
{
    double radial[3], along[3], normal[3];
    cross(own, own + 3, normal);
    const double radius = sqrt(dot(own, own, 3)), size = sqrt(dot(normal, normal, 3));
    const double rate = size / radius / radius;
    for (int i = 0; i < 3; i++) {
        radial[i] = own[i] / radius;
        normal[i] /= size;
    }
    cross(normal, radial, along);
    matrix turn = {{{0}}};
    for (int i = 0; i < 3; i++) {
        turn.at[i][0] = turn.at[3 + i][3] = radial[i];
        turn.at[i][1] = turn.at[3 + i][4] = along[i];
        turn.at[i][2] = turn.at[3 + i][5] = normal[i];
        turn.at[3 + i][0] = rate * along[i];
        turn.at[3 + i][1] = -rate * radial[i];
    }
    return turn;
}

/* inputs/frames/axes.py */
static void transform(const matrix *turn, matrix *covariance)
{
    matrix half;
    for (int i = 0; i < 36; i++) {
        half.at[i / 6][i % 6] = dot(covariance->at[i % 6], turn->at[i / 6], 6);
    }
    for (int i = 0; i < 6; i++) {
        for (int k = 0; k <= i; k++) {
            covariance->at[i][k] = covariance->at[k][i] = dot(turn->at[k], half.at[i], 6);
        }
    }
}

/* flight/roots.py and estimates.py. What is not plainly a covariance is left for the core to mend
 * or refuse. */
static so_form take_root(matrix *covariance)
{
    matrix root = {{{0}}};
    bool needed = input_axes == INERTIAL;
    for (int i = 0; i < 6; i++) {
        for (int k = 0; k <= i; k++) {
            const double scale = sqrt(fabs(covariance->at[i][i] * covariance->at[k][k]));
            const double left = covariance->at[i][k] - dot(root.at[i], root.at[k], k);
            if (i == k && left > ROUNDING * scale) {
                root.at[i][i] = sqrt(left);
            } else if (i > k && root.at[k][k] != 0.0) {
                root.at[i][k] = left / root.at[k][k];
            } else if (!(fabs(left) <= sqrt(ROUNDING) * scale)) {
                return SO_FORM_COVARIANCE;
            }
        }
        needed = needed || root.at[i][i] * root.at[i][i] < THIN * covariance->at[i][i];
    }
    *covariance = needed ? root : *covariance;
    return needed ? SO_FORM_ROOT : SO_FORM_COVARIANCE;
}

/* inputs/logs/estimates.py. It is on the axes of the state that the core is given. */
static so_form find_uncertainty(const double value[VARIABLES], matrix *spread)
{
    const double *entry = &value[AT_cov_x_x], *sigma = &value[AT_sigma_x_m];
    const bool whole = is_given(entry, 21);
    const axes given = whole || is_given(sigma, 6) ? input_axes : HILL;
    const bool turns = given != (input_axes == INERTIAL ? INERTIAL : HILL);
    sigma = is_given(sigma, 6) ? sigma : default_sigma;
    for (int i = 0; i < 6; i++) {
        for (int k = i; k < 6; k++, entry++) {
            /* A negative sigma stays negative, for the core to refuse. */
            const double diagonal = turns ? sigma[i] * fabs(sigma[i]) : sigma[i];
            spread->at[i][k] = spread->at[k][i] = whole ? *entry : i == k ? diagonal : 0.0;
        }
    }
    if (turns) {
        const matrix turn = given == VVLH ? hill_from_vvlh : inertial_from_hill(&value[AT_own_x_m]);
        transform(&turn, spread);
    } else if (!whole) {
        return SO_FORM_SIGMA;
    }
    return take_root(spread);
}

static void split(const double exact[3], float high[3], float low[3])
{
    for (int i = 0; i < 3; i++) {
        high[i] = (float)exact[i];
        low[i] = (float)(exact[i] - (double)high[i]);
    }
}

static void replace_if_given(const double *values, int count, float *force)
{
    for (int i = 0; i < count && is_given(values, count); i++) {
        force[i] = (float)values[i];
    }
}

const char *unit_estimate(int neighbour, const double value[VARIABLES], double t_s,
                          so_estimate *estimate)
{
    for (int i = 0; i < INPUTS; i++) {
        if (!isfinite(value[i])) {
            return "an input is not a finite number";
        }
    }
    *estimate = estimates[neighbour];
    if (value[AT_age_s] < 0.0 || !unit_microseconds(t_s, &estimate->time_us)) {
        return "age_s is negative, or too large";
    }
    if (is_absolute(&value[AT_x_m])) {
        return "the state is absolute, where one relative to the own spacecraft belongs";
    }
    double state[6];
    for (int i = 0; i < 6; i++) {
        const double *given = &value[AT_x_m];
        state[i] = input_axes == VVLH ? dot(hill_from_vvlh.at[i], given, 6) : given[i];
    }
    split(state, estimate->position_m, estimate->position_low_m);
    split(state + 3, estimate->velocity_m_s, estimate->velocity_low_m_s);
    split(&value[AT_own_x_m], estimate->own_position_m, estimate->own_position_low_m);
    split(&value[AT_own_vx_m_s], estimate->own_velocity_m_s, estimate->own_velocity_low_m_s);
    estimate->frame = input_axes == INERTIAL ? SO_FRAME_INERTIAL : SO_FRAME_HILL;

    if (is_given(&value[AT_sigma_x_m], 6) || is_given(&value[AT_cov_x_x], 21)) {
        estimate->stated &= ~(uint32_t)SO_KEY_UNCERTAINTY; /* a 0 among them is not connected */
    }
    matrix spread;
    estimate->form = find_uncertainty(value, &spread);
    for (int i = 0; i < 36; i++) {
        estimate->uncertainty[i / 6][i % 6] = (float)spread.at[i / 6][i % 6];
    }
    const double *anomaly = &value[AT_true_anomaly_deg];
    estimate->stated |= is_given(anomaly, 1) ? SO_KEY_ANOMALY : 0u;
    if ((estimate->stated & SO_KEY_ANOMALY) != 0) {
        const double degrees = is_given(anomaly, 1) ? *anomaly : true_anomaly_deg_at(t_s);
        estimate->true_anomaly_rad =
            (float)((modulo(degrees + 180.0, 360.0) - 180.0) * (PI / 180.0));
    }

    replace_if_given(&value[AT_drag_m2_kg], 1, &estimate->drag_m2_kg);
    replace_if_given(&value[AT_drag_sigma_m2_kg], 1, &estimate->drag_sigma_m2_kg);
    replace_if_given(&value[AT_acceleration_x_m_s2], 3, estimate->acceleration_m_s2);
    replace_if_given(&value[AT_acceleration_sigma_x_m_s2], 3, estimate->acceleration_sigma_m_s2);
    replace_if_given(&value[AT_sun_x_m], 6, estimate->perturbers[0]);
    replace_if_given(&value[AT_moon_or_earth_x_m], 6, estimate->perturbers[1]);
    return NULL;
}
