"""The C core on a board, over the link. It has the same calls as `NativeCore`.

The host keeps a checkpoint of the board's state, and the requests since. If the board resets, they
bring it back to where it was, so the caller sees nothing but a delay. They also mend its damage.
"""

import struct

from . import layouts
from .channel import Channel
from .fingerprint import UNNAMED_CORE, spelled
from .layouts import packed, packed_value
from .report import Advice, Report, Screening
from .status import LinkError
from .tables import TABLE_CRC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Sequence

    from .channel import Stream
    from .layouts import Estimate, Layout, Members

HELLO, CONFIGURE, FEED, PLAN, STEP, WAVEFORMS, RESET, SAVE, RESTORE, HEALTH, TEXT = range(1, 12)
AVOID, SEARCH, SCREEN, SAVE_WHOLE, STEP_NEIGHBOUR = range(12, 17)

_BAD_VERSION, _OUT_OF_STEP, _BAD_MESSAGE = 128, 129, 130
_DAMAGED = 31  # SO_ERROR_DAMAGED
_FLAG_DAMAGED = 0x2000  # SO_FLAG_DAMAGED
_TWO_BODY = 0  # SO_DYNAMICS_TWO_BODY
_TOO_OLD = "the board runs an earlier release, which cannot"
_MOST_RECOVERIES = 5
_JOURNAL_LENGTH = 48
_REPORT, _REPORT_TAIL = ">7fBHB", "fbBBf"

# Each with its default, in order of the revision that added it.
_LATER_SETTINGS = (("stretch", [1, 1, 1], 2), ("passive_horizon_s", 0, 2), ("work_limit", 0, 3))

_GAUGES = ("steps", "dropped_frames", "repeats", "busy_ticks", "stack_bytes")


def _byte(value: int) -> bytes:
    return bytes([min(value, 255)])


class _LostError(Exception):
    """The board no longer holds what the host gave it."""


