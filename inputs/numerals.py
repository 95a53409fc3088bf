"""The one reader of numbers, however a spreadsheet or Fortran wrote them, and of their rounding."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal

LONGEST_NUMBER = 100

# With this many digits, rounding is that of float64 itself.
_ALL_DIGITS = 15

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?", re.ASCII)
_PLAIN = re.compile(r"[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?\d{1,3}([ ,.'])\d{3}(\1\d{3})*(?!\1)[.,]\d+", re.ASCII)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_MARK_NAMES = {".": "point", ",": "comma"}


def _folded(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    return text.strip().lower().replace("d", "e")  # Fortran's 1.0D-3


class Numbers:
    """Those of one file. In 1,234 or 1.234 the mark is decimal only if the others bear that out."""

    def __init__(self) -> None:
        self._decimal_marks = "."

    def notice(self, cells: Sequence[str]) -> None:
        """Looks over a row, before any number in it is read."""
        if "," in "".join(cells):
            texts = (_folded(cell) for cell in cells if len(cell) <= LONGEST_NUMBER)
            sure = "".join(t for t in texts if _NUMBER.fullmatch(t) and not _AMBIGUOUS.fullmatch(t))
            if "," in sure:
                self._decimal_marks = "" if "." in sure else ","

    def plain(self, name: str, cell: str) -> str:
        """As Python writes a number, with the same digits. Raises ValueError, with the cause."""
        if len(cell) > LONGEST_NUMBER:
            limit = f"longer than the limit of {LONGEST_NUMBER} characters"
            raise ValueError(f"{name} is {cell!r:.20}..., which is {limit}")
        if self._decimal_marks == "." and _PLAIN.fullmatch(text := cell.lower()):
            return text
        text = _folded(cell)
        if grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        elif (found := _AMBIGUOUS.fullmatch(text)) and found[1] not in self._decimal_marks:
            doubt = f"whose {_MARK_NAMES[found[1]]} could be a thousands separator"
            raise ValueError(f"{name} is {cell!r}, {doubt}: write a decimal point, and no comma")
        if not _NUMBER.fullmatch(text):
            kind = "a finite number" if text.lstrip("+-")[:3] in ("nan", "inf") else "a number"
            raise ValueError(f"{name} is {cell!r:.40}, not {kind}" if cell else f"{name} is empty")
        return text.replace(",", ".")

    def read(self, name: str, cell: str) -> float:
        """Raises ValueError, with the cause."""
        return self.read_all((name,), (cell,))[0]

    def read_all(self, names: Iterable[str], cells: Sequence[str]) -> list[float]:
        """Raises ValueError, with the cause of the first that is no number."""
        whole = "".join(cells)
        is_short = len(whole) <= LONGEST_NUMBER or max(map(len, cells)) <= LONGEST_NUMBER
        try:
            if is_short and self._decimal_marks == "." and "_" not in whole:
                values = [*map(float, cells)]
                if math.isfinite(sum(values)):
                    return values
        except ValueError:
            pass
        return [*map(self._tidied, names, cells)]

    def _tidied(self, name: str, cell: str) -> float:
        if not math.isfinite(value := float(self.plain(name, cell))):
            raise ValueError(f"{name} is {cell!r:.40}, not a finite number")
        return value


def last_digit(plain: str) -> float:
    """What one unit in the last place of a plain number is worth."""
    digits, _, power = plain.partition("e")
    return float(f"1e{int(power or 0) - len(digits.partition('.')[2])}")


def exactly(plain: str, factor: int) -> int:
    """The product, with none of float64's rounding: a count of days has too many digits for it."""
    return round(Decimal(plain) * factor)


class Digits:
    """How numbers that one format printed were rounded: to decimals, or to significant digits."""

    def __init__(self, plains: Iterable[str] = ()) -> None:
        self.most, self._finest = 0, math.inf
        self.notice(plains)

    @property
    def are_whole(self) -> bool:
        return self.most >= _ALL_DIGITS

    def notice(self, plains: Iterable[str]) -> None:
        sizes, places = [self.most], []
        for plain in plains:
            digits, _, power = plain.partition("e")
            whole, _, part = digits.partition(".")
            sizes.append(len((whole + part).lstrip("+-0")))
            places.append(int(power or 0) - len(part))
        if places:
            self.most, self._finest = max(sizes), min(self._finest, float(f"1e{min(places)}"))

    def step(self, value: float) -> float:
        """Between the numbers that could have been printed, near this one."""
        return self.steps([value])[0]

    def steps(self, values: Sequence[float]) -> list[float]:
        if self.are_whole or not self.most:
            return [0.0] * len(values)
        finest, share = self._finest, 10.0 ** (1 - self.most)
        steps = [10.0 ** math.floor(math.log10(abs(x))) * share if x else 0.0 for x in values]
        return [step if step > finest else finest for step in steps]
