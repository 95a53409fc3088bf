/* The scan bounds what the errors could add. Where that could matter, the likeliest colliding path
 * is flown under the model's equations, and the ipc about that path is set beside the model's. */
#include "model_error.h"

#include "../dynamics/timeline.h"
#include "../dynamics/waypoint.h"
#include "single.h"

/* Errors that could add no more than this share of the risk are not measured. */
#define NEGLIGIBLE_EXCESS 0.02f

/* In radians. An error that only makes a pass this much earlier or later changes no risk. */
#define GREATEST_DELAY 0.1f
#define DELAY_ITERATIONS 6

/* The check is flown more finely, so that it sees the propagator's error too. */
#define FINER_TOLERANCE 0.25f
#define FINER_WORK 1.2f

/* The path is aimed again, from where it led, until log ipc changes by less than this. */
#define SETTLED_CHANGE 0.02f
#define MOST_FLIGHTS 6

#define SHORT_PARTS 4
#define CERTAIN_ALARMS 10.0f
#define MILD_EXCESS 0.15f

/* A risk that the model lacks is taken for this many times its highest ipc. */
#define UNSEEN_PASSES 10.0f

/* One pass of the region, about one time. */
typedef struct {
    float velocity[3];
    float delays[2]; /* the least and the greatest */
    float modelled;  /* log ipc */
    float flown;
    float steps; /* toward the multipliers, since the last charge */
    bool settled;
    bool out_of_work;
    bool flat; /* whether the cross-track axis is left out */
} pass;

static void gaussian_of(const so_paths *paths, float phase, const pass *by, gaussian *state)
{
    so_gaussian_at(paths, phase, state);
    if (by->flat) {
        state->path.mean[2] = state->root[2][0] = state->root[2][1] = state->path.error[2] = 0.0f;
        state->root[2][2] = 1e-3f;
    }
}

/* Moves the mean along the pass to where log ipc is greatest, and returns that. Each step is
 * Newton's, on the distance in the tilted sigmas. */
static float best_of_pass(const so_problem *problem, pass *by, gaussian *state)
{
    const uint32_t region = problem->region;
    const float velocity[3] = {by->velocity[0], by->velocity[1], by->flat ? 0.0f : by->velocity[2]};
    float start[3];
    float best = -FLT_MAX, best_delay = 0.0f, delay = 0.0f;
    memcpy(start, state->path.mean, sizeof start);
    for (int count = 0; count < DELAY_ITERATIONS; count++) {
        tilted near, along;
        float faces[3];
        for (int i = 0; i < 3; i++) {
            state->path.mean[i] = start[i] + delay * velocity[i];
        }
        const float log_ipc = so_tilt_to_saddle(state, region, &near);
        by->steps += near.steps + 2.0f;
        const bool settled = log_ipc < best + 1e-3f;
        best_delay = log_ipc > best ? delay : best_delay;
        best = greatest(best, log_ipc);
        if (settled) {
            break;
        }
        memcpy(state->path.mean, velocity, sizeof start);
        tilt(state, region, near.multiplier, &along);
        face_products(region, along.centre, along.centre, faces);
        const float curvature = dot3(along.normals, along.normals) + dot3(along.multiplier, faces);
        face_products(region, along.centre, near.centre, faces);
        const float slope = dot3(along.normals, near.normals) + dot3(along.multiplier, faces);
        delay = clamped(delay - slope / (curvature + FLT_MIN), by->delays[0], by->delays[1]);
    }
    for (int i = 0; i < 3; i++) {
        state->path.mean[i] = start[i] + best_delay * velocity[i];
    }
    return best;
}

/* The tilt of the likeliest path into the region, and its velocity there. Uses the state up. */
static void aim_at_region(const so_paths *paths, float phase, gaussian *state, float *aimed,
                          float velocity[3])
{
    tilted near;
    (void)so_tilt_to_saddle(state, paths->problem.region, &near);
    const float scale =
        at_most(SO_TELLING_SIGMAS / sqrt_of(dot3(near.normals, near.normals) + FLT_MIN), 1.0f);
    const float w[6] = {scale * near.normals[0], scale * near.normals[1], scale * near.normals[2]};
    float gradient[3] = {0.0f};
    velocity_given(state, w, velocity);
    for (int i = 2; i >= 0; i--) {
        float left = w[i];
        for (int j = i + 1; j < 3; j++) {
            left -= state->root[j][i] * gradient[j];
        }
        gradient[i] = left / state->root[i][i];
    }
    so_sources_at(paths, phase, state);
    for (uint32_t k = 0; k < paths->problem.sources; k++) {
        aimed[k] = 0.0f;
        for (int i = 0; i < 3; i++) {
            aimed[k] += state->path.partial[k][i] * gradient[i];
        }
    }
}

