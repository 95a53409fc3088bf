import sys

import soak

from support import ROOT, run


def test_ten_years_of_mission_time_change_no_bit_and_take_no_memory():
    # In a process of its own, where no other test's threads allocate.
    printed = run(sys.executable, ROOT / "benchmarks" / "soak.py", "3000")
    assert "3000 cycles, to a mission time of 315576000 s" in printed
    assert "differ from the first: 0" in printed


def test_soak_passes_through_every_level_and_notices_a_leak(monkeypatch):
    kept, fly_round = [], soak.fly_round
    monkeypatch.setattr(soak, "fly_round", lambda *args: kept.append(fly_round(*args)) or kept[-1])
    found = soak.soak(200)
    assert found.levels == {"nominal", "caution", "alarm", "unknown"}
    assert (found.drifted_rounds, found.passed) == (0, False)
