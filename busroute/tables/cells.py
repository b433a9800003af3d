"""Text, names and flags, as they are spelled in a cell."""

import re
from typing import TYPE_CHECKING

import numpy as np

from busroute.base.arrays import Flags

if TYPE_CHECKING:
    import pyarrow as pa

PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
MISSING = r"(?i)^(|-|#?n/?a|nan|null|none|unknown|\\N)$"  # what publishers write for an empty cell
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
    return (
        f"'{text}" if _FORMULA.match(text) and not (text[0] == "-" and PLAIN_NUMBER.fullmatch(text)) else text
    )


def unprotect(text: str) -> str:
    return text[1:] if text[:1] == "'" and _FORMULA.match(text) else text


def as_text(cells: "pa.Array") -> "pa.Array":
    return cells.cast("string").fill_null("")


def matches(cells: "pa.Array", pattern: str) -> Flags:
    from pyarrow.compute import match_substring_regex

    return np.array(match_substring_regex(as_text(cells), pattern), bool)
