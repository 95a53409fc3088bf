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
        mean * scale, (mean * widening * relative + 0.5f * doubt / (float)count) * scale,
        doubt > 0.0f, true};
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

float so_collect(const so_model *model, const so_paths *paths, uint32_t lane, uint32_t draws,
                 float divisor, so_tally *tally)
{
    float sum = 0.0f;
    for (uint32_t draw = 0; draw < draws; draw++) {
        sum += paths->score[draw][lane];
        if (tally != NULL) {
            tally_entry(tally, at_most(paths->entry[draw][lane], 0.999999f * model->duration.high),
                        paths->score[draw][lane] / divisor);
        }
    }
    return sum / divisor;
}

/* It passes the arcs of the leg that it was drawn in and of one more, and follows its own arc and
 * one more. */
int32_t so_most_overrun(const so_model *model)
{
    const int32_t stride = WORK_STRIDE + WORK_FACE_STRIDE + WORK_SHORT_STRIDE;
    const int32_t arc_work = 2 * (int32_t)model->causes * WORK_STATE_COLUMN + WORK_ARC_TEST +
                             WORK_HOLD_TEST + WORK_COAST + stride;
    return (int32_t)(model->waypoints + 8u) * WORK_ARC_SEEN + WORK_CROSSING + 4 * WORK_TAIL +
           2 * (arc_work + SO_HOME_WORK) + stride;
}
