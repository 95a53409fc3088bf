#include "approach.h"

#include "single.h"

#define GOLDEN_STEPS 12
#define FLAT_SHARE 2e-3f
#define GOLDEN_CUT 0.381966f

void so_note_distance(float phase, float sigmas, so_approach *closest)
{
    if (!(sigmas >= closest->sigmas)) {
        closest->sigmas = sigmas;
        closest->phase = phase;
    }
}

static float look_at(const so_paths *paths, float phase, so_budget budget, so_approach *closest)
{
    gaussian state;
    so_whole_gaussian_at(paths, phase, &state);
    tilted near;
    const float sigmas = so_nearest_point(&state, paths->problem.region, &near);
    so_spend(budget, (int32_t)look_work(&paths->problem, state.spans, near.steps));
    so_note_distance(phase, sigmas, closest);
    return sigmas;
}

/* Golden-section search for the least distance between two phases, until two looks in a row change
 * little. */
static void close_in(const so_paths *paths, float near, float far, so_budget budget,
                     so_approach *closest)
{
    float inner = near + GOLDEN_CUT * (far - near);
    float best = look_at(paths, inner, budget, closest);
    int flat = 0;
    for (int count = 0; count < GOLDEN_STEPS && flat < 2 && best > SO_PROVABLE_SIGMAS; count++) {
        const float next = inner + GOLDEN_CUT * (far - inner);
        const float sigmas = look_at(paths, next, budget, closest);
        flat = magnitude(sigmas - best) < FLAT_SHARE * best ? flat + 1 : 0;
        if (sigmas < best) {
            near = inner;
            inner = next;
            best = sigmas;
        } else {
            far = near;
            near = next;
        }
    }
}

so_approach so_first_approach(const so_paths *paths, so_budget budget)
{
    const float *step = paths->nearest_step, width = step[1] - step[0];
    so_approach closest = {.sigmas = FLT_MAX, .closing = true};
    close_in(paths, step[0], step[1], budget, &closest);
    closest.seen =
        within(closest.phase - step[0], 0.1f * width, 0.9f * width) ? closest.phase : -1.0f;
    return closest;
}

void so_pass_station(const so_paths *paths, float phase, float sigmas, bool starts,
                     so_budget budget, so_approach *closest)
{
    if (!starts) {
        const bool at_minimum = closest->closing && sigmas >= closest->last_sigmas;
        const float since = closest->last[at_minimum ? 0 : 1];
        closest->closing = sigmas < closest->last_sigmas;
        if ((at_minimum || (closest->closing && phase >= paths->problem.span)) &&
            0.9f * least(closest->last_sigmas, sigmas) < closest->sigmas &&
            !within(closest->seen, since, phase)) {
            close_in(paths, since, phase, budget, closest);
        }
        closest->last[0] = closest->last[1];
    }
    closest->last[1] = phase;
    closest->last_sigmas = sigmas;
}

int32_t so_most_approach_work(const so_paths *paths)
{
    return (GOLDEN_STEPS + 1) * most_look_work(paths, 2);
}
