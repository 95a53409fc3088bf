#include "finding.h"

#include "../dynamics/layout.h"
#include "../dynamics/legs.h"
#include "../numerics/elementary.h"

/* A model that is further off than this is linearised again, about the likeliest colliding path. */
#define RELINEARISED_SHARE 0.04f

void so_look(const so_paths *paths, so_scan_memory *memory, so_budget budget, so_finding *found)
{
    const int32_t before = so_left(budget);
    found->carried = 0.0f;
    found->survey = so_scan(paths, paths->problem.config->steps, memory, budget);
    found->peak_phase = so_peak_phase(paths, &found->survey, budget);
    found->work = before - so_left(budget);
    so_measure_error(paths, &found->survey, found->peak_phase, budget, &found->error);
}

static float peak_share(const so_finding *found)
{
    return greatest(found->carried, magnitude(exp_of(found->error.change) - 1.0f));
}

/* What the model's errors add to pc or take from it, as a share of it. */
static float error_share(const so_finding *found)
{
    return greatest(peak_share(found),
                    found->error.excess / at_least(found->survey.rough_pc, SO_TELLING_PC));
}

void so_count_errors(const so_finding *found, float caution_pc, so_probability *risk)
{
    const float scale = at_least(risk->pc / at_least(found->survey.rough_pc, SO_TELLING_PC), 1.0f);
    const float drawn_error = risk->pc * peak_share(found);
    /* A rough ipc is under twice the true one. */
    risk->pc = greatest(risk->pc, at_most(found->error.added_ipc, 1.0f) / 2.0f);
    const float error = greatest(drawn_error, found->error.excess * scale);
    const float widened = at_most(risk->pc_std + error, 1.0f);
    const float most =
        risk->pc + 2.0f * widened + (found->error.unsettled ? found->survey.excess : 0.0f);
    if (!is_finite(error) || (risk->pc + 2.0f * risk->pc_std < caution_pc && most >= caution_pc)) {
        risk->doubts |= SO_DOUBT(MODEL_ERROR);
    } else {
        risk->pc_std = widened;
    }
    risk->is_bound = risk->is_bound && !(error > risk->pc);
    /* An error that was bounded and not measured may well be none. */
    if (found->error.unsettled || error_share(found) > SO_IMPRECISE_SHARE) {
        risk->doubts |= found->error.out_of_work ? SO_DOUBT(IMPRECISE) : SO_DOUBT(NONLINEAR);
    }
    risk->doubts |= SO_DOUBT_IF(found->error.out_of_work, OUT_OF_WORK);
}

/* Only if another layout would be whole, and leave `more`. Returns whether it did. */
static bool lay_out_again(so_paths *paths, const so_course *course, int32_t more, so_budget budget)
{
    const so_doubts doubts = paths->doubts;
    const float separation = paths->separation;
    /* Only the mean has a milestone. */
    const int32_t lead = course->tilted ? so_flight_work(paths, paths->problem.origin.high) : 0;
    if (so_left(budget) / 3 * 2 - lead < paths->layout_work ||
        so_left(budget) - lead < paths->layout_work + more) {
        paths->doubts |= SO_DOUBT(OUT_OF_WORK);
        return false;
    }
    paths->problem.divisible = false;
    so_lay_out(&paths->problem, course, false, paths->memory, budget, paths);
    paths->doubts |= doubts;
    paths->separation = separation;
    return paths->failure == 0;
}

void so_find_risk(so_paths *paths, so_scan_memory *memory, so_budget budget, so_finding *found)
{
    so_course course = paths->course;
    so_look(paths, memory, budget, found);
    if (paths->problem.field.nonlinear > 0.0f && !paths->coarse && !found->error.out_of_work &&
        (error_share(found) > RELINEARISED_SHARE || found->error.misled)) {
        /* It is exact along one path. The others keep a part of what was wrong. */
        const float carried = at_most(error_share(found) / 3.0f, 2.0f * SO_IMPRECISE_SHARE);
        course.tilted = true;
        course.aimed_at = found->error.aimed_at;
        memcpy(course.tilt, found->error.tilt, sizeof course.tilt);
        const so_model_error first = found->error;
        if (lay_out_again(paths, &course, found->work + found->work / 2 + paths->flight_work,
                          budget)) {
            so_look(paths, memory, budget, found);
            found->carried = carried;
            /* What the first look settled stays settled, if the second cannot be paid for. */
            if (found->error.out_of_work || found->error.unsettled) {
                found->error.unsettled = first.unsettled;
                found->error.excess = found->error.out_of_work ? 0.0f : found->error.excess;
                found->carried = 2.0f * SO_IMPRECISE_SHARE;
            }
            /* A pass that was found and flown may lie far from the new path. */
            found->error.added_ipc = greatest(first.flown_ipc - exp_of(found->survey.peak_log_ipc),
                                              found->error.added_ipc);
        } else {
            found->error.unsettled = first.unsettled || first.misled;
        }
    }
    if (paths->problem.noisy && paths->failure == 0 && !found->survey.cut_short &&
        found->survey.rough_pc > SO_TELLING_PC) {
        const so_survey *survey = &found->survey;
        course = paths->course;
        course.grading = so_grading_for(
            &paths->problem, so_profile_early_phase(survey->profile, survey->end_mass[1]));
        if (course.grading != SO_USUAL_GRADING) {
            (void)lay_out_again(paths, &course, 0, budget);
        }
    }
}
