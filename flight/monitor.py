"""The monitor's calls, in seconds and names. The C core does all the judging."""

from .layouts import SAVED_BYTES, SHORT_SAVED_BYTES, low_parts
from .report import CURVES, Advice, Report, Screening
from .roots import root_of
from .status import MonitorError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterable, Sequence

    from .channel import Stream
    from .layouts import Members
    from .linked import LinkedCore
    from .native import NativeCore

    Vector = Iterable[float]
    Burn = (
        tuple[float, Vector, Vector]
        | tuple[float, Vector, Vector, float]
        | tuple[float, Vector, Vector, float, bool]
    )

# In the order of so_method, so_region, so_backend, so_dynamics, so_body, so_frame and so_form.
METHODS = ("steered", "shell")
REGIONS = ("sphere", "box", "cylinders")
BACKENDS = ("auto", "scalar", "portable", "avx2", "avx512")
DYNAMICS = ("two-body", "linear")
BODIES = ("earth", "moon", "mars")
FRAMES = ("hill", "inertial")
COVARIANCE, SIGMA, ROOT = 0, 1, 2

MOST_NEIGHBOURS = 8
LAST_TIME_S = 9e12  # the microseconds of a signed 64-bit integer

_RADIANS_A_DEGREE = 0.017453292519943295
_LAST_WORD = 0xFFFFFFFF
_NOT_A_NUMBER = float("nan")
_NO_OWN_STATE = (0.0,) * 6


def _microseconds(name: str, seconds: float) -> int:
    if not -LAST_TIME_S <= seconds <= LAST_TIME_S:
        raise ValueError(f"{name} must be a finite time, not {seconds}")
    # In two parts, so that a long mission time costs the fraction none of its digits.
    whole = int(seconds)
    if whole == seconds:
        return whole * 1_000_000
    return whole * 1_000_000 + round(float(seconds - whole) * 1e6)


def _age_us(name: str, seconds: "float | None") -> int:
    """The core takes 0 for its default."""
    return 0 if seconds is None else _microseconds(name, seconds) or 1


def _word(value: float, refused: int) -> int:
    """A count as 32 bits. One that does not fit becomes a value that the core refuses."""
    return int(value) if 0 <= value <= _LAST_WORD and value == int(value) else refused


def _position_in(names: "tuple[str, ...]", name: str) -> int:
    return names.index(name) if name in names else _LAST_WORD


def _sized(name: str, values: "Iterable[float]", count: int) -> "tuple[float, ...]":
    numbers = tuple(values)
    if len(numbers) != count:
        raise ValueError(f"{name} needs {count} numbers, not {len(numbers)}")
    return numbers


def _floats(name: str, values: "Iterable[float]", count: int) -> "list[float]":
    return [float(value) for value in _sized(name, values, count)]


def _by_rows(name: str, rows: "Iterable[Iterable[float]]") -> "list[float]":
    """The 36 entries of a matrix."""
    entries: "list[float]" = []
    end = 0
    for row in rows:
        entries.extend(row)
        end += 6
        if len(entries) != end:
            raise ValueError(f"each row of {name} needs 6 numbers, not {len(entries) - end + 6}")
    if end != 36:
        raise ValueError(f"{name} needs 6 rows, not {end // 6}")
    return entries


def _radii(radius_m: "Any", neighbours: int) -> "list[float]":
    try:
        len(radius_m)
    except TypeError:
        return [float(radius_m)] * MOST_NEIGHBOURS
    return (_floats("radius_m", radius_m, neighbours) + [0.0] * MOST_NEIGHBOURS)[:MOST_NEIGHBOURS]


def _burn(
    t_s: float, dv_m_s: "Vector", sigma_m_s: "Vector", duration_s: float = 0.0, own: bool = False
) -> "Members":
    return {
        "time_us": _microseconds("t_s", t_s),
        "dv_m_s": _floats("dv_m_s", dv_m_s, 3),
        "sigma_m_s": _floats("sigma_m_s", sigma_m_s, 3),
        "duration_s": float(duration_s),
        "own": int(bool(own)),
    }


def _core_on(link: "Stream | None", timeout_s: float) -> "LinkedCore | NativeCore":
    if link is not None:
        from .linked import LinkedCore

        return LinkedCore(link, timeout_s)
    try:
        from .native import NativeCore
    except ImportError:
        raise ImportError("the C core is not built for this Python: give a board as link") from None
    return NativeCore()


