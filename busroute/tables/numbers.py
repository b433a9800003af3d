"""Numbers, as they are spelled in a cell. `parse_number` is the rule, for one cell and for a column."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Literal

import numpy as np

from busroute.base.arrays import Floats
from busroute.base.errors import log, quoted
from busroute.tables.cells import PLAIN_NUMBER, as_text, unprotect
from busroute.tables.respelling import is_date
from busroute.tables.times import HOUR_S, clock_seconds

if TYPE_CHECKING:
    import pyarrow as pa

DecimalMark = Literal[".", ","] | None

_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
MAYBE_THOUSANDS = r"^[+-]?[1-9]\d?\d?[.,]\d\d\d( ?[^\d\s.,].*)?$"  # perhaps with a unit
_UNIT = re.compile(r"(?im) ?(%|°|kwh?)$")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_LOOKALIKES = {0x2212: "-", 0x2013: "-"} | {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}


def parse_number(text: str, hours: bool = False, mark: DecimalMark = ".") -> float:
    """Read a finite number, or raise a ValueError that holds the remedy.

    `mark` is the decimal mark that the rest of the file shows, None if it shows both. It settles "1,234"
    and "1.234".
    """
    text = text.strip() if text.isascii() else text.translate(_LOOKALIKES).strip()
    if hours and ":" in text:
        with suppress(ValueError):
            return clock_seconds(re.sub("^[+-]", "", text)) / (-HOUR_S if text[0] == "-" else HOUR_S)
    if unsure := _MAYBE_THOUSANDS.fullmatch(text):
        if mark is None:
            raise ValueError(
                "that is ambiguous in a file with both decimal points and commas, so use one kind"
            )
        if unsure[1] != mark:
            decimal = text.replace(unsure[1], mark)
            whole = text.replace(unsure[1], "")
            raise ValueError(f"that is ambiguous in this file, so write {decimal} or {whole}")
    elif grouped := _GROUPED.fullmatch(text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    plain = text.replace(",", ".")
    if PLAIN_NUMBER.fullmatch(plain) and math.isfinite(float(plain)):
        return float(plain)
    if is_date(text):
        raise ValueError("a spreadsheet seems to have made a date of it, so write the number again")
    raise ValueError(
        "it must be a finite number of hours, such as 1.5 or 1:30"
        if hours
        else "it must be a finite number, without a unit"
    )


def decimal_marks(lines: str) -> set[str]:
    """The decimal marks that these cells, one on each line, show beyond doubt, as 1.5 and 1,234,567 do."""
    decimal = r"(?m)^[+-]?(?![1-9]\d?\d?[{0}]\d\d\d$)[\d{1}' ’]*[{0}]\d+([eE][+-]?\d+)?$"
    millions = r"(?m)^[+-]?[1-9]\d?\d?([{0}]\d\d\d){{2,}}$"
    return {
        mark
        for mark, other in (".,", ",.")
        if (mark in lines and re.search(decimal.format(mark, other), lines))
        or (other in lines and re.search(millions.format(other), lines))
    }


class NumberFormat:
    """What a column shows of how its numbers are written. It may be shown a chunk at a time."""

    def __init__(self) -> None:
        self._marks: set[str] = set()
        self._has_whole = False
        self._padded: set[str] = set()  # the marks in such as 1,500

    def learn(self, cells: list[str]) -> "NumberFormat":
        lines = _UNIT.sub("", "\n".join(cells))
        self._marks |= decimal_marks(lines)
        self._has_whole |= bool(re.search(r"(?m)^\d{1,3}$", lines))
        self._padded.update(re.findall(r"(?m)^[1-9]\d?\d?([.,])\d\d0$", lines))
        return self

    def mark(self, others: Callable[[], set[str]]) -> DecimalMark:
        """The column's decimal mark, or else that of the table's `others`; None if they do not settle it.

        Failing both, 1,500 beside 720 is taken for thousands: whatever pads decimals would write 720,000.
        """
        marks = self._marks or others()
        if not marks and self._has_whole and self._padded:
            marks = {".", ","} - self._padded
        return "." if marks == {"."} else "," if marks == {","} else None


def without_thousands(cells: list[str], mark: DecimalMark, place: Callable[[int], str]) -> list[str]:
    """1,500 as 1500 where the decimal `mark` is a point, and 1.500 where it is a comma. The user is told."""
    if mark is None:
        return cells
    separator = "," if mark == "." else "."
    grouped = [row for row, cell in enumerate(cells) if separator in cell and re.match(MAYBE_THOUSANDS, cell)]
    cells = cells.copy()
    for row in grouped:
        cells[row] = cells[row].replace(separator, "")
    if grouped:
        log.warning(
            f"{place(grouped[0])}; that is read as {cells[grouped[0]]}, since the other numbers suggest that "
            f"{quoted(separator)} separates thousands."
        )
    return cells


def parse_decimal(text: str) -> float:
    """A number that does not run to thousands, so that a comma is a decimal mark. A unit is passed over."""
    with suppress(ValueError):
        if "_" not in text and math.isfinite(value := float(text.replace(",", "."))):
            return value
    text = _UNIT.sub("", unprotect(text))
    if compass := re.fullmatch(r"([\d.,]+) ?°? ?([NESW])", text):
        return parse_decimal(compass[1]) * (-1 if compass[2] in "SW" else 1)
    return parse_number(text, mark="," if "," in text else ".")


def numbers(cells: "list[str] | pa.Array") -> Floats:
    """`parse_decimal` for a column; NaN where a cell is no number."""
    with suppress(ValueError):
        if not isinstance(cells, list):
            values = np.array(cells.cast("float64").fill_null(np.nan))
        elif "_" in "".join(cells):  # which float() would pass over
            raise ValueError
        else:
            values = np.array(cells if all(cells) else [cell or "nan" for cell in cells], np.float64)
        return np.where(np.isfinite(values), values, np.nan)
    return parse_each(cells, parse_decimal)


def parse_each(cells: "list[str] | pa.Array", parse: Callable[[str], float]) -> Floats:
    """Parse each different cell once. NaN where a cell is empty or `parse` raises a ValueError."""
    if not isinstance(cells, list):
        coded = as_text(cells).dictionary_encode()
        return np.asarray(parse_each(coded.dictionary.to_pylist(), parse)[coded.indices.to_numpy()])
    known = dict.fromkeys(cells, math.nan)
    for cell in filter(None, known):
        try:  # noqa: SIM105 (suppress would take longer than most parsing)
            known[cell] = parse(cell)
        except ValueError:
            pass
    return np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))


def format_number(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value)).removesuffix(".0")


def format_numbers(values: Floats) -> list[str]:
    """`format_number` for a column, in which most values repeat."""
    distinct, which = np.unique(values, return_inverse=True)
    return list(np.array(list(map(format_number, distinct.tolist())), object)[which])
