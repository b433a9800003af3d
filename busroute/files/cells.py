"""Numbers and names, as they are spelled in a cell."""

import math
import re
from typing import Literal

DecimalMark = Literal[".", ","] | None

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_CLOCK = re.compile(r"([+-]?)(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_FLAGS = {
    **dict.fromkeys(["1", "1.0", "1,0", "true", "t", "yes", "y", "wahr", "vrai", "verdadero"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "false", "f", "no", "n", "falsch", "faux", "falso", ""], False),
}


def parse_number(text: str, hours: bool = False, mark: DecimalMark = ".") -> float:
    """Read a finite number, or raise a ValueError that holds the remedy.

    `mark` is the decimal mark that the rest of the file shows. It settles "1,234" and "1.234".
    """
    text = text.strip().replace("−", "-")
    if hours and (clock := _CLOCK.fullmatch(text)):
        sign, whole, minutes, seconds = clock.groups()
        value = (int(whole) * 3600 + int(minutes) * 60 + float((seconds or "0").replace(",", "."))) / 3600
        return -value if sign == "-" else value
    if unsure := _MAYBE_THOUSANDS.fullmatch(text):
        if unsure[1] != (mark or "."):
            decimal = text.replace(unsure[1], mark or ".")
            raise ValueError(
                f"that is ambiguous in this file, so write {decimal} or {text.replace(unsure[1], '')}"
            )
    elif grouped := _GROUPED.fullmatch(text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError(
            "it must be a finite number of hours, such as 1.5 or 1:30"
            if hours
            else "it must be a finite number, without a unit"
        )
    return float(text)


def decimal_marks(cells: list[str]) -> set[str]:
    """The marks that these cells use in a way that cannot be a thousands separator."""
    decimals = (re.fullmatch(r"[+-]?\d*([.,])\d+", cell) for cell in cells)
    return {found[1] for found in decimals if found and not _MAYBE_THOUSANDS.fullmatch(found[0])}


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
