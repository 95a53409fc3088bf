#include "burns.h"

#include "forces.h"
#include "legs.h"

/* A burn comes in single floats, so its error is never less than this share of it. */
#define BURN_BLUR (0.25f * FLT_EPSILON)

static void add_error(const so_model *model, const so_burn *burn, so_orbiter *orbiter)
{
    float sigma[3];
    float causes[3][6];
    so_axes axes;
    if (orbiter->causes > 0) {
        for (int i = 0; i < 3; i++) {
            sigma[i] = sqrt_of(square(burn->sigma_m_s[i]) + square(BURN_BLUR * burn->dv_m_s[i])) /
                       (model->radius_m * model->mean_motion_rad_s.high);
        }
        so_error_axes(model, burn, &orbiter->bodies, &axes);
        so_scatter(model, &axes, sigma, orbiter, causes);
        so_add_leg(model, SO_BURN, causes, orbiter);
    }
}

static void add_impulse(const so_model *model, const so_burn *burn, so_orbiter *orbiter)
{
    const float factor = 1.0f / (model->axis_m * model->mean_motion_rad_s.high);
    float own[3] = {0.0f};
    float relative[3] = {0.0f};
    so_axes axes;
    so_hill_axes(&orbiter->bodies, 0.0f, &axes);
    so_add_on_axes(&axes, factor, burn->dv_m_s, relative);
    so_add_on_axes(&axes, burn->own != 0 ? -model->field.nonlinear * factor : 0.0f, burn->dv_m_s,
                   own);
    /* It meets a path that lags at an angle. */
    orbiter->injected2 += sqrt_of(dot3(relative, relative)) * so_spread_of(model, orbiter).lag2;
    so_push(model, own, relative, orbiter);
    add_error(model, burn, orbiter);
}

/* What the last finite burn's errors have done becomes part of the first six causes. */
static void free_parameters(const so_model *model, so_orbiter *orbiter)
{
    float state[6], flow[6], causes[3][6];
    neighbour_state(&orbiter->bodies, model->field.nonlinear, state);
    kepler_flow(state, flow);
    for (uint32_t k = 0; k < 3; k++) {
        so_partial *partial = &orbiter->partial[orbiter->causes - 3u + k];
        float deviation[6];
        deviation_of(partial, flow, deviation);
        so_refer_back(model, orbiter, deviation, causes[k]);
        memset(partial, 0, sizeof *partial);
    }
    so_absorb_three(orbiter->root, causes);
    spend(model, 2 * WORK_IMPULSE);
    so_add_leg(model, SO_HANDOVER, causes, orbiter);
}

static void start_thrust(const so_model *model, uint32_t index, so_orbiter *orbiter)
{
    so_progress *progress = &orbiter->progress;
    const bool held = progress->holder != 0;
    progress->stage[index] = SO_SECOND_HALF;
    if (!so_has_error(so_burn_at(model, index)) || orbiter->causes == 0) {
        return;
    }
    if (held && progress->stage[progress->holder - 1u] != SO_FLOWN) {
        progress->stage[index] = SO_FIRST_HALF;
        return;
    }
    if (held) {
        free_parameters(model, orbiter);
    }
    progress->holder = (uint8_t)(index + 1u);
}

void so_take_burns(const so_model *model, so_orbiter *orbiter)
{
    for (int count = 0;
         count < SO_FLOWN * (SO_MAX_BURNS + 1) && wide_reaches(orbiter->time, orbiter->burn_time);
         count++) {
        const so_burn *burn = so_burn_at(model, orbiter->next_burn);
        uint8_t *stage = &orbiter->progress.stage[orbiter->next_burn];
        if (!so_is_finite_burn(burn)) {
            add_impulse(model, burn, orbiter);
            *stage = SO_FLOWN;
        } else if (*stage == SO_WAITING) {
            start_thrust(model, orbiter->next_burn, orbiter);
        } else if (++*stage == SO_SECOND_HALF) {
            add_error(model, burn, orbiter);
        }
        spend(model, (int32_t)(2u + so_burns(model)) * WORK_BURN);
        orbiter->next_burn = so_next_burn(model, &orbiter->progress, &orbiter->burn_time);
    }
}

bool so_burns_overlap(const so_model *model)
{
    bool overlap = false;
    wide free_from = so_time_until(model, model->track->good.time_us);
    bool held = false;
    for (uint32_t i = 0; i < model->burns; i++) {
        const so_burn *burn = &model->track->burn[i];
        const wide start = so_stage_end(model, burn, SO_WAITING);
        const wide end = so_stage_end(model, burn, SO_SECOND_HALF);
        if (so_is_finite_burn(burn) && so_has_error(burn) && wide_below(start, model->duration)) {
            overlap = overlap || (held && wide_below(start, free_from));
            held = held || wide_below(free_from, end);
            free_from = wide_below(free_from, end) ? end : free_from;
        }
    }
    return overlap;
}
