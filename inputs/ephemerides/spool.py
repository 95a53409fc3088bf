"""Rows of numbers in a temporary file, so that memory does not grow with an input."""

import bisect
import struct
import tempfile
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


class Spool:
    """Each row is a time in nanoseconds and `width` numbers. Write all before reading any."""

    def __init__(self, width: int) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (see `close`)
        self._row = struct.Struct(f"=q{width}d")
        self._layout = np.dtype([("time", np.int64), ("numbers", np.float64, width)])
        self.count = 0

    def close(self) -> None:
        self._file.close()

    def append(self, time_ns: int, numbers: Sequence[float]) -> None:
        self._file.write(self._row.pack(time_ns, *numbers))
        self.count += 1

    def _bytes(self, first: int, count: int) -> bytes:
        self._file.seek(first * self._row.size)
        return self._file.read(count * self._row.size)

    def time_ns(self, index: int) -> int:
        return int(struct.unpack_from("=q", self._bytes(index, 1))[0])

    def read(self, rows: range) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        found = np.frombuffer(self._bytes(rows.start, len(rows)), self._layout)
        return found["time"], found["numbers"]

    def place(self, rows: range, time_ns: int) -> int:
        """How many of these rows, which are in order of time, are not after that time."""
        return bisect.bisect_right(rows, time_ns, key=self.time_ns)

    def about(self, rows: range, times_ns: NDArray[np.int64], reach: int = 0) -> range:
        """From the last that is not after the first time to the first after the last, and more."""
        first, last = (self.place(rows, int(times_ns[end])) for end in (0, -1))
        return rows[max(first - 1 - reach, 0) : last + 1 + reach]

    def ahead_ns(self, rows: range, time_ns: int, count: int) -> int:
        """The time of the row so many after that time, or one that is never reached."""
        later = rows[self.place(rows, time_ns) + count :]
        return self.time_ns(later[0]) if later else 2**63 - 1
