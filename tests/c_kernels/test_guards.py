"""The guards that only a misused call, damaged memory or another processor can reach."""

import math
import platform

import pytest

from standoff.flight._kernels import ffi, lib
from support import AXIS_M, C_FLAGS, CORE, MEAN_MOTION, PERIOD_S, run, seal_in

# Takes the place of the compiler's header: a processor with OSXSAVE and AVX2 as the test says.
CPUID_H = """
extern unsigned features;
enum { bit_OSXSAVE = 1, bit_AVX2 = 2, bit_AVX512F = 4 };
#define __get_cpuid(leaf, a, b, c, d) (*(c) = features, *(a) == 0)
#define __get_cpuid_count(leaf, sub, a, b, c, d) (*(b) = features, *(c) != 0)
"""
ASK_C = """
#include "probability/kernels.h"
#include <stdio.h>
unsigned features;
int main(void)
{
    static so_monitor monitor;
    so_config config;
    (void)so_config_default(&config);
    config.semi_major_axis_m = 7e6f;
    config.radius_m = config.horizon_s = 10.0f;
    config.backend = SO_BACKEND_AVX2;
    for (features = 0; features < 2; features++) {
        printf("%u %d\\n", so_widest_backend(), (int)so_monitor_init(&monitor, &config));
    }
    return 0;
}
"""


class Core:
    """A monitor whose one neighbour trails at 40 m: an alarm."""

    def __init__(self, j2=0, dynamics=lib.SO_DYNAMICS_TWO_BODY):
        config = ffi.new("so_config *")
        lib.so_config_default(config)
        config.semi_major_axis_m, config.radius_m, config.horizon_s = AXIS_M, 10, PERIOD_S
        config.j2, config.dynamics = j2, dynamics
        config.eccentricity, config.air_density_kg_m3, config.process_noise_m2_s3 = 0, 0, [0] * 3
        self.monitor, self.work = ffi.new("so_monitor *"), ffi.new("so_workspace *")
        self.request, self.search = ffi.new("so_avoidance *"), ffi.new("so_search *")
        self.advice, self.node = ffi.new("so_advice *"), ffi.new("so_node *")
        self.report = ffi.new("so_report *")
        self.estimate = ffi.new("so_estimate *", [0, [0, 40, 0]])
        self.estimate.form = lib.SO_FORM_SIGMA
        self.estimate.uncertainty = [[0.05] * 3 + [5e-4] * 3] * 6
        self.estimate.own_position_m = [AXIS_M, 0, 0]
        self.estimate.own_velocity_m_s = [0, 0, AXIS_M * MEAN_MOTION]
        lib.so_avoidance_default(self.request)
        assert lib.so_monitor_init(self.monitor, config) == lib.SO_OK
        assert lib.so_monitor_feed(self.monitor, 0, self.estimate) == lib.SO_OK

    def step(self, now_us=0):
        assert lib.so_monitor_step(self.monitor, self.work, now_us, self.report) == lib.SO_OK
        return self.report

    def begin(self):
        return lib.so_avoid_begin(self.monitor, self.request, self.search)

    def go_on(self, trials=lib.SO_MAX_TRIALS):
        return lib.so_avoid_continue(self.monitor, self.work, self.search, trials, self.advice)

    def nodes(self, first, count):
        return lib.so_monitor_waveforms(self.monitor, self.work, 0, first, count, self.node)


def test_each_pointer_of_each_call_is_refused_when_null():
    core, record = Core(), ffi.new("uint8_t[]", lib.SO_SAVED_BYTES)
    for call, *arguments in [
        (lib.so_avoidance_default, core.request),
        (lib.so_avoid_begin, core.monitor, core.request, core.search),
        (lib.so_avoid_continue, core.monitor, core.work, core.search, 1, core.advice),
        (lib.so_monitor_waveforms, core.monitor, core.work, 0, 0, 1, core.node),
        (lib.so_monitor_step_neighbour, core.monitor, core.work, 0, 0, core.report),
        (lib.so_monitor_save, core.monitor, 0, record),
        (lib.so_monitor_restore, core.monitor, 0, record),
        (lib.so_screen, ffi.new("so_encounter *"), ffi.new("so_screening *")),
    ]:
        for at, argument in enumerate(arguments):
            if not isinstance(argument, int):
                assert call(*arguments[:at], ffi.NULL, *arguments[at + 1 :]) == lib.SO_ERROR_NULL
    assert lib.so_monitor_plan(core.monitor, 0, ffi.NULL, 0) == lib.SO_OK


def test_nodes_outside_the_horizon_are_refused():
    assert [Core().nodes(0, 0), Core().nodes(361, 1)] == [lib.SO_ERROR_NODES] * 2


@pytest.mark.parametrize(
    ("damage", "value"),
    [
        ("alert.level", 4),
        ("alert.quiet_level", 4),
        ("good.true_anomaly_rad", math.nan),
        ("good.drag_m2_kg", math.inf),
        ("good.time_us", 1),
        ("pending.true_anomaly_rad", 100),
        ("early.acceleration_frame", 2),
        ("good.drag_sigma_m2_kg", -1),
    ],
)
def test_saved_state_with_a_good_crc_and_an_impossible_member_is_refused(damage, value):
    core, record = Core(), ffi.new("uint8_t[]", lib.SO_SAVED_BYTES)
    core.step()
    part, member = damage.split(".")
    track = core.monitor.track[0]
    setattr(getattr(track.standing[0] if part == "alert" else track, part), member, value)
    seal_in("so_seal_track", core.monitor.track)
    assert lib.so_monitor_save(core.monitor, 0, record) == lib.SO_OK
    assert lib.so_monitor_restore(Core().monitor, 0, record) == lib.SO_ERROR_SAVED


