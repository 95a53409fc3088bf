/* A window is one block of evenly spaced probes. The horizon is tiled with windows, and a cell that
 * could hide risk gets a window of its own, depth first, so knots come out in order of time and
 * memory does not depend on the steps. */
#include "scan.h"

#include "../numerics/elementary.h"
#include "kernels.h"
#include "profile.h"
#include "saddle.h"

/* The first and last probes lie outside the window, to give every cell a neighbour on each side. */
#define CELLS (SO_BLOCK - 3)

/* However few steps are asked for, the smooth part of the motion needs this many cells a radian. */
#define LEAST_CELLS_PER_RADIAN 12.0f

/* Zooms give the detail, so a cell may span this many of the waveforms' steps. */
#define STEPS_PER_CELL 3.0f

/* An extreme is close enough once its neighbours differ from it by less than this. */
#define POLISHED 0.002f

/* Bounds the work: windows beyond the tiling, for the horizon and for each radian of it. */
#define ZOOMS 64.0f
#define ZOOMS_PER_RADIAN 16.0f

/* Risk this many e-folds under the highest seen, or under this logarithm, needs no detail. */
#define RELEVANT_DROP 5.0f
#define FAINTEST_LOG_IPC (-85.0f)

/* A window keeps the knots of its cells, a `zoom` bit for each cell, and the next `cell` to visit.
 */
typedef so_private_window window;
typedef char
    window_holds_its_knots[sizeof((window *)0)->knot == (CELLS + 1) * sizeof(so_knot) ? 1 : -1];

/* The best probe so far, and how far away its neighbours were. */
typedef struct {
    float value;
    float phase;
    float spacing;
    float drop; /* to the lower of them */
} extreme;

typedef struct {
    const so_model *model;
    so_probes *probes;
    extreme peak;    /* of log ipc */
    extreme closest; /* of minus the Mahalanobis distance */
    extreme frail;   /* of the frailty */
    float most_excess;
    float excess_mass;
    int32_t window_work; /* the most that one can take */
    int32_t kept_work;   /* for the rest of the tiling */
    bool thorough;       /* whether it looks closely even where there can be no risk */
    bool out_of_work;
    bool finite;
} scanner;

static void keep_best(extreme *best, const so_probes *probes, const float *values, float sign,
                      int i)
{
    const float value = sign * values[i];
    if (value > best->value || (value == best->value && probes->phase[i] == best->phase)) {
        best->value = value;
        best->phase = probes->phase[i];
        best->spacing = probes->phase[2] - probes->phase[1];
        best->drop =
            value - least(sign * values[i - 1], sign * values[i + 1 < SO_BLOCK ? i + 1 : i]);
    }
}

/* Probes [start, end] and one spacing beyond on each side. */
static void probe(scanner *state, float start, float end)
{
    so_probes *probes = state->probes;
    const float spacing = (end - start) / (float)CELLS;
    for (int i = 0; i < SO_BLOCK; i++) {
        probes->phase[i] = start + spacing * (float)(i - 1);
    }
    probes->phase[CELLS + 1] = end;
    probes->closest = at_most(-state->closest.value, 1e30f) * 1.01f + 0.01f;
    so_probe(state->model, probes);
    spend_block(state->model, probes->work, SO_BLOCK, 1);
    for (int i = 1; i < SO_BLOCK; i++) {
        if (probes->phase[i] <= state->model->span) {
            keep_best(&state->peak, probes, probes->log_ipc, 1.0f, i);
            keep_best(&state->closest, probes, probes->mahalanobis, -1.0f, i);
            state->most_excess = greatest(state->most_excess, probes->excess[i]);
            keep_best(&state->frail, probes, probes->frailty, 1.0f, i);
            state->finite =
                state->finite &&
                is_finite(probes->density[i] + probes->excess_density[i] + probes->mahalanobis[i]);
        }
    }
}

static float bend_at(const float *values, int i)
{
    return values[i - 1] - 2.0f * values[i] + values[i + 1];
}

/* A peak narrower than a cell still lifts the nearest probe above both of its neighbours. Far down,
 * a bend must be a share of the depth to matter, and a smaller one may be rounding. */
static bool is_sharp_summit(const float *log_ipc, int i)
{
    if (log_ipc[i] < log_ipc[i - 1] || log_ipc[i] < log_ipc[i + 1]) {
        return false;
    }
    const float depth = magnitude(log_ipc[i]);
    return -bend_at(log_ipc, i) >
           0.25f + 0.02f * sqrt_of(depth) + 0.05f * at_least(depth + FAINTEST_LOG_IPC, 0.0f);
}

/* Where the uncertainty collapses along one direction, as it does every half orbit, a peak can
 * leave no trace in ipc at the probes. The collapse itself always leaves one in the volume. */
