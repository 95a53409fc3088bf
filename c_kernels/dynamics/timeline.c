#include "timeline.h"

#include "hill.h"

float so_phase_after(const so_orbit *orbit, float time)
{
    float phase = time;
    float low = time - 2.0f;
    float high = time + 2.0f;
    for (int iteration = 0; iteration < 24 && orbit->eccentric; iteration++) {
        const place at = place_at(orbit, phase);
        const float step = (time - at.time) * at.inverse_radius;
        low = step > 0.0f ? phase : low;
        high = step < 0.0f ? phase : high;
        phase = within(phase + step, low, high) ? phase + step : 0.5f * (low + high);
        if (magnitude(step) <= 1e-5f * at_most(phase, 1.0f)) {
            break;
        }
    }
    return phase;
}

/* In two halves, since a 32-bit processor would call a library to convert all 64 bits. */
float so_time_between(const so_model *model, int64_t earlier_us, int64_t later_us)
{
    const uint64_t gap = (uint64_t)later_us - (uint64_t)earlier_us;
    const float gap_us = (float)(uint32_t)(gap >> 32) * 4294967296.0f + (float)(uint32_t)gap;
    return model->mean_motion_rad_s * (gap_us / 1e6f);
}

const so_burn *so_burn_to_come(const so_model *model, uint32_t index)
{
    const so_private_track *track = model->track;
    const so_burn *trial = model->trial;
    uint32_t count = 0;
    for (uint32_t slot = 0; slot < track->burns; slot++) {
        const so_burn *planned = &track->burn[slot];
        if (planned->time_us <= model->now_us) {
            continue;
        }
        if (trial != NULL && trial->time_us < planned->time_us) {
            if (count++ == index) {
                return trial;
            }
            trial = NULL;
        }
        if (count++ == index) {
            return planned;
        }
    }
    return count == index ? trial : NULL;
}