@pytest.mark.parametrize("radii", [math.nan, 2e19, 1e20, 1e38])
def test_estimate_damaged_in_memory_beyond_float32_is_unresolved_and_keeps_its_alarm(radii):
    core = Core()
    core.step()
    core.monitor.track[0].good.state[1] = 10 * radii
    seal_in("so_seal_track", core.monitor.track)
    report = core.step()
    assert (report.level, report.pc, report.pc_std) == (lib.SO_LEVEL_ALARM, 0, 1)
    assert report.flags & lib.SO_FLAG_UNRESOLVED
    assert core.nodes(0, 1) == lib.SO_ERROR_NO_ESTIMATE
    assert (core.begin(), core.go_on()) == (lib.SO_OK, lib.SO_OK)
    assert core.advice.outcome == lib.SO_OUTCOME_NONE_WORKS


@pytest.mark.parametrize("speed_m_s", [1e3, 3e4, 2e5, 7e5, 1e6])
def test_pass_too_fast_for_a_float32_phase_is_never_nominal(speed_m_s):
    # By Hill's equations a radial speed cancels after one orbit, and this drift closes the 100 m.
    core = Core(dynamics=lib.SO_DYNAMICS_LINEAR)
    core.estimate.position_m, core.estimate.velocity_m_s = [0, 100, 0], [speed_m_s, 0.006, 0]
    assert lib.so_monitor_feed(core.monitor, 0, core.estimate) == lib.SO_OK
    assert core.step().level != lib.SO_LEVEL_NOMINAL


def test_alarm_that_already_meets_the_target_needs_no_burn():
    core = Core()
    assert core.step().level == lib.SO_LEVEL_ALARM
    core.request.target_pc = 0.9
    assert (core.begin(), core.go_on()) == (lib.SO_OK, lib.SO_OK)
    assert (core.advice.outcome, core.advice.trials) == (lib.SO_OUTCOME_NOT_NEEDED, 1)


def test_search_that_runs_out_of_trials_confirms_its_best_burn_within_the_limit():
    core = Core()
    core.step()
    assert (core.begin(), core.go_on(100)) == (lib.SO_OK, lib.SO_OK)
    core.search.advice.trials = lib.SO_MAX_TRIALS - 30
    seal_in("so_seal", core.search, ffi.offsetof("so_search", "ready"))
    assert core.go_on() == lib.SO_OK
    assert core.advice.outcome == lib.SO_OUTCOME_FOUND
    assert core.advice.trials <= lib.SO_MAX_TRIALS


def test_search_is_refused_at_the_end_of_time_and_after_a_reset():
    core = Core()
    core.step()
    assert (core.begin(), lib.so_monitor_reset(core.monitor)) == (lib.SO_OK, lib.SO_OK)
    assert core.go_on() == lib.SO_ERROR_AVOIDANCE
    core.step(2**63 - 1)
    assert core.begin() == lib.SO_ERROR_AVOIDANCE


def test_burn_since_the_estimate_counts_under_j2_as_it_does_without():
    def distance_m(j2, dv_m_s):
        core = Core(j2)
        burn = ffi.new("so_burn *", {"time_us": 10**8, "dv_m_s": [0, dv_m_s, 0], "exact": 1})
        assert lib.so_monitor_plan(core.monitor, 0, burn, 1) == lib.SO_OK
        core.step(6 * 10**8)
        assert core.nodes(0, 1) == lib.SO_OK
        return core.node.rho_3sigma_m

    # J2 is a thousandth of gravity, and has had a tenth of an orbit to act.
    assert distance_m(1, 0.1) == pytest.approx(distance_m(0, 0.1), rel=0.01)
    assert distance_m(1, 0.1) > 1.5 * distance_m(1, 0)


def test_encounter_too_thin_and_too_long_for_float32_is_refused():
    needle = ffi.new("so_encounter *", [[0, 0], [0, 1e8], 1, 1])
    assert lib.so_screen(needle, ffi.new("so_screening *")) == lib.SO_ERROR_TOO_LARGE


if platform.machine() == "x86_64":

    @pytest.mark.xdist_group("objects")
    def test_processor_without_avx2_gets_the_portable_backend_and_refuses_avx2(objects, tmp_path):
        (tmp_path / "cpuid.h").write_text(CPUID_H)
        (tmp_path / "ask.c").write_text(ASK_C)
        others = [path for path in objects if path.name != "dispatch.o"]
        sources = [tmp_path / "ask.c", CORE / "lanes/dispatch.c"]
        run("cc", *C_FLAGS, "-I", tmp_path, "-I", CORE, *sources, *others, "-o", tmp_path / "ask")
        assert run(tmp_path / "ask") == f"{lib.SO_BACKEND_PORTABLE} {lib.SO_ERROR_BACKEND}\n" * 2
