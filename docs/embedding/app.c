/* The monitor inside a flight application: start-up, a handler for navigation messages, and one for
 * the scheduler's tick. main() stands in for the framework. */
#include <standoff.h>
#include <stdio.h>

typedef struct {
    so_monitor monitor;
    so_workspace work;
    so_report report;
} app_data;

/* In memory that survives a reset, such as cFS's critical data store. */
static uint8_t critical_data[SO_SAVED_BYTES];

static so_status app_start(app_data *app)
{
    so_config config;
    (void)so_config_default(&config);
    config.semi_major_axis_m = 6800e3f;
    config.radius_m = 10.0f;
    config.horizon_s = 5580.0f;
    /* What is left out is unknown, not zero, and the report's `omitted` names it. */
    for (int i = 0; i < 3; i++) {
        config.process_noise_m2_s3[i] = 1e-12f;
    }
    const so_status status = so_monitor_init(&app->monitor, &config);
    /* On a cold start there is nothing to restore, and the refusal changes nothing. */
    (void)so_monitor_restore(&app->monitor, 0, critical_data);
    return status;
}

static so_status on_navigation(app_data *app, int64_t time_us, float ahead_m)
{
    so_estimate estimate = {.time_us = time_us, .form = SO_FORM_SIGMA};
    estimate.position_m[1] = ahead_m;
    /* The own inertial state gives the orbit's shape, and lets J2 be flown. */
    estimate.own_position_m[0] = 6800e3f;
    estimate.own_velocity_m_s[1] = 4800.0f;
    estimate.own_velocity_m_s[2] = 5964.7f;
    estimate.stated = SO_KEY_DRAG | SO_KEY_DRAG_SIGMA; /* these zeros are meant */
    for (int i = 0; i < 6; i++) {
        estimate.uncertainty[i][i] = i < 3 ? 0.05f : 5e-4f;
    }
    return so_monitor_feed(&app->monitor, 0, &estimate);
}

static so_status on_tick(app_data *app, int64_t now_us)
{
    const so_status status = so_monitor_step(&app->monitor, &app->work, now_us, &app->report);
    return status == SO_OK ? so_monitor_save(&app->monitor, 0, critical_data) : status;
}

int main(void)
{
    static app_data before;
    static app_data after_reset;
    if (app_start(&before) || on_navigation(&before, 0, 40.0f) || on_tick(&before, 0) ||
        app_start(&after_reset) || on_tick(&after_reset, 60000000)) {
        return 1;
    }
    printf("pc %.1e; after a reset, %s\n", (double)before.report.pc,
           after_reset.report.level == SO_LEVEL_ALARM ? "still in alarm" : "no alarm");
    return 0;
}
