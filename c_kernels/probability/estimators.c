#include "estimators.h"

#include "../numerics/elementary.h"

so_probability so_pooled(const float *estimate, uint32_t count, float widening, float doubt,
                         float scale)
{
    float mean = 0.0f;
    float scatter = 0.0f;
    for (uint32_t i = 0; i < count; i++) {
        mean += estimate[i] / (float)count;
    }
    for (uint32_t i = 0; i < count; i++) {
        scatter += square((estimate[i] - mean) / at_least(mean, FLT_MIN));
    }
    const float relative = sqrt_of(scatter / (float)(count * (count - 1u)));
    const so_probability result = {
        mean * scale, (mean * widening * relative + 0.5f * doubt / (float)count) * scale, false,
        SO_DOUBT_IF(doubt > 0.0f, OUT_OF_WORK)};
    return result;
}

/* Each node has a sum of its own, so that its bits do not depend on which others were asked for. */
static void tally_entry(so_tally *tally, float entry, float score)
{
    const float steps = entry * tally->steps_per_time;
    tally->total += score;
    for (uint32_t i = tally->count;
         i > 0 && score > 0.0f && steps <= (float)(tally->first + i - 1u); i--) {
        tally->node[i - 1u].pc += score;
    }
}

float so_collect(const so_problem *problem, const so_draws *draws, uint32_t lane, uint32_t count,
                 float divisor, so_tally *tally)
{
    float sum = 0.0f;
    for (uint32_t draw = 0; draw < count; draw++) {
        sum += draws->score[draw][lane];
        if (tally != NULL) {
            tally_entry(tally,
                        at_most(draws->entry[draw][lane], 0.999999f * problem->duration.high),
                        draws->score[draw][lane] / divisor);
        }
    }
    return sum / divisor;
}

/* It tests and follows its own arc and one more, and changes leg once. */
int32_t so_most_overrun(const so_paths *paths)
{
    return so_draw_work(paths) + 5 * PRICE_ARC + 2 * SO_HOME_WORK + 9 * PRICE_STRIDE;
}
