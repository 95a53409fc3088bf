"""Turns a pair file's inertial states into the orbit and the Hill state that `Pair` holds."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from .axes import applied, diagonal, hill_from_inertial, transformed
from .covariance import Matrix
from .orbit import Orbit, orbit_through
from .records import ANY_CASE, FieldError, Record, StateMatrix, StateSigmas, Vector
from .relative import Relative, Uncertain

Tables = dict[str, Any]

_STATE_KEYS = ("position_m", "velocity_m_s", "sigma", "covariance", "elements", "frame")


class _Own(Record):
    position_m: Vector
    velocity_m_s: Vector
    sigma: StateSigmas | None = None
    covariance: StateMatrix | None = None


class _Framed(Relative):
    frame: Annotated[Literal["hill", "inertial"], ANY_CASE] = "hill"


class _Given(Record):
    """Checks the tables that are about to be replaced, so that an error names them."""

    own: _Own | None = None
    neighbour: Uncertain | None = None
    relative: _Framed | None = None
    orbit: Orbit | None = None


class _Absolute(Record):
    own: Uncertain


def _folded(table: Any) -> Tables:
    if not isinstance(table, dict):
        return {}
    return {str(key).strip().lower(): value for key, value in table.items()}


def _state(given: _Own | Uncertain) -> list[float]:
    return [*given.position_m, *given.velocity_m_s]


def _covariance(given: Uncertain) -> Matrix:
    return given.covariance or diagonal(given.sigma or ())


def _own_orbit(own: _Own, tables: Tables) -> tuple[Orbit, float]:
    """And the right ascension of its node, in radians."""
    table = _folded(tables.get("orbit"))
    if extra := sorted(table.keys() - {"body"}):
        raise FieldError("orbit", f"has {extra[0]}, but [own] sets the orbit: keep only its body")
    body = _Given.model_validate({"orbit": table | {"semi_major_axis_m": 1e30}}).orbit
    try:
        return orbit_through(_state(own), body.body if body else "earth")
    except ValueError as error:
        raise FieldError("own", str(error)) from None


def _difference(tables: Tables, relative: Tables) -> tuple[list[float], Matrix]:
    if extra := [key for key in _STATE_KEYS if key in relative]:
        raise FieldError("relative", f"has {extra[0]}, but [own] and [neighbour] set the state")
    own = _Absolute.model_validate({"own": tables["own"]}).own
    other = _Given.model_validate({"neighbour": tables["neighbour"]}).neighbour
    assert other is not None
    gap = [b - a for a, b in zip(_state(own), _state(other), strict=True)]
    rows = zip(_covariance(own), _covariance(other), strict=True)
    return gap, [[a + b for a, b in zip(first, second, strict=True)] for first, second in rows]


def _from_the_node(relative: Relative, node_rad: float) -> Tables:
    """An inertial acceleration, on the axes whose x lies toward the ascending node."""
    if relative.acceleration_frame != "inertial" or not node_rad:
        return {}
    (x, y, z), sigma = relative.acceleration_m_s2, relative.acceleration_sigma_m_s2
    if sigma[0] != sigma[1]:
        cause = "must be the same on x and y, since the axes are turned to the ascending node"
        raise FieldError("relative.acceleration_sigma_m_s2", cause)
    cos, sin = math.cos(node_rad), math.sin(node_rad)
    return {"acceleration_m_s2": (cos * x + sin * y, cos * y - sin * x, z)}


def _in_hill(own: Sequence[float], gap: Sequence[float], covariance: Matrix) -> Tables:
    matrix = hill_from_inertial(own)
    state = applied(matrix, gap)
    return {
        "position_m": state[:3],
        "velocity_m_s": state[3:],
        "covariance": transformed(matrix, covariance),
    }


def with_hill_state(given: Tables) -> Tables:
    """A pair file's tables, without [own], [neighbour] and `relative.frame`."""
    tables = _folded(given)
    relative = _folded(tables.get("relative"))
    if not ({"own", "neighbour"} & tables.keys() or "frame" in relative):
        return given
    if "neighbour" in tables and "own" not in tables:
        raise FieldError("own", "is missing, and [neighbour] is an absolute state")
    own = _Given.model_validate({"own": tables.get("own")}).own
    if own is not None:
        orbit, node_rad = _own_orbit(own, tables)
    else:
        orbit, node_rad = _Given.model_validate({"orbit": tables.get("orbit")}).orbit, 0.0
    rest = {key: value for key, value in relative.items() if key not in _STATE_KEYS}
    if "neighbour" in tables:
        gap, covariance = _difference(tables, relative)
        assert own is not None
        relative = rest | _in_hill(_state(own), gap, covariance)
    elif own is not None and (own.sigma or own.covariance):
        raise FieldError("own", "has an uncertainty, which only goes with a [neighbour] table")
    elif str(relative.get("frame", "hill")).strip().lower() == "hill":
        relative.pop("frame", None)
    elif orbit is not None:
        framed = _Given.model_validate({"relative": relative}).relative
        assert framed is not None
        state = orbit.inertial_state() if own is None else _state(own)
        relative = rest | _in_hill(state, _state(framed), _covariance(framed))
    if node_rad and "position_m" in relative:
        checked = _Given.model_validate({"relative": relative}).relative
        assert checked is not None
        relative |= _from_the_node(checked, node_rad)
    kept = {k: v for k, v in given.items() if str(k).strip().lower() not in _Given.model_fields}
    return kept | {"relative": relative} | ({"orbit": orbit} if orbit else {})
