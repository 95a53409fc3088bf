/* The scan bounds what the errors could add. Where that could matter, the likeliest colliding path
 * is flown under the model's equations, and the ipc about that path is set beside the model's. */
#include "model_error.h"

#include "../dynamics/timeline.h"
#include "../dynamics/waypoint.h"
#include "single.h"

/* Errors that could add no more than this share of the risk are not measured. */
#define NEGLIGIBLE_EXCESS 0.02f

/* A path that is further out tells nothing of a risk that can be reported. */
#define FARTHEST_SIGMAS 9.0f

/* In radians. An error that only makes a pass this much earlier or later changes no risk. */
#define GREATEST_DELAY 0.1f
#define DELAY_ITERATIONS 6

/* The check is flown more finely, so that it sees the propagator's error too. */
#define FINER_TOLERANCE 0.25f
#define FINER_WORK 1.2f

/* The path is aimed again, from where it led, until log ipc changes by less than this. */
#define SETTLED_CHANGE 0.02f
#define HOPELESS_LOG_IPC (-60.0f)
#define MOST_FLIGHTS 6

#define SHORT_PARTS 4
#define CERTAIN_ALARMS 10.0f
#define MILD_EXCESS 0.15f

#define SWERVE_SIGMAS 4.0f

/* A risk that the model lacks is taken for this many times its highest ipc. */
#define UNSEEN_PASSES 10.0f

/* One pass of the region, about one time. */
typedef struct {
    float velocity[3];
    float delays[2]; /* the least and the greatest */
    float modelled;  /* log ipc */
    float flown;
    bool settled;
    bool out_of_work;
    bool flat; /* whether the cross-track axis is left out */
} pass;

static void gaussian_of(const so_model *model, float phase, const pass *by, gaussian *state)
{
    so_gaussian_at(model, phase, state);
    if (by->flat) {
        state->path.mean[2] = state->root[2][0] = state->root[2][1] = state->path.error[2] = 0.0f;
        state->root[2][2] = 1e-3f;
    }
}

/* Moves the mean along the pass to where log ipc is greatest, and returns that. Each step is
 * Newton's, on the distance in the tilted sigmas. */
static float best_of_pass(const so_model *model, const pass *by, gaussian *state)
{
    const uint32_t region = model->region;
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
        const float log_ipc = so_saddle_of(model, state, region, &near);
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
static void aim_at_region(const so_model *model, float phase, gaussian *state, float *aimed,
                          float velocity[3])
{
    tilted near;
    (void)so_saddle_of(model, state, model->region, &near);
    const float scale =
        at_most(FARTHEST_SIGMAS / sqrt_of(dot3(near.normals, near.normals) + FLT_MIN), 1.0f);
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
    so_causes_at(model, phase, state);
    for (uint32_t k = 0; k < model->causes; k++) {
        aimed[k] = 0.0f;
        for (int i = 0; i < 3; i++) {
            aimed[k] += state->path.partial[k][i] * gradient[i];
        }
    }
}

/* An error can be harmless to the first order and not to the second, as a cross-track speed is,
 * which adds to the orbit's energy. No gradient leads that way. So this finds the component of the
 * state that is greatest as an angle, of what a collision leaves free. It gives the causes that go
 * with some sigmas of it, and moves the mean by their linear effect. */
SO_OWN_FRAME void find_swerve(const so_model *model, float phase, const pass *by, gaussian *state,
                              float swerve[6])
{
    const float *root = model->leg[0].root;
    float causes[6][6] = {{0.0f}}, effect[6][3] = {{0.0f}}, variance[6] = {0.0f};
    so_causes_at(model, phase, state);
    for (int i = 0; i < 6; i++) {
        for (int j = 0; j < 6; j++) {
            for (int k = 0; k <= i && k <= j; k++) {
                causes[i][j] += root[SO_PACKED(i, k)] * root[SO_PACKED(j, k)];
            }
        }
        variance[i] = causes[i][i];
        for (int j = 0; j < 6; j++) {
            causes[i][j] /= sqrt_of(variance[i]);
            for (int axis = 0; axis < (by->flat ? 2 : 3); axis++) {
                effect[i][axis] += state->path.partial[j][axis] * causes[i][j];
            }
        }
    }
    gaussian_of(model, phase, by, state);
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
        swerve[j] = SWERVE_SIGMAS * causes[best][j];
        state->path.mean[j % 3] = mean[j % 3] + SWERVE_SIGMAS * effect[best][j % 3];
    }
}

/* With a swerve, the first way in takes it, and may use the arc's errors too. A cross-track error
 * that reaches the region is then left out: twice an orbit it comes to nothing, whatever its size.
 */
