"""What a log declares of its units and axes is read, or is refused by name."""

import numpy as np
import pytest

from logs import BARE, FULL, KM, METRES, OWN, VALUES, WORDS, assert_usual, cells, header, rows_of
from standoff.inputs import InputError
from standoff.inputs.logs.columns import STATE, TRIANGLE


@pytest.mark.parametrize(
    "lines",
    [
        (header("{}_m", "v{}_m_s", "ric"), METRES),
        (header("{}", "v{}", "RTN", time="t"), METRES),
        (header("{}", "{}dot", "RSW", "s{}"), METRES),
        (
            header("d{} [m]", "dv{} [m/s]", "RTN", "{} sigma")
            .replace("[m] sigma", "sigma [m]")
            .replace("[m/s] sigma", "sigma"),
            METRES,
        ),
        (header("{} (km)", "{} Rate (km/sec)", WORDS, "Sigma {}", "Time (EpSec)"), KM),
        (header("{}_km", "v{}_km_s", "xyz"), KM),
        (header("{}_hill_km", "v{}_hill_kmps", "xyz"), KM),
        (
            header("{}_km", "v{}_mm_s", "rtn"),
            cells(0, VALUES * np.tile(np.repeat([1e-3, 1e3], 3), 2)),
        ),
        (BARE, "[s]," + "[km],[km],[km],[km/s],[km/s],[km/s]," * 2, KM),
        (BARE, "# s" + ",km,km,km,km/s,km/s,km/s" * 2, KM),
        (
            BARE.replace(",", " "),
            "s" + " km km km km/s km/s km/s" * 2,
            "-- --",
            KM.replace(",", " "),
        ),
        ("# units: km, km/s", BARE, KM),
        ("# Units: km", BARE, KM),
        ("# UNITS = KM, KM/S", BARE, KM),
        ("Relative state (km and km/s), 500 m apart", BARE, KM),
        ("% All distances are in kilometres", BARE, KM),
        ("# position in km", "# velocity in km/s", BARE, KM),
        (BARE, "# positions and sigmas in km; velocities in km/s", KM),
        ("# state in km, km/s; sigmas in m, m/s", BARE, cells(0, VALUES[:6] / 1e3, VALUES[6:])),
        (
            "# position [km], velocity [m/s]",
            BARE,
            cells(0, VALUES / np.tile(np.repeat([1e3, 1], 3), 2)),
        ),
        ("# pos (km) vel (km/s) sigma (km, km/s)", BARE, KM),
        ("# Units: km (1-sigma errors)", BARE, KM),
        ("# km for positions, km/s for velocities", BARE, KM),
        ("# a = 6.9e3 km; a [km]: 6900; noise: 2 mm/s; km-scale, within a km", BARE, METRES),
        ("# propagated in ECI, output in the Hill frame; J2000 epoch; WGS84", FULL, METRES),
        ("# own position in km, velocity in km/s; range in km", FULL, METRES),
        (header("{}_m", "{}_m_s", WORDS), METRES),
        ("Date,Time", BARE, "Units: km", KM),
        (f"{BARE},units", f"{KM},km"),
        ("# 520 km orbit; altitude in km below. By M. Hill", BARE, METRES),
        ("# converted from km to m, and from ECI to RTN", BARE, METRES),
        ("# seconds since J2000; own state in ECI; inertial sensors off", FULL, METRES),
        ("# frame: LVLH (x radial, y along-track)", FULL, METRES),
        (f"{FULL},frame", f"{METRES},RTN"),
        (f"{FULL},frame,r,n,sigma_t,x_km,dx,jd,date", f"{METRES},17,1,2,3,4,5,6,7"),
    ],
    ids=lambda lines: lines[0][:30],
)
def test_declared_headings_and_units_give_the_same_estimate(lines):
    (row,) = rows_of(*lines)
    assert_usual(row)


def test_frame_named_in_the_first_row_holds_for_the_rest():
    first, second = rows_of(f"{FULL},frame", f"{METRES},VVLH", f"{METRES},")
    assert first.state[:3] == second.state[:3] == [3, 1, -120]


