"""Reads an Orbit Ephemeris Message (CCSDS 502.0-B, versions 1 to 3) in one pass."""

import re
from collections.abc import Iterator

from .oem_syntax import MARKS, NUMBERS, STATE
from .segments import REQUIRED, Item, Segments, instant_of, refusal

_METADATA = (
    *REQUIRED,
    *("OBJECT_ID", "REF_FRAME_EPOCH", "INTERPOLATION", "INTERPOLATION_DEGREE"),
    *("START_TIME", "STOP_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME"),
)


class _Reader:
    def __init__(self, items: Iterator[Item], segments: Segments) -> None:
        self._items, self._segments, self._item = items, segments, Item(1, "")
        self._next()

    def _next(self) -> Item:
        """Gives the present item. At the file's end, its key is empty."""
        item, self._item = self._item, next(self._items, None) or Item(self._item.line, "")
        return item

    def _expect(self, key: str) -> Item:
        if (item := self._item).key != key:
            found = repr(item.value) if item.key == NUMBERS and item.value else item.key
            raise refusal(item, f"{key} should come here, not {found or 'the end of the file':.60}")
        return self._next()

    def _header(self) -> None:
        while self._item.key not in ("", STATE, *MARKS):
            item = self._next()
            if item.key == "CCSDS_OEM_VERS" and not re.fullmatch(r"[123]([.,]0*)?", item.value):
                raise refusal(item, f"CCSDS_OEM_VERS is {item.value!r:.20}: 1.0 to 3.0 are read")

    def _metadata(self) -> dict[str, Item]:
        given: dict[str, Item] = {}
        while self._item.key not in ("", STATE, NUMBERS, *MARKS):
            item = self._next()
            if (key := item.key.replace("USABLE", "USEABLE")) not in _METADATA:
                cause = f"{key!r:.40} is not a keyword of the metadata, and is not used"
                self._segments.note(item, cause)
            elif item.value and given.setdefault(key, item).value != item.value:
                raise refusal(item, f"{key} is given twice")
        self._expect("META_STOP")
        return given

    def _covariance(self, scale: str) -> None:
        frame = self._next() if self._item.key == "COV_REF_FRAME" else None
        epoch = self._expect("EPOCH")
        frame = self._next() if frame is None and self._item.key == "COV_REF_FRAME" else frame
        cells: list[str] = []
        for count in range(1, 7):
            if len((row := self._expect(NUMBERS)).numbers) != count:
                cause = f"row {count} of a covariance has {len(row.numbers)} numbers, not {count}"
                raise refusal(row, f"{cause}: write the lower triangle")
            cells += row.numbers
        time_ns = instant_of(epoch, scale).time_ns
        self._segments.add_covariance(epoch._replace(numbers=cells), time_ns, frame)

    def _segment(self) -> None:
        scale = self._segments.open(self._expect("META_START"), self._metadata()).scale
        item: Item | None = self._expect(STATE)
        while item:
            self._segments.add_state(
                item, instant_of(Item(item.line, "the time", item.value), scale)
            )
            item = self._next() if self._item.key == STATE else None
        while self._item.key == "COVARIANCE_START":
            self._next()
            while self._item.key in ("EPOCH", "COV_REF_FRAME"):
                self._covariance(scale)
            self._expect("COVARIANCE_STOP")
        self._segments.close()

    def read(self) -> None:
        while self._item.key:
            if self._item.key == "CCSDS_OEM_VERS":  # also of a second message
                self._header()
            self._segment()


def read_oem(items: Iterator[Item], segments: Segments) -> None:
    _Reader(items, segments).read()
