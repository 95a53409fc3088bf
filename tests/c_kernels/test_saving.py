from pathlib import Path

import pytest

from standoff.flight import Monitor, MonitorError
from support import AXIS_M, PERIOD_S, ROOT, run, tool

SETTINGS = {"semi_major_axis_m": AXIS_M, "radius_m": 10, "horizon_s": PERIOD_S}
SIGMA = [0.05] * 3 + [5e-4] * 3


def alarmed(**settings):
    monitor = Monitor(**SETTINGS | settings)
    monitor.plan(0, [(900, [0.001, 0, 0], [1e-4] * 3)])
    for t_s, y_m in ((0, 40), (10, 65)):
        monitor.feed(0, t_s, [0, y_m, 0], [0, 0, 0], sigma=SIGMA)
        monitor.step(t_s)
    monitor.feed(0, 15, [0, 66, 0], [0, 0, 0], sigma=SIGMA)
    return monitor


def test_restored_monitor_goes_on_as_if_nothing_had_happened():
    first, second = alarmed(), Monitor(**SETTINGS)
    second.restore(first.save())
    with pytest.raises(MonitorError, match="backwards"):
        second.step(5)
    reports = [second.step(t_s) for t_s in (20, 30, 90)]
    assert reports == [first.step(t_s) for t_s in (20, 30, 90)]
    assert reports[-1][0].level == "alarm"


def test_state_saved_in_format_1_still_restores():
    monitor = Monitor(**SETTINGS)
    monitor.restore(bytes.fromhex(Path(__file__).with_name("saved-1.hex").read_text()))
    assert monitor.step(20) == alarmed().step(20)


def test_any_flipped_bit_of_a_saved_state_is_refused_and_changes_nothing():
    saved, monitor = alarmed().save(), Monitor(**SETTINGS)
    number = int.from_bytes(saved)
    for bit in range(8 * len(saved)):
        with pytest.raises(MonitorError, match="damaged"):
            monitor.restore((number ^ 1 << bit).to_bytes(len(saved)))
    assert monitor.step(0)[0].level == "unknown"


def test_state_of_another_radius_or_size_is_refused():
    with pytest.raises(MonitorError, match="another neighbour, orbit or radius"):
        Monitor(**SETTINGS).restore(alarmed(radius_m=11).save())
    with pytest.raises(ValueError, match="need 719 saved bytes, not 3"):
        Monitor(**SETTINGS).restore(b"abc")


def test_embedding_example_builds_with_cmake_alone_and_keeps_its_alarm(tmp_path):
    run(tool("cmake"), "-S", ROOT / "docs" / "embedding", "-B", tmp_path)
    run("cmake", "--build", tmp_path, "--parallel", "2")
    assert run(tmp_path / "formation_app") == "pc 3.2e-04; after a reset, still in alarm\n"