def test_each_of_joined_logs_keeps_its_own_units():
    rows = rows_of(FULL, METRES, header("{}_km", "v{}_km_s", "rtn"), KM, "# in km", BARE, KM)
    assert len(rows) == 3
    for row in rows:
        assert_usual(row)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (("# positions in km", BARE, KM), "vx has no unit.*navigation.length_unit"),
        ((BARE.replace(",x,y,z", ",x_km,y_km,z_km"), KM), "vx has no unit.*length_unit"),
        (("# units: km", FULL, KM), "a comment gives another unit than the heading x_m"),
        ((FULL, "s" + ",km,km,km,km/s,km/s,km/s" * 2, KM), "row of units gives 'km' for x_m"),
        ((BARE, "s" + ",km,km,au,km/s,km/s,km/s" * 2, KM), "row of units gives 'au' for z"),
        (("# Frame: LVLH", FULL, METRES), "LVLH, whose axes differ.*navigation.frame"),
        (("Deputy in the chief's LVLH frame", FULL, METRES), "LVLH, whose axes differ"),
        (("# frame: chief LVLH", FULL, METRES), "LVLH, whose axes differ"),
        ((f"{FULL},reference", f"{METRES},LVLH"), "LVLH, whose axes differ"),
        (("Frame,Body", FULL, METRES), "'BODY', which leaves a doubt"),
        (("# ranges in km", BARE, KM), "x has no unit"),
        (("# 1-sigma values, km and km/s", BARE, KM), "x has no unit"),
        ((BARE, KM, "# units: km"), "a comment after the last row"),
        (("# x along-track, z nadir", FULL, METRES), "whose axes differ"),
        ((header("{}_lvlh", "v{}_lvlh", "xyz"), METRES), "lvlh, whose axes differ"),
        (("REF_FRAME = TNW", FULL, METRES), "TNW, which is aligned with the velocity"),
        ((f"{FULL},Ref Frame", f"{METRES},VNC"), "line 2: its frame is VNC"),
        (("# Earth-fixed axes", FULL, METRES), "earth-fixed axes, so it needs .*own_x_m"),
        ((f"{FULL},frame", f"{METRES},ITRF2014"), "earth-fixed axes, so it needs .*own_x_m"),
        ((f"{FULL},frame", f"{METRES},RSW_INERTIAL"), "held still"),
        (("# frame: docking port", FULL, METRES), "'DOCKING PORT', which leaves a doubt"),
        (("# relative state in J2000", FULL, METRES), "inertial axes, so it needs .*own_x_m"),
        (("# frame: ECI", header("{}", "v{}", "rtn"), METRES), "given both as"),
        ((FULL, cells(0, OWN, VALUES[6:])), "line 2: the position is 6,877 km long.*absolute"),
        ((FULL[: FULL.index(",sigma")], METRES), "no column sigma_x_m.*navigation.sigma"),
    ],
    ids=range(25),
)
def test_doubtful_declaration_is_refused_with_its_cause(lines, cause):
    with pytest.raises(InputError, match=f"^nav.csv: .*{cause}"):
        rows_of(*lines)


def test_monitor_file_settles_units_but_cannot_overrule_a_declared_frame():
    assert_usual(rows_of("# positions in km", BARE, KM, length_unit="km")[0])
    assert_usual(rows_of("# frame: LVLH", FULL, METRES, frame="hill")[0])
    with pytest.raises(InputError, match="given both as VVLH and as hill"):
        rows_of("# frame: VVLH", FULL, METRES, frame="hill")


@pytest.mark.parametrize("comment", ["# frame: VVLH", "# LVLH axes as in CCSDS"])
def test_vvlh_axes_are_turned_with_their_covariance(comment):
    # CCSDS 502.0: z toward the Earth, y against the orbit's momentum.
    turn = np.kron(np.eye(2), [[0, 1, 0], [0, 0, -1], [-1, 0, 0]])
    covariance = np.eye(6) + np.outer(range(6), range(6))
    entries = (turn @ covariance @ turn.T)[np.triu_indices(6)]
    head = ",".join(("t_s", *STATE, *TRIANGLE))
    (row,) = rows_of(comment, head, cells(0, turn @ VALUES[:6], entries))
    assert (row.state, row.covariance) == (list(VALUES[:6]), covariance.tolist())
