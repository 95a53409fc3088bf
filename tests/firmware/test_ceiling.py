"""No input takes a cycle past its limit on work, as counted on the emulated Cortex-M4F."""

from pathlib import Path

import pytest

from costliest import read_cases, run, search, stored_cases
from standoff.targets.choice import IN_PROCESS, open_target
from support import tool

COSTLIEST = read_cases(Path(__file__).with_name("costliest.jsonl"))
DEFAULT_LIMIT = 25_000_000


@pytest.fixture(autouse=True)
def _emulator():
    tool("qemu-system-arm"), tool("arm-none-eabi-gcc")


def test_costliest_inputs_known_stay_under_the_default_limit_with_the_hosts_bits():
    with open_target("qemu") as target:
        for case in COSTLIEST:
            instructions, reports = run(case, target)
            assert 0.8 * DEFAULT_LIMIT < max(instructions) <= DEFAULT_LIMIT
            assert reports == run(case, IN_PROCESS)[1]


@pytest.mark.slow
@pytest.mark.parametrize("limit", [1_000_000, 4_000_000])
def test_smaller_limit_holds_too(limit):
    with open_target("qemu") as target:
        counts = [max(run(case, target, limit)[0]) for case in COSTLIEST + stored_cases()[::3]]
    assert 0.7 * limit < max(counts) <= limit


@pytest.mark.slow
def test_short_search_finds_nothing_over_the_limit():
    limit = 6_000_000
    assert 0.8 * limit < max(count for count, _ in search(1, 120, limit, [])) <= limit