static bool is_collapse(const so_probes *probes, int i)
{
    return bend_at(probes->log_volume, i) > 0.3f;
}

/* Whether the cell from probe i to probe i + 1 needs a window of its own. */
static bool needs_zoom(const scanner *state, int i)
{
    const so_probes *probes = state->probes;
    const float width = probes->phase[i + 1] - probes->phase[i];
    if (width <= 4.0f * FLT_EPSILON * probes->phase[i + 1] ||
        width < probes->clearance[i] + probes->clearance[i + 1]) {
        return false;
    }
    /* Where even the bound is faint, it is the smoother guide to a pass. */
    const bool faint = greatest(probes->log_bound[i], probes->log_bound[i + 1]) < FAINTEST_LOG_IPC;
    const float *guide = faint ? probes->log_bound : probes->log_ipc;
    /* A summit of a parabola is an eighth of its bend above the best probe, at most. */
    const bool hopeless =
        !state->thorough &&
        greatest(probes->log_bound[i], probes->log_bound[i + 1]) +
                greatest(-bend_at(probes->log_bound, i), -bend_at(probes->log_bound, i + 1)) <
            FAINTEST_LOG_IPC &&
        faint;
    if ((!hopeless && (is_sharp_summit(guide, i) || is_sharp_summit(guide, i + 1))) ||
        is_collapse(probes, i) || is_collapse(probes, i + 1)) {
        return true;
    }
    const float *log_ipc = probes->log_ipc;
    const float top = greatest(log_ipc[i], log_ipc[i + 1]);
    const float bend = greatest(-bend_at(log_ipc, i), -bend_at(log_ipc, i + 1));
    const bool relevant = top > FAINTEST_LOG_IPC && top > state->peak.value - RELEVANT_DROP;
    return relevant && (bend > 2.0f || magnitude(log_ipc[i + 1] - log_ipc[i]) > 4.0f);
}

/* At a summit, the top of the parabola through the probes, so that summits compare fairly. */
static float topped(const float *log_ipc, int i)
{
    const float bend = -bend_at(log_ipc, i);
    const float slope = log_ipc[i + 1] - log_ipc[i - 1];
    const bool smooth_summit = magnitude(slope) < bend && bend < 1.0f;
    return smooth_summit ? log_ipc[i] + slope * slope / (8.0f * bend) : log_ipc[i];
}

static void open_window(scanner *state, float start, float end, window *out)
{
    const so_probes *probes = state->probes;
    probe(state, start, end);
    out->cell = 0;
    out->zoom = 0;
    for (int i = 1; i <= CELLS + 1; i++) {
        const so_knot knot = {
            probes->phase[i],
            probes->density[i],
            topped(probes->log_ipc, i),
            {probes->multiplier[0][i], probes->multiplier[1][i], probes->multiplier[2][i]}};
        out->knot[i - 1] = knot;
        if (i <= CELLS && needs_zoom(state, i)) {
            out->zoom |= 1u << (i - 1);
        } else if (i <= CELLS) {
            state->excess_mass += 0.5f *
                                  (probes->excess_density[i] + probes->excess_density[i + 1]) *
                                  (probes->phase[i + 1] - probes->phase[i]);
        }
    }
}

static bool affords_a_look(scanner *state)
{
    const bool enough = affords(state->model, state->window_work + state->kept_work);
    state->out_of_work = state->out_of_work || !enough;
    return enough;
}

/* Visits every cell of an opened window. Returns false if a zoom was wanted and none was left. */
static bool descend(scanner *state, uint32_t *zooms_left, so_workspace *work)
{
    bool resolved = true;
    int depth = 0;
    /* Each turn uses up a cell or a window, and only a zoom makes more of them. */
    const uint32_t most_turns = (*zooms_left + 1u) * (CELLS + 1u);
    for (uint32_t turns = 0; turns < most_turns && depth >= 0; turns++) {
        window *current = &work->spare.scan.window[depth];
        const uint32_t i = current->cell++;
        if (i == CELLS) {
            depth--;
            continue;
        }
        const bool wanted = ((current->zoom >> i) & 1u) != 0 && depth + 1 < SO_PRIVATE_DEPTHS;
        if (wanted && *zooms_left > 0 && affords_a_look(state)) {
            --*zooms_left;
            open_window(state, current->knot[i].phase, current->knot[i + 1].phase,
                        &work->spare.scan.window[++depth]);
        } else {
            resolved = resolved && !wanted;
            so_profile_add(state->model, work, &current->knot[i + 1]);
        }
    }
    return resolved;
}

