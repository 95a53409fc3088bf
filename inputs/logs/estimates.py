"""Makes a row's cells into an estimate in SI units, on Hill or inertial axes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from standoff.inputs.files.covariance import AXES, covariance_root
from standoff.inputs.files.orbit import UNKNOWN_AXIS_M, Orbit
from standoff.inputs.frames.axes import applied, diagonal, inertial_from_hill, transformed
from standoff.inputs.frames.bodies import BODIES
from standoff.inputs.text import InputError

from .cells import Numbers
from .columns import (
    ELEMENT_NAMES,
    ELEMENT_SIGMAS,
    ELEMENT_TRIANGLE,
    OWN_STATE,
    SIGMAS,
    STATE,
    TRIANGLE,
)
from .headings import MIRROR
from .layout import Layout

Rows = list[list[float]]
Spread = tuple[list[float] | None, Rows | None]  # sigmas, or else a covariance

# Of the two halves of a covariance, as a correlation: each may have been rounded to four digits.
_ASYMMETRY = 1e-3

# Radial is -z, along-track is x and the normal is -y. The two frames turn together.
_HILL_FROM_VVLH = [
    [float(sign * (k == axis + half)) for k in range(6)]
    for half in (0, 3)
    for sign, axis in ((-1, 2), (1, 0), (-1, 1))
]

_ABSOLUTE = (
    "the position is {:,.0f} km long, so it is an absolute state where one relative to the own "
    "spacecraft belongs: head it neighbour_x_m to neighbour_vz_m_s, beside own_x_m to own_vz_m_s"
)


class Estimate(NamedTuple):
    state: list[float]
    sigma: list[float] | None
    covariance: Rows | None
    own_state: list[float] | None
    frame: str
    in_elements: bool


class Estimates:
    """Reads the rows of one layout. ValueError is a bad row, and `InputError` a bad log."""

    def __init__(
        self, layout: Layout, numbers: Numbers, sigma: Sequence[float] | None, orbit: Orbit | None
    ) -> None:
        self._layout, self._numbers, self._sigma = layout, numbers, sigma
        self._body = BODIES[orbit.body if orbit else "earth"]
        orbit = orbit if orbit and orbit.semi_major_axis_m != UNKNOWN_AXIS_M else None
        perigee_m = orbit.semi_major_axis_m * (1 - orbit.eccentricity) if orbit else 0.0
        self._least_radius_m = 0.9 * max(perigee_m, self._body.radius_m)
        self._neighbours = [name for name in layout.sizes if not name.startswith("own_")]
        self._spreads = [name for name in layout.sizes if "sigma_" in name or "cov_" in name]
        self._sigmas, self._triangle, self._axes = (
            (ELEMENT_SIGMAS, ELEMENT_TRIANGLE, ELEMENT_NAMES)
            if layout.in_elements
            else (SIGMAS, TRIANGLE, AXES)
        )
        self._frames: tuple[tuple[str, str], tuple[str, str]] | None = None  # the last, by cells

    def _value(self, name: str, cell: dict[str, str]) -> float:
        shown = name.removesuffix(MIRROR)
        value = self._numbers.read(shown, cell.get(name, "")) * self._layout.sizes[name]
        if not math.isfinite(value):
            raise ValueError(f"{shown} is {cell[name]!r:.40}, which is too large")
        return value

    def _vector(self, owner: str, names: Sequence[str], cell: dict[str, str]) -> list[float]:
        return [self._value(owner + name, cell) for name in names]

    def _covariance(self, owner: str, cell: dict[str, str]) -> Rows:
        """Either triangle may be absent, blank or all zeros. Two filled ones must agree."""
        halves: list[dict[str, float]] = [{}, {}]
        for name in self._triangle:
            both = (owner + name, owner + name + MIRROR)
            filled = [key for key in both if cell.get(key, "").lower() not in ("", "nan", "-")]
            for key in filled or [next(key for key in both if key in cell)]:
                halves[key.endswith(MIRROR)][name] = self._value(key, cell)
        upper, lower = halves
        twice = [name for name in lower if name in upper]
        entries = lower | upper if any(upper[name] for name in twice) else upper | lower
        rows = diagonal([0.0] * 6)
        for name, (i, k) in self._triangle.items():
            rows[i][k] = rows[k][i] = entries[name]
        for name in twice if any(lower[name] for name in twice) else ():
            i, k = self._triangle[name]
            if abs(lower[name] - rows[i][k]) > _ASYMMETRY * math.sqrt(abs(rows[i][i] * rows[k][k])):
                raise ValueError(
                    f"the covariance is not symmetric: the entries of {self._axes[i]} and "
                    f"{self._axes[k]} are {upper[name]:g} and {lower[name]:g}"
                )
        return rows

    def _spread(self, owner: str, cell: dict[str, str]) -> Spread:
        whole = any(
            cell.get(owner + name) or cell.get(owner + name + MIRROR) for name in self._triangle
        )
        if not whole and all(owner + name in cell for name in self._sigmas):
            return self._vector(owner, self._sigmas, cell), None
        return None, self._covariance(owner, cell)

    def _refuse_absolute(self, state: list[float]) -> None:
        radius_m, speed_m_s = math.hypot(*state[:3]), math.hypot(*state[3:])
        # v² r / mu is 1 on a circular orbit, and under 2 on any closed one.
        energy = speed_m_s * speed_m_s * radius_m / self._body.mu_m3_s2
        if radius_m > 0.9 * self._body.radius_m and 0.05 < energy < 2:
            raise InputError(f"{_ABSOLUTE.format(radius_m / 1e3)}.")
        if self._least_radius_m < radius_m < 1e9:
            raise ValueError(_ABSOLUTE.format(radius_m / 1e3))

    def _refuse_underground(self, whose: str, state: list[float]) -> None:
        if (radius_m := math.hypot(*state[:3])) < 0.9 * self._body.radius_m:
            raise ValueError(
                f"the {whose} position is {radius_m:g} m long, which is inside {self._body.title}: "
                "give an absolute state, with its unit in the heading, as in own_x_km"
            )

    def own_axes(self) -> str | None:
        """As `Layout` has them, for the last row."""
        return self._layout.own_axes(self._frames[0][0] if self._frames else "")

    def read(self, cell: dict[str, str]) -> Estimate | None:
        """None if the row says that no estimate came."""
        if not any(cell[name] for name in self._neighbours):
            return None
        # A frame that is named only where it changes holds for the rows below.
        last = self._frames[0] if self._frames else ("", "")
        named = cell.get("frame") or last[0], cell.get("cov_frame") or last[1]
        if self._frames is None or self._frames[0] != named:
            self._frames = named, self._layout.frames(*named)
        frame, spread_frame = self._frames[1]
        own = None
        if frame == "inertial" or any(cell.get(name) for name in OWN_STATE):
            if absent := [name for name in OWN_STATE if name not in cell]:
                raise ValueError(f"{absent[0]} is empty")
            own = self._vector("own_", STATE, cell)
        state = given = self._vector("neighbour_" * self._layout.absolute, STATE, cell)
        if own and frame == "inertial":
            self._refuse_underground("own", own)
        if own and self._layout.absolute:
            self._refuse_underground("neighbour's", given)
            state = [theirs - ours for theirs, ours in zip(given, own, strict=True)]
        else:
            self._refuse_absolute(state)
        if frame == "vvlh":
            state, frame = applied(_HILL_FROM_VVLH, state), "hill"
        spreads: list[Spread]
        in_elements = False
        if self._sigma and not any(cell[name] for name in self._spreads):
            spreads, spread_frame = [(list(self._sigma), None)], "hill"
        elif in_elements := self._layout.in_elements:
            spreads, spread_frame = [self._spread("", cell)], frame
        else:
            spreads = [self._spread(owner, cell) for owner in self._layout.spreads]
        if len(spreads) == 1 and spread_frame == frame:
            sigma, covariance = spreads[0]
        else:
            sigma, covariance = None, _sum(spreads)
            if spread_frame == "vvlh":
                covariance = transformed(_HILL_FROM_VVLH, covariance)
            elif own and spread_frame != frame:
                covariance = transformed(inertial_from_hill(own), covariance)
        if not all(math.isfinite(x) for row in (state, *(covariance or ())) for x in row):
            raise ValueError("has numbers that are too large")
        return Estimate(state, sigma, covariance, own, frame, in_elements)


def _sum(spreads: Sequence[Spread]) -> Rows:
    """Of independent errors. Each is checked first, since a sum could hide the fault of one."""
    parts = []
    for sigma, covariance in spreads:
        if sigma and min(sigma) < 0:
            raise ValueError("a sigma is negative")
        if covariance:
            try:
                covariance_root(covariance)
            except ValueError as error:
                raise ValueError(f"a covariance {error}") from None
        parts.append(covariance or diagonal(sigma or ()))
    return [[sum(part[i][k] for part in parts) for k in range(6)] for i in range(6)]
