"""Turns the reference frames of ephemerides onto inertial axes whose z is the body's axis."""

import functools
import math

import astropy_iers_data
import erfa
import numpy as np
from numpy.typing import NDArray

from .axes import inertial_from_hill
from .bodies import EARTH_ROTATION_RAD_S
from .time_scales import DAY_NS, FIRST_MJD, SECOND_NS, julian_tt, tai_minus_utc_on_day_s

Array = NDArray[np.float64]

_BIAS: Array = erfa.bp00(erfa.DJ00, 0.0)[0]  # from GCRF to EME2000


@functools.cache
def _earth_orientation() -> Array:
    """Rows of days from 2000, the pole's x and y, and UT1 - TAI, from IERS Bulletin A."""
    with open(astropy_iers_data.IERS_A_FILE) as table:
        columns = ((row[7:15], row[18:27], row[37:46], row[58:68]) for row in table)
        day, x, y, ut1_s = np.array([list(map(float, c)) for c in columns if c[3].strip()]).T
    day = day - FIRST_MJD
    leaps_s = [tai_minus_utc_on_day_s(int(each)) for each in day]
    return np.array([day, x * erfa.DAS2R, y * erfa.DAS2R, ut1_s - leaps_s])


def knows_earth_orientation(time_ns: int) -> bool:
    """Outside the table its nearest values are held."""
    days = _earth_orientation()[0]
    return bool(days[0] <= time_ns / DAY_NS <= days[-1])


def _from_gcrf(frame: str, time_ns: int) -> Array:
    """For ITRF, only as far as the intermediate frame, which does not turn with the Earth."""
    tt = julian_tt(time_ns)
    if frame in ("GCRF", "EME2000"):
        return _BIAS if frame == "EME2000" else np.eye(3)
    if frame in ("MOD", "TOD"):
        return np.asarray((erfa.pmat76 if frame == "MOD" else erfa.pnm80)(*tt) @ _BIAS)
    # TEME is sidereal time short of the Earth-fixed axes (Vallado et al. 2006, appendix C). The
    # difference of the two angles changes so slowly that TT may stand for UT1.
    angle = erfa.era00(*tt) - erfa.gmst82(*tt) if frame == "TEME" else 0.0
    return np.asarray(erfa.rz(angle, erfa.c2i06a(*tt)))


def _of_states(rotation: Array, rate: Array | float = 0.0) -> Array:
    matrix = np.zeros((6, 6))
    matrix[:3, :3] = matrix[3:, 3:] = rotation
    matrix[3:, :3] = rate
    return matrix


def _intermediate_from_itrf(time_ns: int) -> Array:
    days, *columns = _earth_orientation()
    x, y, ut1_minus_tai_s = (np.interp(time_ns / DAY_NS, days, column) for column in columns)
    tt = julian_tt(time_ns)
    angle = erfa.era00(tt[0], tt[1] + (ut1_minus_tai_s - erfa.TTMTAI) / erfa.DAYSEC)
    rotation = erfa.c2tcio(np.eye(3), angle, erfa.pom00(x, y, erfa.sp00(*tt))).T
    spin = EARTH_ROTATION_RAD_S * np.array([[0, -1, 0], [1, 0, 0], [0, 0, 0]])
    return _of_states(rotation, spin @ rotation)


@functools.lru_cache(maxsize=16)
def gcrf_from(frame: str, time_ns: int) -> Array:
    """The 6x6 matrix that takes a state in that frame to GCRF."""
    before, after = (_from_gcrf(frame, time_ns + step).T for step in (-SECOND_NS, SECOND_NS))
    matrix = _of_states((before + after) / 2, (after - before) / 2)
    return matrix @ _intermediate_from_itrf(time_ns) if frame == "ITRF" else matrix


def _pole_deg(body: str, days: float) -> tuple[float, float]:
    """Right ascension and declination, by the IAU's 2009 elements, to 0.02 degrees."""
    if body == "mars":
        return 317.68143 - 0.1061 * days / 36525, 52.8865 - 0.0609 * days / 36525
    angles = np.radians(
        [125.045, 250.089, 260.008] + days * np.array([-0.0529921, -0.1059842, 13.0120009])
    )
    return (
        269.9949 + float(np.sin(angles) @ [-3.8787, -0.1204, 0.07]),
        66.5392 + float(np.cos(angles) @ [1.5419, 0.0239, -0.0278]),
    )


def equatorial_from_gcrf(body: str, time_ns: int) -> Array:
    """Onto the body's true equator at that time. x is the equinox, or its node in GCRF."""
    if body == "earth":
        return _of_states(erfa.pnm06a(*julian_tt(time_ns)))
    ascension, declination = map(math.radians, _pole_deg(body, time_ns / DAY_NS - 0.5))
    node = erfa.rz(math.pi / 2 + ascension, np.eye(3))
    return _of_states(erfa.rx(math.pi / 2 - declination, node))


def inertial_from_local(frame: str, state: Array) -> Array:
    """From a spacecraft's own axes. Only `RSW_ROTATING` has rates in the turning frame."""
    hill = np.array(inertial_from_hill(state.tolist()))
    if frame == "RSW_ROTATING":
        return hill
    if frame == "RTN":
        return _of_states(hill[:3, :3])
    along, normal = state[3:] / np.linalg.norm(state[3:]), hill[:3, 2]
    return _of_states(np.column_stack((along, np.cross(normal, along), normal)))