class LinkedCore:
    NODES_AT_ONCE = 24
    TRIALS_AT_ONCE = 8  # few, so that the watchdog is fed

    def __init__(self, stream: "Stream", timeout_s: float) -> None:
        self._channel = Channel(stream, timeout_s)
        self._in_step = False
        self._neighbours = self._recoveries = 0
        self._checkpoint: "list[tuple[int, bytes]]" = []
        self._journal: "list[tuple[int, bytes]]" = []
        self._reports = self._nodes = self._advice = self._search = b""
        self._texts: "dict[int, str]" = {}
        self._fingerprint, self._revision, self._watches_passive = UNNAMED_CORE, 0, False

    def _ask(self, message: int, fields: bytes = b"") -> "tuple[int, bytes]":
        status, answer = self._channel.ask(message, fields)
        if status in (_OUT_OF_STEP, _DAMAGED):
            raise _LostError
        if status in (_BAD_VERSION, _BAD_MESSAGE):
            raise LinkError("the board speaks another version of the link: flash this release")
        return status, answer

    def _bring_back(self) -> None:
        self._channel.new_session()
        hello = self._ask(HELLO)[1]
        (table_crc,) = struct.unpack(">I", hello[:4])
        if table_crc != TABLE_CRC:
            raise LinkError(f"the board's tables have the CRC {table_crc:08x}: flash this release")
        named = len(hello) >= 9
        self._fingerprint = spelled(struct.unpack(">I", hello[5:9])[0]) if named else UNNAMED_CORE
        self._revision = hello[9] if len(hello) >= 10 else 0
        for message, fields in self._checkpoint:
            status = self._ask(message, fields)[0]
            if status:
                raise LinkError(
                    "the board cannot be restored: " + self._ask(TEXT, _byte(status))[1].decode()
                )
        for message, fields in self._journal:
            self._ask(message, fields)
        if self._search:  # it starts again
            self._ask(AVOID, self._search)

    def _call(self, message: int, fields: bytes = b"") -> "tuple[int, bytes]":
        for _ in range(_MOST_RECOVERIES):
            in_step, self._in_step = self._in_step, False  # and stays so, if anything is raised
            try:
                if not in_step:
                    self._bring_back()
                answer = self._ask(message, fields)
            except _LostError:
                self._recoveries += 1
            else:
                self._in_step = True
                return answer
        raise LinkError("the board keeps resetting")

    def _lose_step(self) -> None:
        """The next call first brings the board back."""
        self._recoveries += self._in_step
        self._in_step = False

    def _change(self, message: int, fields: bytes = b"") -> "tuple[int, bytes]":
        """A call that alters the board's state, and so goes into the journal."""
        if len(self._journal) >= _JOURNAL_LENGTH:
            saved = [self.save(neighbour) for neighbour in range(self._neighbours)]
            for status, _ in saved:
                if status:
                    return status, b""
            restores = [(RESTORE, _byte(i) + record) for i, (_, record) in enumerate(saved)]
            self._checkpoint, self._journal = self._checkpoint[:1] + restores, []
        answer = self._call(message, fields)
        self._journal.append((message, fields))
        return answer

    def _tail(self, layout: "Layout", members: "Members", vital: "Sequence[str]") -> bytes:
        """A board of the first release takes none. It is spared only what adds no risk."""
        if self._revision:
            return packed(layout, members)
        for name in vital:
            if any(members[name]) if isinstance(members[name], list) else members[name]:
                raise LinkError(f"{_TOO_OLD} take {name.replace('_us', '_s')}: flash this release")
        return b""

    def _later_tails(self, members: "Members") -> bytes:
        """They go only as far as the last that holds more than the defaults.

        So an earlier board, which refuses a tail that it does not know, takes all that it can do.
        """
        needed = 0
        for name, default, revision in _LATER_SETTINGS:
            if members[name] != default:
                if self._revision < revision:
                    raise LinkError(f"{_TOO_OLD} take {name}: flash this release")
                needed = revision
        second = packed(layouts.CONFIG_SECOND_TAIL, members) if needed >= 2 else b""
        return second + (packed(layouts.CONFIG_THIRD_TAIL, members) if needed >= 3 else b"")

    def configure(self, members: "Members") -> int:
        self._call(HELLO)  # which tells what the board takes
        if not self._revision and members["dynamics"] == _TWO_BODY:
            cure = "flash this release, or ask for linear dynamics"
            raise LinkError(f"{_TOO_OLD} forecast with two-body dynamics: {cure}")
        tail = self._tail(layouts.CONFIG_TAIL, members, ("body", "expire_after_us"))
        fields = packed(layouts.CONFIG, members) + tail + self._later_tails(members)
        status = self._call(CONFIGURE, fields)[0]
        if not status:
            self._neighbours, self._checkpoint = members["neighbours"], [(CONFIGURE, fields)]
            self._watches_passive = members["passive_horizon_s"] > 0
        return status

    def feed(self, neighbour: int, estimate: "Estimate") -> int:
        members = layouts.estimate_members(estimate)
        vital = ("drag_sigma_m2_kg", "acceleration_m_s2", "acceleration_sigma_m_s2")
        tail = self._tail(layouts.ESTIMATE_TAIL, members, vital)
        if members["frame"]:
            if self._revision < 3:
                raise LinkError(f"{_TOO_OLD} take an inertial estimate: flash this release")
            tail += packed(layouts.ESTIMATE_THIRD_TAIL, members)
        return self._change(FEED, _byte(neighbour) + packed(layouts.ESTIMATE, members) + tail)[0]

    def plan(self, neighbour: int, burns: "Sequence[Members]") -> int:
        fields, tails = _byte(neighbour) + _byte(len(burns)), b""
        for burn in burns[: layouts.MOST_BURNS]:
            fields += packed(layouts.BURN, burn)
            tails += self._tail(layouts.BURN_TAIL, burn, ("duration_s",))
        return self._change(PLAN, fields + tails)[0]

    def step(self, now_us: int) -> int:
        status, self._reports = self._change(STEP, struct.pack(">q", now_us))
        return status

    def step_neighbour(self, neighbour: int, now_us: int) -> int:
        if self._revision < 3:
            raise LinkError(f"{_TOO_OLD} step one neighbour: flash this release")
        fields = _byte(neighbour) + struct.pack(">q", now_us)
        status, self._reports = self._change(STEP_NEIGHBOUR, fields)
        return status

    def report(self, index: int) -> Report:
        size = self._reports[0]
        layout = _REPORT + _REPORT_TAIL if size > struct.calcsize(_REPORT) else _REPORT
        values = struct.unpack_from(layout, self._reports, 1 + index * size)
        refusal = self.status_text(values[9]) if values[9] else None
        if values[8] & _FLAG_DAMAGED:
            self._lose_step()
        if layout == _REPORT:
            return Report(list(values[:7]), values[7], values[8], refusal)
        passive = values[10], values[11], values[12], values[13], values[14]
        watched = self._watches_passive
        return Report(list(values[:7]), values[7], values[8], refusal, passive, watched)

    def find_nodes(self, neighbour: int, first: int, count: int) -> int:
        status, self._nodes = self._call(
            WAVEFORMS, _byte(neighbour) + struct.pack(">IB", first, count)
        )
        return status

    def node(self, index: int) -> "list[float]":
        return list(struct.unpack_from(">7f", self._nodes, 1 + index * self._nodes[0]))

    def reset(self) -> int:
        status = self._call(RESET)[0]
        self._checkpoint, self._journal = self._checkpoint[:1], []
        return status

    def begin_search(self, limits: "list[float]", ranks: "list[int]") -> int:
        self._search = packed_value("f", limits) + struct.pack(">9I", *ranks)
        return self._call(AVOID, self._search)[0]

    def search(self, trials: int) -> int:
        status, self._advice = self._call(SEARCH, struct.pack(">H", trials))
        return status

    def advice(self) -> Advice:
        values = struct.unpack_from(">q8fBHH", self._advice, 0)
        return Advice(values[0], list(values[1:9]), values[9], values[10], values[11])

    def screen(self, numbers: "list[float]") -> "tuple[int, Screening]":
        status, answer = self._call(SCREEN, packed_value("f", numbers))
        return status, Screening([] if status else list(struct.unpack_from(">5f", answer, 0)))

    def save(self, neighbour: int) -> "tuple[int, bytes]":
        return self._call(SAVE_WHOLE if self._revision else SAVE, _byte(neighbour))

    def restore(self, neighbour: int, record: bytes) -> int:
        if not self._revision and len(record) > layouts.SHORT_SAVED_BYTES:
            raise LinkError(f"{_TOO_OLD} restore this release's saved state: flash this release")
        return self._change(RESTORE, _byte(neighbour) + record)[0]

    def health(self) -> "tuple[int, dict[str, int]]":
        values = struct.unpack_from(">B5I", self._call(HEALTH)[1], 0)
        gauges = dict(zip(_GAUGES, values[1:]))
        gauges["recoveries"] = self._recoveries
        return values[0], gauges

    def fingerprint(self) -> str:
        return self._fingerprint

    def status_text(self, status: int) -> str:
        if status not in self._texts:
            self._texts[status] = self._call(TEXT, _byte(status))[1].decode()
        return self._texts[status]
