"""The ground allows for what was left out as the flight core does, with code of its own."""

import numpy as np
import pytest

from courses import Courses, safe_helix
from standoff.ground import assess
from standoff.inputs import Pair
from support import PERIOD_S, flight_report, make_pair

SIGMA = [0.01] * 3 + [2e-5] * 3


def lacking(pair, *keys):
    tables = pair.model_dump()
    for key in keys:
        for name in ("orbit", "forces", "relative"):
            tables[name].pop(key, None)
    return Pair.model_validate(tables)


@pytest.mark.slow
def test_no_collision_course_is_nominal_and_safe_helices_are():
    courses, random = Courses(5, seed=2, orbits=1.5), np.random.default_rng(2)
    for k in range(5):
        pair = Pair.model_validate(courses.with_keys_left_out(k))
        assert assess(pair, relative_error=0.1).level != "nominal", k
    assert assess(Pair.model_validate(safe_helix(random))).level == "nominal"


@pytest.mark.parametrize(
    "keys",
    [
        ("air_density_kg_m3", "scale_height_m", "drag_m2_kg"),
        pytest.param(("j2", "inclination_deg", "eccentricity"), marks=pytest.mark.slow),
        pytest.param(("process_noise_m2_s3",), marks=pytest.mark.slow),
    ],
)
def test_flight_and_ground_stop_being_sure_at_about_the_same_distance(keys):
    def trailing(y_m):
        sigma = [1e-3] * 3 + [1e-7] * 3
        return lacking(make_pair([-(y_m**2) / 13.6e6, y_m, 0, 0, 0, 0], sigma), *keys)

    edge_m = next(
        y for y in 10.2 * 1.01 ** np.arange(500) if flight_report(trailing(y)).level == "nominal"
    )
    near, far = (assess(trailing(10 + share * (edge_m - 10))) for share in (0.9, 1.1))
    assert (near.level, near.flags, far.level) == ("unknown", ("unstated",), "nominal")


def test_passive_case_has_the_allowance_too():
    pair = make_pair([0, 65, 0, 0, 0, 0], SIGMA, horizon_s=60, passive_horizon_s=2 * PERIOD_S)
    found = assess(lacking(pair, "air_density_kg_m3", "drag_m2_kg"))
    assert (found.level, found.passive.level) == ("nominal", "unknown")
