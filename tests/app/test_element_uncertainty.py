"""An uncertainty in relative elements reaches the monitor from logs and pair files."""

import numpy as np
import pytest
import tomli_w

from logs import cells, columns, log_of, rows_of
from standoff.inputs import InputError, Pair
from standoff.inputs.logs.columns import ELEMENT_SIGMAS, ELEMENT_TRIANGLE, SIGMAS, STATE
from standoff.targets.in_flight import assess_in_flight
from support import AXIS_M, PERIOD_S, in_process, json_lines

SIGMA = np.array([1e-3, 30, 1e-3, 1e-3, 1e-3, 1e-3])
TRAIL = [0, 100, 0, 0, 0, 0]
UPPER = np.diag(SIGMA**2)[np.triu_indices(6)]
ANGLES = {"inclination_deg": 51, "argument_of_perigee_deg": 30, "true_anomaly_deg": 20}
TABLES = {
    "orbit": {"semi_major_axis_m": AXIS_M, "eccentricity": 0} | ANGLES,
    "forces": {"j2": False, "air_density_kg_m3": 0, "tides": False},
    "monitor": {"radius_m": 10, "horizon_s": PERIOD_S},
}
QUIET = {"process_noise_m2_s3": [0, 0, 0]}
# The longitude alone is unsure, and never changes: the normal mass from 3 to 11 / 3 sigmas.
PC = pytest.approx(1.349898e-3 - 1.228664e-4, rel=0.02)


@pytest.mark.parametrize(
    "given",
    [{"sigma_elements_m": SIGMA.tolist()}, {"covariance_elements_m2": np.diag(SIGMA**2).tolist()}],
)
@pytest.mark.parametrize("left_out", [None, "argument_of_perigee_deg"])
def test_pair_file_gives_the_risk_of_its_longitude(given, left_out):
    relative = {"position_m": TRAIL[:3], "velocity_m_s": TRAIL[3:]} | QUIET | given
    orbit = {key: value for key, value in TABLES["orbit"].items() if key != left_out}
    report = assess_in_flight(Pair.model_validate(TABLES | {"orbit": orbit, "relative": relative}))
    assert report["pc"] == PC
    assert list(report["omitted"]) == ["phase"] * bool(left_out)


@pytest.mark.parametrize(("names", "values"), [(ELEMENT_SIGMAS, SIGMA), (ELEMENT_TRIANGLE, UPPER)])
def test_log_gives_the_risk_of_its_longitude(tmp_path, names, values):
    heading = columns(("", STATE), ("", names))
    (tmp_path / "nav.csv").write_text(f"{heading}\n{cells(0, TRAIL, values)}\n")
    (tmp_path / "m.toml").write_text(tomli_w.dumps(TABLES | {"navigation": QUIET}))
    done = in_process("monitor", "nav.csv", "--config", "m.toml", "--json", cwd=tmp_path)
    (report,) = json_lines(done)
    assert (report["pc"], report["omitted"]) == (PC, [])


def test_columns_of_elements_have_units_and_outweigh_those_of_the_state():
    in_km = [name.replace("_m", "_km") for name in ELEMENT_SIGMAS]
    heading = columns(("", STATE), ("", SIGMAS), ("", in_km))
    (row,) = rows_of(heading, cells(0, TRAIL, np.ones(6), SIGMA / 1e3))
    assert (row.in_elements, row.sigma) == (True, pytest.approx(SIGMA))


def test_some_columns_of_elements_are_unused_beside_the_states_and_refused_alone():
    log = log_of(columns(("", STATE), ("", SIGMAS), ("", ELEMENT_SIGMAS[:1])), cells(0, range(13)))
    assert (log.ignored, next(iter(log)).in_elements) == (["sigma_da_m"], False)
    with pytest.raises(InputError, match="has no column sigma_diy_m"):
        log_of(columns(("", STATE), ("", ELEMENT_SIGMAS[:5])), cells(0, range(11)))
