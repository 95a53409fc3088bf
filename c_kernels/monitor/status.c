#include "../include/standoff.h"

#define QUOTED(x) #x
#define NUMBER(x) QUOTED(x)

static const char *text_of_setting(so_status status)
{
    switch (status) {
    case SO_ERROR_BACKEND: return "backend is not one that this processor can run";
    case SO_ERROR_NEIGHBOUR:
        return "a monitor has 1 to " NUMBER(
            SO_MAX_NEIGHBOURS) " neighbours, numbered from 0, and "
                               "only as many as it was configured for";
    case SO_ERROR_ORBIT:
        return "semi_major_axis_m must be from 6.3e6 to 1e9, or from 1.7e6 at the Moon and 3.3e6 "
               "at Mars (it is measured from the body's centre)";
    case SO_ERROR_RADIUS: return "radius_m must be positive, from 0.001 to 1e6";
    case SO_ERROR_HORIZON:
        return "horizon_s must be from 0.001 s to " NUMBER(
            SO_MAX_ORBITS) " orbits, and horizon_low_s no more than its rounding error";
    case SO_ERROR_STEPS: return "steps must be from 1 to " NUMBER(SO_MAX_STEPS);
    case SO_ERROR_TIMESTEP: return "the timestep must be at least a microsecond";
    case SO_ERROR_STALE_AFTER: return "the age at which an estimate is stale must not be negative";
    case SO_ERROR_THRESHOLDS:
        return "the thresholds must keep 1e-20 <= caution_pc <= alarm_pc <= 1";
    case SO_ERROR_QUIET_CYCLES: return "quiet_cycles must be at least 1";
    case SO_ERROR_METHOD: return "method must be steered or shell";
    case SO_ERROR_PATHS:
        return "paths must be a power of two from " NUMBER(SO_MIN_PATHS) " to " NUMBER(
            SO_MAX_PATHS);
    case SO_ERROR_ECCENTRICITY: return "eccentricity must be from 0 to 0.9";
    case SO_ERROR_NOISE: return "process_noise_m2_s3 must be from 0 to 1";
    case SO_ERROR_REGION: return "region must be sphere, box or cylinders";
    case SO_ERROR_FORCES:
        return "j2 must be 0 or 1, air_density_kg_m3 from 0 to 1e-6, scale_height_m from 1e3 to "
               "1e7, and unmodelled_gravity from 0 to 1e3";
    case SO_ERROR_DYNAMICS: return "dynamics must be two-body or linear";
    case SO_ERROR_BODY: return "body must be earth, moon or mars";
    case SO_ERROR_EXPIRE_AFTER: return "the age at which an estimate expires must not be negative";
    case SO_ERROR_STRETCH:
        return "stretch must be three factors from 0.01 to 100, the greatest at most 100 times "
               "the least";
    case SO_ERROR_PASSIVE_HORIZON:
        return "passive_horizon_s must be from 0, which is off, to " NUMBER(
            SO_MAX_ORBITS) " orbits";
    case SO_ERROR_WORK_LIMIT:
        return "work_limit must be a whole number from 1e6 to 2e9, or 0 for the default";
    default: return "unknown status";
    }
}

const char *so_status_text(so_status status)
{
    switch (status) {
    case SO_OK: return "no error";
    case SO_ERROR_NULL: return "a pointer is null";
    case SO_ERROR_UNINITIALISED: return "the monitor has not been initialised";
    case SO_ERROR_TABLES: return "the constant tables fail their CRC";
    case SO_ERROR_ARITHMETIC:
        return "the arithmetic fails its known-answer test: compile the core with "
               "-ffp-contract=off and no fast-math option, and round to nearest";
    case SO_ERROR_TIME_BACKWARDS: return "time ran backwards";
    case SO_ERROR_TIME_AHEAD: return "the estimate is dated later than the cycle";
    case SO_ERROR_NOT_FINITE: return "the estimate holds a NaN or an infinite number";
    case SO_ERROR_TOO_LARGE:
        return "the estimate exceeds 1e8 keep-out radii, or that many in a radian of the orbit";
    case SO_ERROR_FORM: return "the uncertainty must be a covariance, sigmas or a root";
    case SO_ERROR_NEGATIVE_SIGMA: return "a sigma is negative";
    case SO_ERROR_ASYMMETRIC: return "the covariance is not symmetric";
    case SO_ERROR_INDEFINITE: return "the covariance is not positive semi-definite";
    case SO_ERROR_BURN:
        return "a plan holds up to " NUMBER(
            SO_MAX_BURNS) " burns, with finite impulses and "
                          "sigmas of up to 1e4 m/s, no sigma negative, duration_s from 0 to 1e7, "
                          "and own 0 or 1";
    case SO_ERROR_ANOMALY: return "the true anomaly must be within ten turns of 0";
    case SO_ERROR_DAMAGED: return "the configuration is damaged: initialise the monitor again";
    case SO_ERROR_UPSET:
        return "state was damaged in memory: a neighbour recovers as it is fed and stepped, and a "
               "search must begin again";
    case SO_ERROR_PLAN_LOST: return "the plan was damaged in memory: plan the burns again";
    case SO_ERROR_SAVED:
        return "the saved state is damaged, or is of another neighbour, orbit or radius, or of "
               "other forces or another body";
    case SO_ERROR_OWN_STATE:
        return "the own state is over 5 % off the orbit of semi_major_axis_m and eccentricity: "
               "mend "
               "those, or give the state in m and m/s from the body's centre";
    case SO_ERROR_AVOIDANCE:
        return "avoidance needs a target_pc from 1e-20 to 1, a lead and a window within the "
               "horizon and not yet past, and a max_dv_m_s and errors within 1e3 m/s";
    case SO_ERROR_FRAME: return "frame must be hill or inertial";
    case SO_ERROR_OWN_ORBIT:
        return "an inertial estimate needs the monitoring spacecraft's own state, in metres from "
               "the body's centre, on an orbit with an eccentricity of up to 0.9";
    case SO_ERROR_LOW_PART: return "a low part is more than float32 loses of its high part";
    case SO_ERROR_ACCELERATION:
        return "an acceleration and its sigma must be within 10 m/s2, in the hill or inertial "
               "frame, and drag_m2_kg and drag_sigma_m2_kg within 100, with no sigma negative";
    case SO_ERROR_NODES: return "the nodes must lie among the steps + 1 of the horizon";
    case SO_ERROR_NO_ESTIMATE: return "the last cycle had no estimate that it could assess";
    default: return text_of_setting(status);
    }
}
