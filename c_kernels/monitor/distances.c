#include "distances.h"

#include "../dynamics/waypoint.h"
#include "../numerics/elementary.h"
#include "../probability/instant.h"

/* The paths have the better claim to the work, so a flight may take only one part in so many of
 * what is left. */
#define SPARE_FLIGHTS 6.0f

SO_APART bool so_report_distances(const so_model *model, so_workspace *work, float phase,
                                  bool fresh, so_report *report)
{
    if (!model->distances) {
        return true;
    }
    so_model instant = *model;
    const int32_t most_work = so_most_distance_work(model);
    so_unstretch(&instant);
    const wide time = so_time_of(model, phase);
    if (!affords(model, most_work)) {
        return false;
    }
    /* Without the work for a flight, the arc must do. */
    if (!so_arc_gives_distance(&instant, phase)) {
        const bool near = fresh && phase >= model->nearest_step[0];
        const float flight_work = (float)model->flight_work *
                                  ((phase - (near ? model->nearest_step[0] : 0.0f)) / model->span);
        so_model flown = instant;
        spend(model, most_work);
        if (SPARE_FLIGHTS * flight_work <= (float)work_left(model) &&
            so_take_snapshot(&flown, work, time, near ? SO_NEAREST_STEP : SO_NO_SHELF)) {
            instant = flown;
            phase = 0.0f;
        } else {
            report->flags |= SO_FLAG_OUT_OF_WORK;
        }
        spend(model, -most_work);
    }
    const float distance_m = model->radius_m * so_minimum_distance_at(&instant, phase);
    const float separation_m = model->radius_m * model->separation;
    const bool finite = is_finite(distance_m + time.high + separation_m);
    if (finite) {
        report->ipc_peak_in_s =
            clamped(time.high / model->mean_motion_rad_s.high, 0.0f, model->config->horizon_s);
        report->rho_3sigma_m = distance_m;
        report->rn_separation_m = separation_m;
    }
    return finite;
}
