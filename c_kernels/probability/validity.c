/* Asks how much ipc changes when the mean is moved by the error in question. */
#include "validity.h"

#include "saddle.h"

/* A change of log ipc beyond this is flagged, if ipc could then be above about 1e-13. */
#define TOLERATED_CHANGE 0.05f
#define RUINOUS_CHANGE 2.0f
#define TELLING_LOG_IPC (-30.0f)

#define NODES_PER_RADIAN 1.5f
#define LEAST_NODES 4.0f

/* In radii of the orbit's perigee. Beyond it the second order is itself no guide. */
#define GREATEST_SEPARATION 0.02f

/* Eight orbits. Over more, the kicks that stand for noise are too few. */
#define LONGEST_NOISY_HORIZON 50.3f

/* In radii. A path that goes further between two float32 phases can pass the region unseen. */
#define LONGEST_UNSEEN_TRAVEL 2.0f

typedef struct {
    float shift[3]; /* what the second-order gravity adds to the position */
    float reach;    /* the greatest distance on the way */
} second_order;

static const so_leg *leg_at(const so_model *model, float phase)
{
    uint32_t index = 0;
    while (index + 1 < model->legs && model->leg[index + 1].phase <= phase) {
        index++;
    }
    return &model->leg[index];
}

/* Integrates the second-order gravity along the likeliest colliding path, up to `phase`. That path
 * is the mean one plus the coasting path with the constants `offset`. */
static second_order second_order_of(const so_model *model, float phase, const float offset[6])
{
    const so_orbit *orbit = &model->orbit;
    const uint32_t nodes =
        (uint32_t)(LEAST_NODES + NODES_PER_RADIAN * phase / (1.0f - orbit->eccentricity));
    second_order result = {{0.0f}, 0.0f};
    float total[6] = {0.0f};
    for (uint32_t node = 0; node < nodes; node++) {
        const float then = phase * ((float)node + 0.5f) / (float)nodes;
        const place at = place_at(orbit, then);
        float constants[6];
        for (int i = 0; i < 6; i++) {
            constants[i] = leg_at(model, then)->mean[i] + offset[i];
        }
        const hill_state path = state_at(orbit, constants, &at);
        const float *r = path.position;
        const float weight = 3.0f * square(at.inverse_radius) * at.inverse_radius / model->axis *
                             phase / (float)nodes;
        const hill_state kick = {
            {0.0f, 0.0f, 0.0f},
            {weight * (0.5f * dot3(r, r) - 1.5f * r[0] * r[0]), weight * r[0] * r[1],
             weight * r[0] * r[2]},
        };
        earlier_constants_of(orbit, &kick, &at, constants);
        for (int i = 0; i < 6; i++) {
            total[i] += constants[i];
        }
        result.reach = greatest(result.reach, sqrt_of(dot3(r, r)));
    }
    const place end = place_at(orbit, phase);
    const hill_state moved = state_at(orbit, total, &end);
    memcpy(result.shift, moved.position, sizeof result.shift);
    return result;
}

static bool outruns_the_phase(const so_model *model)
{
    bool outruns = false;
    for (uint32_t i = 0; i < model->legs; i++) {
        const place at = place_at(&model->orbit, model->leg[i].phase);
        const hill_state path = state_at(&model->orbit, model->leg[i].mean, &at);
        const float speed = sqrt_of(dot3(path.velocity, path.velocity));
        outruns = outruns || speed * FLT_EPSILON * model->span > LONGEST_UNSEEN_TRAVEL;
    }
    return outruns;
}

static bool matters(float log_ipc, float change, float tolerated)
{
    return !(change < tolerated || log_ipc + change < TELLING_LOG_IPC);
}

/* The change of log ipc when the mean moves by `shift`, less what only moves the pass in time. */
static float change_by(const so_model *model, gaussian *state, const tilted *near, float log_ipc,
                       const float shift[3], const float velocity[3], float phase)
{
    const bool passing = phase > 0.0f && phase < model->span;
    const float delay =
        clamped(dot3(shift, velocity) / (dot3(velocity, velocity) + 1e-30f), -0.1f, 0.1f);
    float linear = 0.0f;
    tilted moved;
    for (int i = 0; i < 3; i++) {
        const float across = shift[i] - (passing ? delay * velocity[i] : 0.0f);
        state->mean[i] += across;
        linear += near->axis_multiplier[i] * near->centre[i] * across;
    }
    return greatest(magnitude(tilt_to_saddle(state, model->region, &moved) - log_ipc),
                    magnitude(linear));
}

uint32_t so_validity_flags(const so_model *model, float phase)
{
    gaussian state;
    tilted near;
    hill_state likeliest;
    float offset[6];
    gaussian_at(model, phase, &state);
    const float log_ipc = tilt_to_saddle(&state, model->region, &near);
    const float w[6] = {near.normals[0], near.normals[1], near.normals[2], 0.0f, 0.0f, 0.0f};
    float velocity[3];
    velocity_given(&state, w, velocity);
    for (int i = 0; i < 3; i++) {
        likeliest.position[i] = near.centre[i] - state.mean[i];
        likeliest.velocity[i] = velocity[i] - state.mean[3 + i];
    }
    earlier_constants_of(&model->orbit, &likeliest, &state.at, offset);
    const second_order error = second_order_of(model, phase, offset);

    /* Rounding moves the mean by a few parts in 1e7 of the path's size, and that grows with time.
     */
    const float rounding =
        FLT_EPSILON * error.reach * (2.0f + phase) / (1.0f - model->orbit.eccentricity);
    float gradient[3];
    for (int i = 0; i < 3; i++) {
        gradient[i] = near.axis_multiplier[i] * near.centre[i];
    }
    const float rounding_change = rounding * sqrt_of(dot3(gradient, gradient));
    const float perigee = model->axis * (1.0f - model->orbit.eccentricity);
    const bool too_far = error.reach > GREATEST_SEPARATION * perigee && log_ipc > TELLING_LOG_IPC;
    const float change = change_by(model, &state, &near, log_ipc, error.shift, velocity, phase);
    const bool coarse = model->noisy && model->duration > LONGEST_NOISY_HORIZON;
    return (too_far || matters(log_ipc, change, TOLERATED_CHANGE) ? SO_FLAG_NONLINEAR : 0u) |
           ((coarse && log_ipc > TELLING_LOG_IPC) ||
                    matters(log_ipc, rounding_change, TOLERATED_CHANGE)
                ? SO_FLAG_IMPRECISE
                : 0u) |
           (matters(log_ipc, rounding_change, RUINOUS_CHANGE) || outruns_the_phase(model)
                ? SO_FLAG_UNRESOLVED
                : 0u);
}
