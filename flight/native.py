"""The C core in this process, through cffi. Only CPython can import it."""

from ._kernels import ffi, lib
from .report import NUMBERS, Report

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Sequence  # noqa: UP035 (MicroPython's stubs have no collections.abc)


class NativeCore:
    """Owns the monitor's memory, all of it allocated here. Calls return an `so_status`."""

    def __init__(self) -> None:
        self._config = ffi.new("so_config *")
        self._monitor = ffi.new("so_monitor *")
        self._workspace = ffi.new("so_workspace *")
        self._estimate = ffi.new("so_estimate *")
        self._reports = ffi.new("so_report[]", lib.SO_MAX_NEIGHBOURS)

    def configure(self, members: "dict[str, float]") -> int:
        lib.so_config_default(self._config)
        for name, value in members.items():
            setattr(self._config, name, value)
        return int(lib.so_monitor_init(self._monitor, self._config))

    def feed(
        self,
        neighbour: int,
        time_us: int,
        state: "Sequence[float]",
        form: int,
        uncertainty: "Sequence[Sequence[float]]",
    ) -> int:
        estimate = self._estimate
        estimate.time_us = time_us
        estimate.position_m = state[:3]
        estimate.velocity_m_s = state[3:]
        estimate.form = form
        estimate.uncertainty = uncertainty
        return int(lib.so_monitor_feed(self._monitor, neighbour, estimate))

    def step(self, now_us: int) -> int:
        return int(lib.so_monitor_step(self._monitor, self._workspace, now_us, self._reports))

    def reset(self) -> int:
        return int(lib.so_monitor_reset(self._monitor))

    def report(self, neighbour: int) -> Report:
        raw = self._reports[neighbour]
        refusal = self.status_text(raw.refusal) if raw.refusal else None
        return Report([getattr(raw, name) for name in NUMBERS], raw.level, raw.flags, refusal)

    def status_text(self, status: int) -> str:
        return str(ffi.string(lib.so_status_text(status)).decode())
