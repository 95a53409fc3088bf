"""What must hold for any pair, on seeded draws that mix every feature."""

import functools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from standoff.ground import random_pair
from standoff.targets.in_flight import assess_in_flight
from support import flight_report

pytestmark = pytest.mark.slow

pairs = st.integers(0, 15).map(functools.cache(functools.partial(random_pair, 11)))
factors = st.floats(1.001, 2)


def assert_at_most(lower, higher):
    # The thousandth is for the quadrature of a pc that rests on its peak ipc.
    assert lower.pc <= higher.pc * 1.001 + 4 * math.hypot(lower.pc_std, higher.pc_std)


@given(pairs, st.integers(0, 2**32 - 1))
def test_pc_lies_from_the_peak_ipc_to_1(pair, seed):
    report = flight_report(pair, seed=seed)
    assert 0 < report.ipc_peak <= report.pc <= 1


@given(pairs, factors)
def test_pc_grows_with_the_radius(pair, factor):
    assert_at_most(
        flight_report(pair), flight_report(pair, radius_m=pair.monitor.radius_m * factor)
    )


@given(pairs, factors)
def test_pc_grows_with_the_horizon(pair, factor):
    longer = flight_report(pair, horizon_s=pair.monitor.horizon_s * factor)
    assert_at_most(flight_report(pair), longer)


@given(pairs)
def test_regions_order_as_sphere_cylinders_box(pair):
    sphere, cylinders, box = (flight_report(pair, region=r) for r in ("sphere", "cylinders", "box"))
    assert_at_most(sphere, cylinders)
    assert_at_most(cylinders, box)


@settings(max_examples=15)
@given(pairs)
def test_cumulative_pc_rises_to_the_report_and_no_instant_exceeds_it(pair):
    record = assess_in_flight(pair.with_settings(steps=600), with_waveforms=True)
    curves = record["waveforms"]
    assert (np.diff(curves["pc"]) >= -1e-6 * record["pc"]).all()
    assert math.isclose(curves["pc"][-1], record["pc"], rel_tol=1e-4)
    assert max(curves["ipc"]) <= 1.02 * record["ipc_peak"]
    assert (np.array(curves["sep_equivalent_m"]) <= curves["sep_geometric_m"]).all()