/* An error can be harmless to the first order and not to the second, as a cross-track speed is,
 * which adds to the orbit's energy. No gradient leads that way. So this finds the component of the
 * state that is greatest as an angle, of what a collision leaves free. It gives the sources that go
 * with some sigmas of it, and moves the mean by their linear effect. */
SO_OWN_FRAME void aim_second_order_probe(const so_paths *paths, float phase, const pass *by,
                                         gaussian *state, float probe[6])
{
    const float *root = paths->leg[0].root;
    float sources[6][6] = {{0.0f}}, effect[6][3] = {{0.0f}}, variance[6] = {0.0f};
    so_sources_at(paths, phase, state);
    for (int i = 0; i < 6; i++) {
        for (int j = 0; j < 6; j++) {
            for (int k = 0; k <= i && k <= j; k++) {
                sources[i][j] += root[SO_PACKED(i, k)] * root[SO_PACKED(j, k)];
            }
        }
        variance[i] = sources[i][i];
        for (int j = 0; j < 6; j++) {
            sources[i][j] /= sqrt_of(variance[i]);
            for (int axis = 0; axis < (by->flat ? 2 : 3); axis++) {
                effect[i][axis] += state->path.partial[j][axis] * sources[i][j];
            }
        }
    }
    gaussian_of(paths, phase, by, state);
    float mean[3], most = -1.0f;
    int best = 0;
    memcpy(mean, state->path.mean, sizeof mean);
    for (int i = 0; i < 6; i++) {
        tilted along;
        memcpy(state->path.mean, effect[i], sizeof mean);
        tilt_to_sphere(state, 4.0f, &along);
        const float free_variance = variance[i] * (1.0f - (along.distance2 + 4.0f));
        best = free_variance > most ? i : best;
        most = greatest(most, free_variance);
    }
    for (int j = 0; j < 6; j++) {
        probe[j] = SO_PROBE_SIGMAS * sources[best][j];
        state->path.mean[j % 3] = mean[j % 3] + SO_PROBE_SIGMAS * effect[best][j % 3];
    }
}

/* With a second-order probe, the first way in takes it, and may use the arc's errors too. A
 * cross-track error that reaches the region is then left out: twice an orbit it comes to nothing,
 * whatever its size.
 */
SO_OWN_FRAME void start_pass(const so_paths *paths, float phase, float *probe, pass *by,
                             float *aimed)
{
    gaussian state;
    so_gaussian_at(paths, phase, &state);
    if (probe != NULL) {
        const float speed = sqrt_of(dot6(state.root[5], state.root[5]));
        const float sigma = sqrt_of(dot3(state.root[2], state.root[2]) + square(speed));
        by->flat = square(state.path.mean[2]) + square(state.path.mean[5]) <
                       square(SO_PROBE_SIGMAS * sigma) &&
                   sigma > 0.25f;
        aim_second_order_probe(paths, phase, by, &state, probe);
        widen_by_error(&state);
    }
    aim_at_region(paths, phase, &state, aimed, by->velocity);
    gaussian_of(paths, phase, by, &state);
    by->modelled = by->flown = best_of_pass(&paths->problem, by, &state);
}

SO_OWN_FRAME void review_pass(const so_paths *snapshot, pass *by, float *aimed)
{
    const float before = by->flown;
    gaussian state;
    gaussian_of(snapshot, 0.0f, by, &state);
    by->flown = best_of_pass(&snapshot->problem, by, &state);
    aim_at_region(snapshot, 0.0f, &state, aimed, by->velocity);
    by->settled = magnitude(by->flown - before) < SETTLED_CHANGE ||
                  greatest(by->flown, before) < SO_HOPELESS_LOG_IPC;
}

