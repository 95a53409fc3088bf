"""Turns the reference frames of files onto inertial axes whose z is the body's axis."""

import functools
import math
from typing import Any

import erfa
import numpy as np
from numpy.typing import NDArray

from standoff.inputs.dates import SECOND_NS

from .bodies import EARTH_ROTATION_RAD_S
from .names import EARTH_FIXED, ROTATING
from .orientation import orientation_at
from .time_scales import DAY_NS, julian_tt

Array = NDArray[np.float64]
Times = Any  # in nanoseconds: one, or an array, whose axes then lead those of a result

_BIAS: Array = erfa.bp00(erfa.DJ00, 0.0)[0]  # from GCRF to EME2000
_SPIN = EARTH_ROTATION_RAD_S * np.array([[0, -1, 0], [1, 0, 0], [0, 0, 0]])

# Over half of this, precession and nutation keep within 1e-12 rad of a steady turn.
_KNOT_NS = 600 * SECOND_NS
_STILL = ("GCRF", "EME2000", "ECLIPTIC", "MCI")


def _from_gcrf(frame: str, time_ns: int) -> Array:
    """For an Earth-fixed frame, only as far as the intermediate one, which does not turn."""
    tt = julian_tt(time_ns)
    if frame in ("GCRF", "EME2000"):
        return _BIAS if frame == "EME2000" else np.eye(3)
    if frame == "ECLIPTIC":
        return np.asarray(erfa.rx(erfa.obl80(erfa.DJ00, 0.0), _BIAS))
    if frame == "MCI":  # Mars's equator of the year 2000, with x at its node on the Earth's
        return equatorial_from_gcrf("mars", DAY_NS // 2)[:3, :3]
    if frame in ("MOD", "TOD"):
        return np.asarray((erfa.pmat76 if frame == "MOD" else erfa.pnm80)(*tt) @ _BIAS)
    # TEME is sidereal time short of the Earth-fixed axes (Vallado et al. 2006, appendix C). The
    # difference of the two angles changes so slowly that TT may stand for UT1.
    angle = erfa.era00(*tt) - erfa.gmst82(*tt) if frame == "TEME" else 0.0
    return np.asarray(erfa.rz(angle, erfa.c2i06a(*tt)))


def _of_states(rotation: Array, rate: Array | float = 0.0) -> Array:
    matrix = np.zeros((*rotation.shape[:-2], 6, 6))
    matrix[..., :3, :3] = matrix[..., 3:, 3:] = rotation
    matrix[..., 3:, :3] = rate
    return matrix


def _intermediate_from_fixed(frame: str, time_ns: Times) -> Array:
    """TDR turns about the Earth's axis of rotation, and ITRF has the crust's pole."""
    (x, y, ut1_minus_tai_s), tt = orientation_at(time_ns), julian_tt(time_ns)
    angle = erfa.era00(tt[0], tt[1] + (ut1_minus_tai_s - erfa.TTMTAI) / erfa.DAYSEC)
    wobble = erfa.pom00(x, y, erfa.sp00(*tt)) if frame == "ITRF" else np.eye(3)
    rotation = erfa.c2tcio(np.eye(3), angle, wobble).mT
    return _of_states(rotation, _SPIN @ rotation)


@functools.lru_cache(maxsize=64)
def _at_knot(frame: str, time_ns: int) -> Array:
    """The matrix of `gcrf_from`, and its rate."""
    before, after = (_from_gcrf(frame, time_ns + step).T for step in (-SECOND_NS, SECOND_NS))
    rate = (after - before) / 2
    return np.array([_of_states((before + after) / 2, rate), _of_states(rate)])


def gcrf_from(frame: str, time_ns: Times) -> Array:
    """The 6x6 matrix that takes a state in that frame to GCRF."""
    knot_ns = (time_ns + _KNOT_NS // 2) // _KNOT_NS * _KNOT_NS * (frame not in _STILL)
    knots = np.array([_at_knot(frame, each) for each in np.ravel(knot_ns).tolist()])
    since_s = np.asarray((time_ns - knot_ns) / SECOND_NS)
    matrix: Array = knots[:, 0] + knots[:, 1] * since_s.reshape(-1, 1, 1)
    matrix = matrix.reshape(*since_s.shape, 6, 6)
    return matrix @ _intermediate_from_fixed(frame, time_ns) if frame in EARTH_FIXED else matrix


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


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(np.vecdot(a, b)[..., None])


def spans_plane(states: Array) -> NDArray[np.bool_]:
    """Only then has a spacecraft axes of its own."""
    return np.asarray(np.cross(states[..., :3], states[..., 3:]).any(-1))


def inertial_from_local(frame: str, states: Array, mu_m3_s2: float = 0.0) -> Array:
    """From each spacecraft's own axes. Those of the velocity need `mu_m3_s2` if they rotate."""
    place, velocity = states[..., :3], states[..., 3:]
    vectors = np.array([place, velocity, np.cross(place, velocity)])
    sizes = np.sqrt(_dot(vectors, vectors))
    (radial, ahead, normal), (radius_m, speed_m_s, momentum) = vectors / sizes, sizes
    along, rate_rad_s = np.cross(normal, radial), momentum / radius_m**2
    outward = _dot(ahead, along) * radial - _dot(ahead, radial) * along
    name = frame.removesuffix(ROTATING)
    axes = {
        "RTN": (radial, along, normal),
        "VVLH": (along, -normal, -radial),
        "TNW": (ahead, -outward, normal),
        "NTW": (outward, ahead, normal),
        "VNC": (ahead, normal, outward),
    }[name]
    if name not in ("RTN", "VVLH"):
        rate_rad_s *= mu_m3_s2 / radius_m / speed_m_s**2
    rows = np.stack(axes, axis=-2)
    if name == frame:
        return _of_states(rows.mT)
    return _of_states(rows.mT, np.cross((rate_rad_s * normal)[..., None, :], rows).mT)