/* Closes in on an extreme, until its neighbours are a small fraction of a cell away, or as good. */
static void polish(scanner *state, const extreme *best, float enough)
{
    for (int round = 0;
         round < 2 && best->drop > enough && affords(state->model, state->window_work); round++) {
        probe(state, at_least(best->phase - best->spacing, 0.0f),
              at_most(best->phase + best->spacing, state->model->span));
    }
}

/* Whether every arc between two phases is remote. */
static bool is_remote(const so_model *model, float start, float end)
{
    bool remote = true;
    spend(model, 4 * WORK_KNOT);
    for (uint32_t i = arc_holding(model, start);
         remote && i + 1u < model->waypoints && waypoint_of(model, i)->phase <= end; i++) {
        remote = waypoint_of(model, i)->remote > 0.0f || waypoint_of(model, i)->length == 0.0f;
    }
    return remote;
}

static void add_empty_knot(const so_model *model, so_workspace *work, float phase)
{
    const so_knot knot = {phase, 0.0f, -FLT_MAX, {2.0f, 0.0f, 0.0f}};
    so_profile_add(model, work, &knot);
}

/* Unless it is thorough, it passes over the windows that are remote. */
static void tile(scanner *state, uint32_t windows, so_workspace *work, so_survey *survey)
{
    const so_model *model = state->model;
    uint32_t zooms_left = (uint32_t)(ZOOMS + ZOOMS_PER_RADIAN * model->span);
    bool follows = false;
    so_profile_clear(work);
    for (uint32_t count = 1; count <= windows; count++) {
        const float start = model->span * ((float)(count - 1u) / (float)windows);
        const float end = model->span * ((float)count / (float)windows);
        const int32_t before = work_left(model);
        if (!affords(model, state->window_work)) {
            survey->cut_short = true;
            break;
        }
        if (!state->thorough && is_remote(model, start, end)) {
            add_empty_knot(model, work, start);
            add_empty_knot(model, work, end);

            follows = false;
            continue;
        }
        open_window(state, start, end, &work->spare.scan.window[0]);
        state->kept_work = (int32_t)at_most(
            (float)(before - work_left(model)) * (float)(windows - count), 0.5f * (float)before);
        if (!follows) {
            so_profile_add(model, work, &work->spare.scan.window[0].knot[0]);
        }
        follows = true;
        survey->end_mass[0] = count == 1 ? state->probes->end_mass[1] : survey->end_mass[0];
        survey->end_mass[1] = count == windows ? state->probes->end_mass[CELLS + 1] : 0.0f;
        survey->resolved = descend(state, &zooms_left, work) && survey->resolved;
    }
}

so_survey so_scan(const so_model *model, uint32_t steps, so_workspace *work)
{
    scanner state = {
        .model = model,
        .probes = &work->spare.scan.probes,
        .peak.value = -FLT_MAX,
        .closest.value = steps > 0 ? -FLT_MAX : 0.0f,
        .window_work = SO_BLOCK * (most_search_work(model, 2) + WORK_PROBE + 2 * WORK_SPHERE_STEP) +
                       SO_MOST_SHEDDING_WORK,
        .finite = true};
    so_survey survey = {.resolved = true, .cut_short = model->cut_short};
    const float cells =
        greatest((float)steps / STEPS_PER_CELL,
                 LEAST_CELLS_PER_RADIAN * model->span / sqrt_of(1.0f - model->orbit.eccentricity));
    const uint32_t windows = (uint32_t)(cells / (float)CELLS) + 1u;

    state.thorough = model->nearest_sigmas > SO_CREDIBLE_SIGMAS && steps > 0;
    tile(&state, windows, work, &survey);
    /* With nothing credible in sight, the least distance could lie in what was passed over. */
    if (!state.thorough && !survey.cut_short && !(state.closest.value > -SO_CREDIBLE_SIGMAS)) {
        state.thorough = true;
        state.excess_mass = 0.0f;
        tile(&state, windows, work, &survey);
    }
    if (steps > 0) {
        polish(&state, &state.peak, POLISHED);
        polish(&state, &state.closest, POLISHED * (1.0f - state.closest.value));
    }
    survey.peak_phase = state.peak.phase;
    survey.peak_log_ipc = state.peak.value;
    survey.frail_phase = state.frail.phase;
    survey.excess = greatest(state.excess_mass, state.most_excess) * SO_UNSCALE;
    const float mass = survey.end_mass[0] + so_profile_mass(work) + survey.end_mass[1];
    survey.rough_pc = greatest(exp_of(state.peak.value), mass * SO_UNSCALE);
    survey.mahalanobis_min = -state.closest.value;
    survey.resolved = survey.resolved && state.finite && !survey.cut_short;
    survey.out_of_work = state.out_of_work;
    return survey;
}
