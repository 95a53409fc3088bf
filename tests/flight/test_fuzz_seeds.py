import runpy
import struct

from support import ROOT


def test_link_fuzzers_seeds_can_be_written_and_reach_the_newest_settings():
    seeds = list(runpy.run_path(str(ROOT / "fuzz" / "seeds.py"))["link_seeds"]())
    stretch_and_passive_horizon = struct.pack(">4f", 1, 2, 1, 900)
    assert any(stretch_and_passive_horizon in seed for seed in seeds)
