import numpy as np
import pytest

from standoff.inputs import InputError, read_pair
from standoff.inputs.files.covariance import covariance_root
from standoff.inputs.files.orbit import Orbit
from support import PAIRS

CLEAN = (PAIRS / "trail-40m.toml").read_text()
SIGMA = next(line for line in CLEAN.splitlines() if line.startswith("sigma"))


def covariance_line(*entries):
    matrix = np.eye(6)
    for i, k, value in entries:
        matrix[i, k] = value
    return f"covariance = {matrix.tolist()}"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.upper().replace("FALSE", "false").encode(),
        f"# Núñez, 20 °C\n{CLEAN}".encode("cp1252"),
    ],
    ids=["bom", "utf16", "utf16le", "utf16be", "crlf", "cr", "capitals", "code page"],
)
def test_file_as_people_save_it_reads_like_the_clean_one(tmp_path, saved):
    (tmp_path / "pair.toml").write_bytes(saved)
    assert read_pair(tmp_path / "pair.toml") == read_pair(PAIRS / "trail-40m.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("radius_m", "radus_m", "monitor.radus_m is not a known key: did you mean radius_m?"),
        ("[orbit]", "[orbits]", "orbits is not a known key: did you mean orbit?"),
        ("radius_m = 10.0", "", "monitor.radius_m is missing."),
        ("radius_m = 10.0", "radius_m = -1", "monitor.radius_m must be greater than 0, not -1."),
        ("radius_m = 10.0", "radius_m = true", "monitor.radius_m must be a number, not True."),
        ("radius_m = 10.0", "radius_m = 10,5", "is not valid TOML"),
        ("radius_m = 10.0", "radius_m = 1\nRadius_m = 2", "monitor.radius_m is given twice."),
        ("40.0", "nan", "relative.position_m[2] must be a finite number under 1e30, not nan."),
        ("40.0, ", "", "relative.position_m must have 3 numbers, not 2."),
        ("6800000.0", "6800", "orbit.semi_major_axis_m is 6800, which is inside the Earth"),
        ("[orbit]", "version = 3\n[orbit]", "version is 3, and this release reads only versions 1"),
        ("[orbit]", "x = " + "[" * 5000, "nested too deeply"),
        ("[orbit]", "#" * 1_000_001, "longer than the limit"),
        ("[orbit]", "[orbit]\nbody = 'venus'", "orbit.body must be 'earth', 'moon' or 'mars', not"),
        ("6800000.0", "1.7e6\nbody = 'Moon'", "is 1.7e+06, which is inside the Moon"),
        ("[monitor]", "[monitor]\ndynamics = 'cw'", "dynamics must be 'two-body' or 'linear'"),
        ("[monitor]", "[monitor]\nstretch = 2", "monitor.stretch must be a list of 3 numbers"),
        ("[monitor]", "[monitor]\nstretch = [1, 0, 1]", "factors from 0.01 to 100, not 0."),
        ("[monitor]", "[monitor]\nstretch = [9, 101, 9]", "factors from 0.01 to 100, not 101."),
        ("[monitor]", "[monitor]\nstretch = [0.1, 20, 1]", "100 times its least, not 200 times."),
        ("[monitor]", "[monitor]\npassive_horizon_s = -1", "passive_horizon_s must be greater"),
        ("[monitor]", "[monitor]\nwork_limit = 25", "monitor.work_limit must be from 1,000,000"),
        ("[monitor]", "[monitor]\nexpire_after_s = 0", "expire_after_s must be greater than 0"),
        (SIGMA, f"{SIGMA}\ndrag_sigma_m2_kg = -1", "relative.drag_sigma_m2_kg must be greater"),
        (SIGMA, f"{SIGMA}\nacceleration_m_s2 = 1", "acceleration_m_s2 must be a list of 3"),
        (SIGMA, f"{SIGMA}\nacceleration_frame = 'rtn'", "frame must be 'hill' or 'inertial'"),
        (SIGMA, "", "relative needs either sigma or covariance"),
        (
            SIGMA,
            covariance_line((1, 3, 1.3), (3, 1, 1.3)),
            "relative.covariance is not positive semi-definite: "
            "the correlation of y and vx is 1.30.",
        ),
        (SIGMA, covariance_line((0, 1, 0.5)), "not symmetric: the entries of x and y"),
        (SIGMA, covariance_line((5, 5, -1)), "the variance of vz is negative"),
    ],
    ids=lambda text: text[:30],
)
def test_error_names_the_file_the_field_and_the_cause(tmp_path, old, new, message):
    path = tmp_path / "pair.toml"
    path.write_text(CLEAN.replace(old, new))
    with pytest.raises(InputError) as raised:
        read_pair(path)
    assert str(raised.value).startswith(f"{path}: ")
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("body", "axis_m", "period_s"),
    # A geostationary and an areostationary orbit last a sidereal day. LRO's lasts 113 minutes.
    [("earth", 42164.17e3, 86164.1), ("mars", 20427.7e3, 88642.7), ("moon", 1788e3, 113 * 60)],
)
def test_period_follows_the_body(body, axis_m, period_s):
    orbit = Orbit(semi_major_axis_m=axis_m, body=body)
    assert orbit.period_s == pytest.approx(period_s, rel=1e-3)
    assert orbit.inertial_state()[4] == pytest.approx(2 * np.pi * axis_m / period_s, rel=1e-3)


def test_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml: cannot be read: No such file"):
        read_pair(tmp_path / "absent.toml")


@pytest.mark.parametrize("rank", range(7))
def test_root_gives_back_a_covariance_of_any_rank_and_scale(rank):
    scale = np.geomspace(1e4, 1e-5, 6)[:, None]
    factor = scale * np.random.default_rng(rank).normal(size=(6, rank))
    rows, mended = covariance_root((factor @ factor.T).tolist())
    difference = np.array(rows) @ np.array(rows).T - factor @ factor.T
    assert np.abs(difference / (scale * scale.T)).max() < 1e-12
    assert not mended