def screen(
    miss_m: "Iterable[float]",
    sigma_m: "Iterable[float]",
    radius_m: float,
    correlation: float = 0.0,
    *,
    link: "Stream | None" = None,
    link_timeout_s: float = 30.0,
) -> Screening:
    """Screen a conjunction in its encounter plane, here or on the board at the end of `link`."""
    numbers = (
        _floats("miss_m", miss_m, 2) + _floats("sigma_m", sigma_m, 2) + [correlation, radius_m]
    )
    core = _core_on(link, link_timeout_s)
    status, screening = core.screen(numbers)
    if status:
        raise MonitorError(core.status_text(status), status)
    return screening


class Monitor:
    """Watches up to eight neighbours. Feed it estimates, then step it once a timestep.

    docs/api.md explains each setting. A setting or a call that the core refuses raises
    `MonitorError`. With `link`, a byte stream, the core is the one on the board at its other end.
    """

    def __init__(
        self,
        *,
        semi_major_axis_m: float,
        radius_m: "float | Sequence[float]",
        horizon_s: float,
        eccentricity: float = 0.0,
        region: str = "sphere",
        process_noise_m2_s3: "Iterable[float]" = (0.0, 0.0, 0.0),
        j2: bool = False,
        air_density_kg_m3: float = 0.0,
        scale_height_m: float = 60e3,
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
        dynamics: str = "two-body",
        body: str = "earth",
        unmodelled_gravity: float = 1.0,
        expire_after_s: "float | None" = None,
        stretch: "Iterable[float]" = (1.0, 1.0, 1.0),
        passive_horizon_s: float = 0.0,
        work_limit: "float | None" = None,
        link: "Stream | None" = None,
        link_timeout_s: float = 30.0,
    ) -> None:
        if _word(seed, 0) != seed:
            raise ValueError(f"seed must be a whole number from 0 to {_LAST_WORD}, not {seed}")
        self._neighbours = _word(neighbours, 0)
        self._nodes = _word(steps, 0) + 1
        self._core = _core_on(link, link_timeout_s)
        members = {
            "timestep_us": _microseconds("timestep_s", timestep_s),
            "stale_after_us": _age_us("stale_after_s", stale_after_s),
            "semi_major_axis_m": semi_major_axis_m,
            "eccentricity": eccentricity,
            "neighbour_radius_m": _radii(radius_m, self._neighbours),
            "region": _position_in(REGIONS, region),
            "process_noise_m2_s3": _floats("process_noise_m2_s3", process_noise_m2_s3, 3),
            "j2": int(bool(j2)),
            "air_density_kg_m3": air_density_kg_m3,
            "scale_height_m": scale_height_m,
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
            "dynamics": _position_in(DYNAMICS, dynamics),
            "body": _position_in(BODIES, body),
            "unmodelled_gravity": unmodelled_gravity,
            "horizon_low_s": low_parts([float(horizon_s)])[0],
            "expire_after_us": _age_us("expire_after_s", expire_after_s),
            "stretch": _floats("stretch", stretch, 3),
            "passive_horizon_s": passive_horizon_s,
            "work_limit": 0 if work_limit is None else _word(work_limit, _LAST_WORD),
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
        true_anomaly_deg: "float | None" = None,
        own_state: "Iterable[float] | None" = None,
        drag_m2_kg: float = 0.0,
        drag_sigma_m2_kg: float = 0.0,
        acceleration_m_s2: "Iterable[float]" = (0.0, 0.0, 0.0),
        acceleration_sigma_m_s2: "Iterable[float]" = (0.0, 0.0, 0.0),
        acceleration_frame: str = "hill",
        frame: str = "hill",
    ) -> None:
        """Give a neighbour's relative state at `t_s`, with exactly one form of its uncertainty.

        With `frame="inertial"` both are on the axes of `own_state`, which then sets the own orbit.

        For a Hill state on an eccentric orbit, give the own true anomaly at `t_s` too. Give the own
        inertial state if it is known: J2, air and an inertial acceleration need it. The drag and
        the steady acceleration are the neighbour's, less its own.

        If this raises `MonitorError` the monitor goes on: it keeps the last good estimate, and
        flags the neighbour's reports as `invalid`.
        """
        state = _sized("position_m", position_m, 3) + _sized("velocity_m_s", velocity_m_s, 3)
        matrix: "Sequence[float]"
        if sigma is not None and covariance is None and root is None:
            form, matrix = SIGMA, _sized("sigma", sigma, 6) * 6  # only the diagonal is read
        elif covariance is not None and sigma is None and root is None:
            form, matrix = COVARIANCE, _by_rows("covariance", covariance)
            # On inertial axes, a long uncertainty leaves its thin directions in the last digits.
            exact = root_of([float(x) for x in matrix]) if frame == "inertial" else None
            if exact:
                form, matrix = ROOT, exact
        elif root is not None and sigma is None and covariance is None:
            form, matrix = ROOT, _by_rows("root", root)
        else:
            raise ValueError("give exactly one of sigma, covariance and root")
        if not -LAST_TIME_S <= t_s <= LAST_TIME_S:
            # An integer cannot carry a NaN, and the core must still learn of the bad estimate.
            t_s, state = LAST_TIME_S, (_NOT_A_NUMBER,) + state[1:]
        anomaly = _NOT_A_NUMBER
        if true_anomaly_deg is not None:
            anomaly = ((true_anomaly_deg + 180) % 360 - 180) * _RADIANS_A_DEGREE
        own = _NO_OWN_STATE if own_state is None else _sized("own_state", own_state, 6)
        estimate = (
            _microseconds("t_s", t_s),
            state,
            matrix,
            form,
            anomaly,
            own,
            drag_m2_kg,
            drag_sigma_m2_kg,
            _sized("acceleration_m_s2", acceleration_m_s2, 3),
            _sized("acceleration_sigma_m_s2", acceleration_sigma_m_s2, 3),
            FRAMES.index(acceleration_frame) if acceleration_frame in FRAMES else len(FRAMES),
            FRAMES.index(frame) if frame in FRAMES else len(FRAMES),
        )
        status = self._core.feed(_word(neighbour, _LAST_WORD), estimate)
        if status:  # a cycle's calls word their context only if it is needed
            self._check(status, f"neighbour {neighbour}: ")

    def feed_absolute(
        self,
        neighbour: int,
        t_s: float,
        state: "Iterable[float]",
        covariance: "Iterable[Iterable[float]]",
        *,
        own_state: "Iterable[float]",
        own_covariance: "Iterable[Iterable[float]]",
        **forces: "Any",
    ) -> None:
        """Give both inertial states, each with its covariance. `forces` are those of `feed`.

        The two errors are taken as independent. Where they are not, `feed` their difference.
        """
        own = _sized("own_state", own_state, 6)
        gap = [float(a) - float(b) for a, b in zip(_sized("state", state, 6), own)]
        first = _by_rows("covariance", covariance)
        second = _by_rows("own_covariance", own_covariance)
        total = [float(a) + float(b) for a, b in zip(first, second)]
        if any(min(first[7 * i], second[7 * i]) < 0 for i in range(6)):
            total[0] = -1.0  # which the core refuses, as it would have either one
        rows = [total[at : at + 6] for at in range(0, 36, 6)]
        self.feed(
            neighbour,
            t_s,
            gap[:3],
            gap[3:],
            covariance=rows,
            own_state=own,
            frame="inertial",
            **forces,
        )

    def plan(self, neighbour: int, burns: "Iterable[Burn]") -> None:
        """Replace a neighbour's burns. Each is `(t_s, dv_m_s, sigma_m_s[, duration_s[, own]])`.

        A burn changes the relative velocity, so one's own enters with a minus sign, and with `own`
        true. It starts at `t_s`. Keep it in the plan until an estimate from after its end is used.
        """
        plan = []
        for burn in burns:
            parts: "list[Any]" = list(burn)
            if not 3 <= len(parts) <= 5:
                raise ValueError("a burn is (t_s, dv_m_s, sigma_m_s[, duration_s[, own]])")
            plan.append(_burn(*parts))
        self._check(self._core.plan(_word(neighbour, _LAST_WORD), plan), f"neighbour {neighbour}: ")

    def step(self, t_s: float) -> "list[Report]":
        """Look from `t_s` to the horizon. Returns one report a neighbour."""
        status = self._core.step(_microseconds("t_s", t_s))
        if status:
            self._check(status, f"step at {t_s} s: ")
        return list(map(self._core.report, range(self._neighbours)))

    def step_neighbour(self, neighbour: int, t_s: float) -> Report:
        """One neighbour's share of `step`. Give each the same `t_s`, in any order."""
        status = self._core.step_neighbour(_word(neighbour, _LAST_WORD), _microseconds("t_s", t_s))
        if status:
            self._check(status, f"neighbour {neighbour}, step at {t_s} s: ")
        return self._core.report(0)

    def waveforms(self, neighbour: int) -> "dict[str, list[float]]":
        """The indicators at every step of the last cycle's horizon, one list each."""
        curves: "dict[str, list[float]]" = {name: [] for name in CURVES}
        for first in range(0, self._nodes, self._core.NODES_AT_ONCE):
            count = min(self._core.NODES_AT_ONCE, self._nodes - first)
            status = self._core.find_nodes(_word(neighbour, _LAST_WORD), first, count)
            self._check(status, f"neighbour {neighbour}: ")
            for index in range(count):
                for name, value in zip(CURVES, self._core.node(index)):
                    curves[name].append(value)
        for index in range(1, self._nodes):
            curves["pc"][index] = max(curves["pc"][index - 1], curves["pc"][index])
        return curves

    def avoid(
        self,
        *,
        target_pc: float = 1e-10,
        lead_s: float = 60.0,
        window_s: float = 600.0,
        max_dv_m_s: float = 10.0,
        error_share: float = 0.02,
        error_m_s: float = 1e-4,
        rank: int = 0,
        neighbour_ranks: "Iterable[int]" = (),
    ) -> Advice:
        """Search for the least burn that ends the last cycle's alarms. It plans nothing itself.

        docs/avoidance.md explains each argument.
        """
        limits = [target_pc, lead_s, window_s, max_dv_m_s, error_share, error_m_s]
        ranks = [rank] + (list(neighbour_ranks) or [0] * self._neighbours)
        if len(ranks) != 1 + self._neighbours or any(_word(r, 0) != r for r in ranks):
            raise ValueError("ranks must be whole numbers from 0, and one for each neighbour")
        ranks = [int(r) for r in ranks] + [0] * (MOST_NEIGHBOURS - self._neighbours)
        self._check(self._core.begin_search(limits, ranks), "")
        while True:
            self._check(self._core.search(self._core.TRIALS_AT_ONCE), "")
            advice = self._core.advice()
            if advice.outcome != "searching":
                return advice

    def reset(self) -> None:
        """Forget every estimate, plan and level, and the time."""
        self._check(self._core.reset(), "")

    def save(self) -> bytes:
        """Every neighbour's estimate, plan and alert, as bytes that any target can restore.

        While a neighbour is damaged this raises. Keep the last saved state.
        """
        saved = b""
        for neighbour in range(self._neighbours):
            status, record = self._core.save(neighbour)
            self._check(status, f"neighbour {neighbour}: ")
            saved += record
        return saved

    def restore(self, saved: bytes) -> None:
        """Take up what `save` gave. If a part is damaged this raises, and the rest is restored."""
        size = len(saved) // self._neighbours
        if size not in (SAVED_BYTES, SHORT_SAVED_BYTES) or len(saved) % self._neighbours:
            needed = self._neighbours * SAVED_BYTES
            raise ValueError(f"the neighbours need {needed} saved bytes, not {len(saved)}")
        records = [bytes(saved[at : at + size]) for at in range(0, len(saved), size)]
        statuses = [
            self._core.restore(neighbour, record) for neighbour, record in enumerate(records)
        ]
        for neighbour, status in enumerate(statuses):
            self._check(status, f"neighbour {neighbour}: ")

    def health(self) -> "dict[str, int]":
        """Check the tables and all the state now. Returns a board's counters, if any."""
        status, gauges = self._core.health()
        self._check(status, "")
        return gauges

    def fingerprint(self) -> str:
        """Eight hexadecimal digits that name the numerics of the core, here or on the board."""
        return self._core.fingerprint()

    def _check(self, status: int, context: str) -> None:
        if status:
            raise MonitorError(context + self._core.status_text(status), status)
