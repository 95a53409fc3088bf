"""The monitor's calls, in seconds and names. The C core does all the judging."""

from .report import Report
from .status import MonitorError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Iterable  # noqa: UP035 (MicroPython's stubs have no collections.abc)

# In the order of so_method, so_backend and so_form.
METHODS = ("steered", "shell")
BACKENDS = ("auto", "scalar", "portable", "avx2", "avx512")
COVARIANCE, SIGMA, ROOT = 0, 1, 2

_LAST_WORD = 0xFFFFFFFF
_LAST_TIME_S = 9e12  # the microseconds of a signed 64-bit integer
_NOT_A_NUMBER = float("nan")


def _microseconds(name: str, seconds: float) -> int:
    if not -_LAST_TIME_S <= seconds <= _LAST_TIME_S:
        raise ValueError(f"{name} must be a finite time, not {seconds}")
    # In two parts, so that a long mission time costs the fraction none of its digits.
    whole = int(seconds)
    return whole * 1_000_000 + round(float(seconds - whole) * 1e6)


def _word(value: float, refused: int) -> int:
    """A count as 32 bits. One that does not fit becomes a value that the core refuses."""
    return int(value) if 0 <= value <= _LAST_WORD and value == int(value) else refused


def _position_in(names: "tuple[str, ...]", name: str) -> int:
    return names.index(name) if name in names else _LAST_WORD


def _floats(name: str, values: "Iterable[float]", count: int) -> "list[float]":
    numbers = [float(value) for value in values]
    if len(numbers) != count:
        raise ValueError(f"{name} needs {count} numbers, not {len(numbers)}")
    return numbers


def _matrix(name: str, rows: "Iterable[Iterable[float]]") -> "list[list[float]]":
    matrix = [_floats("each row of " + name, row, 6) for row in rows]
    if len(matrix) != 6:
        raise ValueError(f"{name} needs 6 rows, not {len(matrix)}")
    return matrix


class Monitor:
    """Watches up to eight neighbours. Feed it estimates, then step it once a timestep.

    docs/api.md explains each setting. A setting or a call that the core refuses raises
    `MonitorError`.
    """

    def __init__(
        self,
        *,
        semi_major_axis_m: float,
        radius_m: float,
        horizon_s: float,
        neighbours: int = 1,
        timestep_s: float = 10.0,
        stale_after_s: "float | None" = None,
        steps: int = 360,
        caution_pc: float = 1e-7,
        alarm_pc: float = 1e-4,
        quiet_cycles: int = 5,
        method: str = "steered",
        paths: int = 1024,
        seed: int = 0,
        backend: str = "auto",
    ) -> None:
        from .native import NativeCore

        if _word(seed, 0) != seed:
            raise ValueError(f"seed must be a whole number from 0 to {_LAST_WORD}, not {seed}")
        stale_after_us = 0  # the core's default
        if stale_after_s is not None:
            stale_after_us = _microseconds("stale_after_s", stale_after_s) or 1
        self._neighbours = _word(neighbours, 0)
        self._core = NativeCore()
        members = {
            "timestep_us": _microseconds("timestep_s", timestep_s),
            "stale_after_us": stale_after_us,
            "semi_major_axis_m": semi_major_axis_m,
            "radius_m": radius_m,
            "horizon_s": horizon_s,
            "caution_pc": caution_pc,
            "alarm_pc": alarm_pc,
            "neighbours": self._neighbours,
            "steps": _word(steps, 0),
            "quiet_cycles": _word(quiet_cycles, 0),
            "method": _position_in(METHODS, method),
            "paths": _word(paths, 0),
            "seed": int(seed),
            "backend": _position_in(BACKENDS, backend),
        }
        self._check(self._core.configure(members), "")

    def feed(
        self,
        neighbour: int,
        t_s: float,
        position_m: "Iterable[float]",
        velocity_m_s: "Iterable[float]",
        *,
        sigma: "Iterable[float] | None" = None,
        covariance: "Iterable[Iterable[float]] | None" = None,
        root: "Iterable[Iterable[float]] | None" = None,
    ) -> None:
        """Give a neighbour's Hill state at `t_s`, with exactly one form of its uncertainty.

        If this raises `MonitorError` the monitor goes on: it keeps the last good estimate, and
        flags the neighbour's reports as `invalid`.
        """
        state = _floats("position_m", position_m, 3) + _floats("velocity_m_s", velocity_m_s, 3)
        if sigma is not None and covariance is None and root is None:
            diagonal = _floats("sigma", sigma, 6)
            form, matrix = SIGMA, [diagonal] * 6  # only the diagonal is read
        elif covariance is not None and sigma is None and root is None:
            form, matrix = COVARIANCE, _matrix("covariance", covariance)
        elif root is not None and sigma is None and covariance is None:
            form, matrix = ROOT, _matrix("root", root)
        else:
            raise ValueError("give exactly one of sigma, covariance and root")
        if not -_LAST_TIME_S <= t_s <= _LAST_TIME_S:
            # An integer cannot carry a NaN, and the core must still learn of the bad estimate.
            t_s, state[0] = _LAST_TIME_S, _NOT_A_NUMBER
        time_us = _microseconds("t_s", t_s)
        status = self._core.feed(_word(neighbour, _LAST_WORD), time_us, state, form, matrix)
        self._check(status, f"neighbour {neighbour}: ")

    def step(self, t_s: float) -> "list[Report]":
        """Look from `t_s` to the horizon. Returns one report a neighbour."""
        self._check(self._core.step(_microseconds("t_s", t_s)), f"step at {t_s} s: ")
        return [self._core.report(neighbour) for neighbour in range(self._neighbours)]

    def reset(self) -> None:
        """Forget every estimate, every level and the time."""
        self._check(self._core.reset(), "")

    def _check(self, status: int, context: str) -> None:
        if status:
            raise MonitorError(context + self._core.status_text(status), status)