/* About what flying to a phase takes, and the most that starting and reviewing a pass there do. */
static int32_t flight_work(const so_paths *paths, float phase)
{
    return (int32_t)(FINER_WORK * (float)paths->flight_work * (phase / paths->problem.span)) +
           4 * most_look_work(paths, (DELAY_ITERATIONS + 2) / 2);
}

static pass check_at(const so_paths *paths, so_budget budget, float phase, bool exploring,
                     float *aimed)
{
    const wide time = so_time_of(paths, phase);
    pass by = {.delays = {-at_most(time.high, GREATEST_DELAY),
                          at_most(paths->problem.duration.high - time.high, GREATEST_DELAY)}};
    float probe[6];
    by.out_of_work = so_left(budget) < flight_work(paths, phase);
    if (!by.out_of_work) {
        start_pass(paths, phase, exploring ? probe : NULL, &by, aimed);
    }
    for (int count = 0; count < MOST_FLIGHTS && !by.settled && !by.out_of_work; count++) {
        so_paths snapshot = *paths;
        snapshot.course.tilted = true;
        memcpy(snapshot.course.tilt, aimed, sizeof snapshot.course.tilt);
        snapshot.course.probe = exploring && count == 0 ? probe : NULL;
        snapshot.course.tolerance *= FINER_TOLERANCE;
        by.out_of_work = !so_take_snapshot(&snapshot, NULL, time, budget) ||
                         so_left(budget) < flight_work(paths, 0.0f) / 2;
        if (!by.out_of_work) {
            review_pass(&snapshot, &by, aimed);
        }
        /* Its waypoint, its looks and its part of the start are as much as ten looks. */
        so_spend(budget, 10 * (int32_t)look_work(&paths->problem, 0.0f, 0.1f * by.steps));
        by.steps = 0.0f;
    }
    return by;
}

/* Where work is short, an alarm is certain and the errors' bound is mild, that bound will do. */
static bool paths_matter_more(const so_paths *paths, const so_survey *survey, so_budget budget)
{
    return so_left(budget) <
               2 * flight_work(paths, paths->problem.span) + budget.whole / SHORT_PARTS &&
           exp_of(survey->peak_log_ipc) > CERTAIN_ALARMS * paths->problem.config->alarm_pc &&
           survey->excess < MILD_EXCESS * survey->rough_pc;
}

void so_measure_error(const so_paths *paths, const so_survey *survey, float peak_phase,
                      so_budget budget, so_model_error *error)
{
    const float least_pc = at_most(1e-3f * paths->problem.config->caution_pc, SO_TELLING_PC);
    memset(error, 0, sizeof *error);
    if (!(survey->excess > at_least(NEGLIGIBLE_EXCESS * survey->rough_pc, least_pc))) {
        return;
    }
    error->out_of_work = paths_matter_more(paths, survey, budget);
    if (paths->coarse || error->out_of_work) {
        error->excess = survey->excess;
        return;
    }
    if (survey->rough_pc > least_pc) {
        const pass peak = check_at(paths, budget, peak_phase, false, error->tilt);
        error->change = peak.settled ? peak.flown - peak.modelled : 0.0f;
        error->unsettled = !peak.settled;
        error->out_of_work = peak.out_of_work;
    }
    float tilt_there[SO_MOST_SOURCES] = {0.0f};
    const pass sensitive = check_at(paths, budget, survey->sensitive_phase, true, tilt_there);
    const float added =
        sensitive.settled ? exp_of(sensitive.flown) - exp_of(sensitive.modelled) : 0.0f;
    if (error->out_of_work || sensitive.out_of_work) {
        error->out_of_work = true;
        error->unsettled = false;
        error->excess = survey->excess;
        return;
    }
    error->unsettled = error->unsettled || !sensitive.settled;
    const float peak_ipc = exp_of(greatest(survey->peak_log_ipc, sensitive.modelled));
    error->excess =
        at_least(added, 0.0f) * (added > peak_ipc ? UNSEEN_PASSES : survey->rough_pc / peak_ipc);
    if (error->excess > magnitude(error->change) * survey->rough_pc) {
        memcpy(error->tilt, tilt_there, sizeof tilt_there);
    }
}
