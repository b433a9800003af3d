"""Numbers and names, as they are spelled in a cell."""

import math
import re
from datetime import date
from typing import Literal

import numpy as np

from busroute.base.arrays import Floats
from busroute.tables.respelling import is_date

DecimalMark = Literal[".", ","] | None

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_CLOCK = re.compile(r"([+-]?)(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_HALF_DAY = re.compile(r"(0?[1-9]|1[0-2])(:[\d:.,]+) ?([ap])\.? ?m\.?", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_LOOKALIKES = {0x2212: "-", 0x2013: "-"} | {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_FLAGS = {
    **dict.fromkeys(
        ["1", "1.0", "1,0", "true", "t", "yes", "y", "wahr", "vrai", "verdadero", "vero", "waar"], True
    ),
    **dict.fromkeys(
        ["0", "0.0", "0,0", "false", "f", "no", "n", "falsch", "faux", "falso", "onwaar", ""], False
    ),
}


def parse_number(text: str, hours: bool = False, mark: DecimalMark = ".") -> float:
    """Read a finite number, or raise a ValueError that holds the remedy.

    `mark` is the decimal mark that the rest of the file shows, None if it shows both. It settles "1,234"
    and "1.234".
    """
    text = text.strip() if text.isascii() else text.translate(_LOOKALIKES).strip()
    if hours and (value := _clock_hours(text)) is not None:
        return value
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
    if _PLAIN.fullmatch(plain) and math.isfinite(float(plain)):
        return float(plain)
    if is_date(text):
        raise ValueError("a spreadsheet seems to have made a date of it, so write the number again")
    raise ValueError(
        "it must be a finite number of hours, such as 1.5 or 1:30"
        if hours
        else "it must be a finite number, without a unit"
    )


def _clock_hours(text: str) -> float | None:
    if half_day := _HALF_DAY.fullmatch(text):  # a spreadsheet saves 0:15 as 12:15:00 AM
        text = f"{int(half_day[1]) % 12 + (12 if half_day[3] in 'pP' else 0)}{half_day[2]}"
    if not (clock := _CLOCK.fullmatch(text)):
        return None
    sign, whole, minutes, seconds = clock.groups()
    value = (int(whole) * 3600 + int(minutes) * 60 + float((seconds or "0").replace(",", "."))) / 3600
    return -value if sign == "-" else value


def decimal_marks(lines: str) -> set[str]:
    """The marks that these cells, one on each line, use in a way that cannot be a thousands separator."""
    decimal = r"(?m)^[+-]?(?![1-9]\d?\d?[{0}]\d\d\d$)[\d{1}' ’]*[{0}]\d+([eE][+-]?\d+)?$"
    pairs = ((".", ","), (",", "."))
    return {mark for mark, other in pairs if mark in lines and re.search(decimal.format(mark, other), lines)}


def parse_day(text: str) -> date:
    found = re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", text.strip())
    if not found:
        raise ValueError("write the year, the month and the day, such as 2010-07-14")
    try:
        day = date(*(int(part) for part in found.groups() if part))
    except ValueError:
        raise ValueError("there is no such day, so check that the month comes before the day") from None
    if not 1900 <= day.year <= 2999:
        raise ValueError("the year must be from 1900 to 2999")
    return day


def parse_flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ValueError("it must be true or false")
    return _FLAGS[text.lower()]


def name_fault(name: str) -> str | None:
    if not name:
        return "give a name"
    if "|" in name:
        return 'a name cannot hold "|", which joins names in lists'
    if _CONTROL.search(name):
        return "a name cannot hold a line break or a control character"
    return None


def protect(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not (text[0] == "-" and _PLAIN.fullmatch(text)) else text


def unprotect(text: str) -> str:
    return text[1:] if text[:1] == "'" and _FORMULA.match(text) else text


def format_number(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value)).removesuffix(".0")


def format_numbers(values: Floats) -> list[str]:
    """`format_number` for a column, in which most values repeat."""
    distinct, which = np.unique(values, return_inverse=True)
    return list(np.array(list(map(format_number, distinct.tolist())), object)[which])