SO_OWN_FRAME void start_pass(const so_model *model, float phase, float *swerve, pass *by,
                             float *aimed)
{
    gaussian state;
    so_gaussian_at(model, phase, &state);
    if (swerve != NULL) {
        const float speed = sqrt_of(dot6(state.root[5], state.root[5]));
        const float sigma = sqrt_of(dot3(state.root[2], state.root[2]) + square(speed));
        by->flat = square(state.path.mean[2]) + square(state.path.mean[5]) <
                       square(SWERVE_SIGMAS * sigma) &&
                   sigma > 0.25f;
        find_swerve(model, phase, by, &state, swerve);
        widen_by_error(&state);
    }
    aim_at_region(model, phase, &state, aimed, by->velocity);
    gaussian_of(model, phase, by, &state);
    by->modelled = by->flown = best_of_pass(model, by, &state);
}

SO_OWN_FRAME void review_pass(const so_model *snapshot, pass *by, float *aimed)
{
    const float before = by->flown;
    gaussian state;
    gaussian_of(snapshot, 0.0f, by, &state);
    by->flown = best_of_pass(snapshot, by, &state);
    aim_at_region(snapshot, 0.0f, &state, aimed, by->velocity);
    by->settled = magnitude(by->flown - before) < SETTLED_CHANGE ||
                  greatest(by->flown, before) < HOPELESS_LOG_IPC;
}

/* The most that starting or reviewing a pass can take. */
static int32_t pass_work(const so_model *model)
{
    return most_search_work(model, DELAY_ITERATIONS + 1) + 4 * most_gaussian_work(model) +
           8 * WORK_STATION;
}

/* About what flying to a phase and looking there take. */
static int32_t flight_work(const so_model *model, float phase)
{
    return (int32_t)(FINER_WORK * (float)model->flight_work * (phase / model->span)) +
           2 * pass_work(model);
}

static pass check_at(const so_model *model, so_workspace *work, float phase, bool exploring,
                     float *aimed)
{
    const wide time = so_time_of(model, phase);
    pass by = {.delays = {-at_most(time.high, GREATEST_DELAY),
                          at_most(model->duration.high - time.high, GREATEST_DELAY)}};
    float swerve[6];
    by.out_of_work = !affords(model, flight_work(model, phase));
    if (by.out_of_work) {
        return by;
    }
    start_pass(model, phase, exploring ? swerve : NULL, &by, aimed);
    for (int count = 0; count < MOST_FLIGHTS && !by.settled; count++) {
        so_model snapshot = *model;
        snapshot.tilt = aimed;
        snapshot.swerve = exploring && count == 0 ? swerve : NULL;
        snapshot.field.tolerance *= FINER_TOLERANCE;
        by.out_of_work = !so_take_snapshot(&snapshot, work, time, SO_NO_SHELF) ||
                         !affords(model, pass_work(model));
        if (by.out_of_work) {
            break;
        }
        review_pass(&snapshot, &by, aimed);
    }
    return by;
}

/* Where work is short, an alarm is certain and the errors' bound is mild, that bound will do. */
static bool paths_matter_more(const so_model *model, const so_survey *survey)
{
    return !affords(model, 2 * flight_work(model, model->span) + model->work_limit / SHORT_PARTS) &&
           exp_of(survey->peak_log_ipc) > CERTAIN_ALARMS * model->config->alarm_pc &&
           survey->excess < MILD_EXCESS * survey->rough_pc;
}

void so_check_model(const so_model *model, so_workspace *work, const so_survey *survey,
                    float peak_phase, so_trust *trust)
{
    const float least_pc = at_most(1e-3f * model->config->caution_pc, SO_TELLING_PC);
    memset(trust, 0, sizeof *trust);
    if (!(survey->excess > at_least(NEGLIGIBLE_EXCESS * survey->rough_pc, least_pc))) {
        return;
    }
    trust->out_of_work = paths_matter_more(model, survey);
    if (model->coarse || trust->out_of_work) {
        trust->excess = survey->excess;
        return;
    }
    if (survey->rough_pc > least_pc) {
        const pass peak = check_at(model, work, peak_phase, false, trust->tilt);
        trust->change = peak.settled ? peak.flown - peak.modelled : 0.0f;
        trust->unsettled = !peak.settled;
        trust->out_of_work = peak.out_of_work;
    }
    float tilt_there[SO_MOST_CAUSES] = {0.0f};
    const pass frail = check_at(model, work, survey->frail_phase, true, tilt_there);
    const float added = frail.settled ? exp_of(frail.flown) - exp_of(frail.modelled) : 0.0f;
    if (trust->out_of_work || frail.out_of_work) {
        trust->out_of_work = true;
        trust->unsettled = false;
        trust->excess = survey->excess;
        return;
    }
    trust->unsettled = trust->unsettled || !frail.settled;
    const float peak_ipc = exp_of(greatest(survey->peak_log_ipc, frail.modelled));
    trust->excess =
        at_least(added, 0.0f) * (added > peak_ipc ? UNSEEN_PASSES : survey->rough_pc / peak_ipc);
    if (trust->excess > magnitude(trust->change) * survey->rough_pc) {
        memcpy(trust->tilt, tilt_there, sizeof tilt_there);
    }
}
