"""Turns a pair file's inertial states into the orbit and the Hill state that `Pair` holds."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, TypeVar, cast

from pydantic import create_model

from standoff.inputs.frames.axes import applied, diagonal, hill_from_inertial, transformed

from .covariance import Matrix
from .forces import RelativeForces
from .orbit import UNKNOWN_AXIS_M, Orbit, orbit_through
from .records import ANY_CASE, FieldError, Record, StateMatrix, StateSigmas, Vector, folded_key
from .relative import Relative, Uncertain

Tables = dict[str, Any]
Kind = TypeVar("Kind", bound=Record)

_REPLACED = ("own", "neighbour", "relative", "orbit")
_STATE_KEYS = ("position_m", "velocity_m_s", *Relative.FORMS, "elements", "frame")


class _Own(Record):
    position_m: Vector
    velocity_m_s: Vector
    sigma: StateSigmas | None = None
    covariance: StateMatrix | None = None


class _Framed(Relative):
    frame: Annotated[Literal["hill", "inertial"], ANY_CASE] = "hill"


def _checked(name: str, table: Any, kind: type[Kind]) -> Kind:
    """A table that is about to be replaced. An error names it, as `Pair` would."""
    fields: Tables = {name: (kind, ...)}
    holder = create_model("Holder", __base__=Record, **fields)
    return cast(Kind, getattr(holder.model_validate({} if table is None else {name: table}), name))


def _folded(table: Any, prefix: str = "") -> Tables:
    folded: Tables = {}
    for key, value in table.items() if isinstance(table, dict) else ():
        if (name := folded_key(key)) in folded:
            raise FieldError(prefix + name, "is given twice")
        folded[name] = value
    return folded


def _table(tables: Tables, name: str) -> Tables:
    return _folded(tables.get(name), f"{name}.")


def _state(given: _Own | Uncertain) -> list[float]:
    return [*given.position_m, *given.velocity_m_s]


def _covariance(given: Uncertain) -> Matrix:
    return given.covariance or diagonal(given.sigma or ())


def _own_orbit(own: _Own, tables: Tables) -> tuple[Orbit, float]:
    """And the right ascension of its node, in radians."""
    table = _table(tables, "orbit")
    if extra := sorted(table.keys() - {"body", "date"}):
        cause = f"has {extra[0]}, but [own] sets the orbit: keep only its body and its date"
        raise FieldError("orbit", cause)
    given = _checked("orbit", table | {"semi_major_axis_m": UNKNOWN_AXIS_M}, Orbit)
    try:
        orbit, node_rad = orbit_through(_state(own), given.body)
    except ValueError as error:
        raise FieldError("own", str(error)) from None
    # A date says that x is toward the equinox.
    dated = {"date": given.date, "ascending_node_deg": math.degrees(node_rad)}
    return orbit.model_copy(update=dated if given.date else {}), node_rad


def _difference(tables: Tables) -> tuple[list[float], Matrix]:
    own, other = (_checked(name, tables[name], Uncertain) for name in ("own", "neighbour"))
    gap = [b - a for a, b in zip(_state(own), _state(other), strict=True)]
    rows = zip(_covariance(own), _covariance(other), strict=True)
    return gap, [[a + b for a, b in zip(first, second, strict=True)] for first, second in rows]


def _from_the_node(relative: RelativeForces, node_rad: float) -> Tables:
    """An inertial acceleration, on the axes whose x lies toward the ascending node."""
    if relative.acceleration_frame != "inertial" or not node_rad:
        return {}
    (x, y, z), sigma = relative.acceleration_m_s2, relative.acceleration_sigma_m_s2
    if sigma[0] != sigma[1]:
        cause = "must be the same on x and y, since the axes are turned to the ascending node"
        raise FieldError("relative.acceleration_sigma_m_s2", cause)
    cos, sin = math.cos(node_rad), math.sin(node_rad)
    return {"acceleration_m_s2": (cos * x + sin * y, cos * y - sin * x, z)}


def _in_hill(own: Sequence[float], gap: Sequence[float], covariance: Matrix | None) -> Tables:
    matrix = hill_from_inertial(own)
    state = applied(matrix, gap)
    turned = {"covariance": transformed(matrix, covariance)} if covariance else {}
    return {"position_m": state[:3], "velocity_m_s": state[3:]} | turned


def _relative_table(tables: Tables, own: Sequence[float]) -> Tables:
    relative = _table(tables, "relative")
    rest = {key: value for key, value in relative.items() if key not in _STATE_KEYS}
    if "neighbour" in tables:
        if extra := sorted(relative.keys() - rest.keys()):
            raise FieldError("relative", f"has {extra[0]}, but [own] and [neighbour] set the state")
        return rest | _in_hill(own, *_difference(tables))
    if {"sigma", "covariance"} & _table(tables, "own").keys():
        raise FieldError("own", "has an uncertainty, which only goes with a [neighbour] table")
    if folded_key(relative.get("frame", "hill")) == "hill":
        return {key: value for key, value in relative.items() if key != "frame"}
    framed = _checked("relative", relative, _Framed)
    if framed.in_elements:
        return rest | _in_hill(own, _state(framed), None) | {framed.form: relative[framed.form]}
    return rest | _in_hill(own, _state(framed), _covariance(framed))


def forces_as_written(given: Tables) -> RelativeForces:
    """Those of a pair file. An inertial acceleration is still on the axes of [own]."""
    relative = _table(_folded(given), "relative")
    forces = {key: value for key, value in relative.items() if key in RelativeForces.model_fields}
    return _checked("relative", forces, RelativeForces)


def own_state_as_written(given: Tables) -> tuple[float, ...] | None:
    """That of a pair file's [own], if it has one."""
    table = _folded(given).get("own")
    return None if table is None else tuple(_state(_checked("own", table, _Own)))


def is_inertial(tables: Tables) -> bool:
    return "own" in tables or "neighbour" in tables or "frame" in _table(tables, "relative")


def with_hill_state(given: Tables) -> Tables:
    """A pair file's tables, without [own], [neighbour] and `relative.frame`."""
    if not is_inertial(tables := _folded(given)):
        return given
    if {"own", "neighbour"} & tables.keys():
        own = _checked("own", tables.get("own"), _Own)
        (orbit, node_rad), state = _own_orbit(own, tables), _state(own)
    else:
        orbit, node_rad = _checked("orbit", tables.get("orbit"), Orbit), 0.0
        state = list(orbit.inertial_state())
    relative = _relative_table(tables, state)
    relative |= _from_the_node(forces_as_written(given), node_rad)
    if folded_key(_table(tables, "relative").get("frame", "")) == "inertial" and not all(
        map(orbit.states, Orbit.OMISSIBLE)
    ):
        relative["assumed"] = ("axes",)
    kept = {key: value for key, value in given.items() if folded_key(key) not in _REPLACED}
    return kept | {"orbit": orbit, "relative": relative}
