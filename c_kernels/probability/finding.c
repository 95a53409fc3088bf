#include "finding.h"

#include "../dynamics/layout.h"
#include "../dynamics/legs.h"
#include "../numerics/elementary.h"
#include "peak.h"
#include "profile.h"

/* A model that is further off than this is linearised again, about the likeliest colliding path. */
#define RELINEARISED_SHARE 0.04f

/* Two such errors reach four times pc. */
#define MIRRORED_SHARE 1.5f

void so_look(const so_model *model, so_workspace *work, so_finding *found)
{
    found->carried = 0.0f;
    const int32_t before = work_left(model);
    found->survey = so_scan(model, model->config->steps, work);
    found->peak_phase = so_peak_phase(model, &found->survey, work);
    found->work = before - work_left(model);
    so_check_model(model, work, &found->survey, found->peak_phase, &found->trust);
}

static float peak_share(const so_finding *found)
{
    return greatest(found->carried, magnitude(exp_of(found->trust.change) - 1.0f));
}

/* What the model's errors add to pc or take from it, as a share of it. */
static float error_share(const so_finding *found)
{
    return greatest(peak_share(found),
                    found->trust.excess / at_least(found->survey.rough_pc, SO_TELLING_PC));
}

void so_count_errors(const so_model *model, const so_finding *found, so_report *report)
{
    const float caution_pc = model->config->caution_pc;
    const float error =
        greatest(report->pc * peak_share(found),
                 found->trust.excess *
                     at_least(report->pc / at_least(found->survey.rough_pc, SO_TELLING_PC), 1.0f));
    const float widened = at_most(report->pc_std + error, 1.0f);
    const float most =
        report->pc + 2.0f * widened + (found->trust.unsettled ? found->survey.excess : 0.0f);
    if (!is_finite(error) ||
        (report->pc + 2.0f * report->pc_std < caution_pc && most >= caution_pc)) {
        report->flags |= SO_FLAG_UNRESOLVED;
    } else {
        report->pc_std = widened;
    }
    report->flags &= error > report->pc ? ~(uint32_t)SO_FLAG_UPPER_BOUND : ~0u;
    /* An error that was bounded and not measured may well be none. */
    const uint32_t cause = found->trust.out_of_work ? SO_FLAG_IMPRECISE : SO_FLAG_NONLINEAR;
    report->flags |= found->trust.unsettled || error_share(found) > SO_IMPRECISE_SHARE ? cause : 0u;
}

/* Whether another layout would be whole, and leave twice `more`. If not, the report says so. */
static bool affords_again(so_model *model, int32_t more)
{
    const bool enough = work_left(model) / 2 >= model->layout_work + more;
    model->flags |= enough ? 0u : SO_FLAG_OUT_OF_WORK;
    return enough;
}

bool so_find_risk(so_model *model, so_workspace *work, float *tilt, so_finding *found)
{
    so_look(model, work, found);
    if (model->field.nonlinear > 0.0f && !model->coarse && !found->trust.out_of_work &&
        error_share(found) > RELINEARISED_SHARE &&
        affords_again(model, found->work + model->flight_work)) {
        /* It is exact along one path. The others keep a part of what was wrong, and a risk that
         * only the second order brings has a mirror image. */
        const float carried = found->trust.excess > found->survey.rough_pc
                                  ? MIRRORED_SHARE
                                  : at_most(error_share(found) / 3.0f, 2.0f * SO_IMPRECISE_SHARE);
        memcpy(tilt, found->trust.tilt, sizeof found->trust.tilt);
        model->tilt = tilt;
        so_lay_out(model, work, false);
        if (model->waypoints > 0) {
            so_look(model, work, found);
        }
        found->carried = carried;
    }
    if (model->noisy && model->waypoints > 0) {
        const float grading =
            so_grading_for(model, so_profile_early_phase(work, found->survey.end_mass[1]));
        spend(model, (int32_t)work->knots * WORK_KNOT);
        if (grading != model->grading && !found->survey.cut_short && affords_again(model, 0)) {
            model->grading = grading;
            so_lay_out(model, work, false);
        }
    }
    return model->waypoints > 0;
}
