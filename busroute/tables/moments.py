"""Whole columns of cells as dates and times. A cell that is none becomes NaN."""

import re
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from busroute.base.arrays import Floats, Ints
from busroute.tables.cells import as_text, matches
from busroute.tables.numbers import numbers, parse_each
from busroute.tables.times import DAY_S, HOUR_S, clock_seconds, parse_day

_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
_MOMENT = (  # a date of any form, a clock time, and an offset from UTC
    r"(?i)^'?(?:(?P<day>.*?\d)(?:,? +|T|,? at ))??(?P<clock>\d\d?(?:[:h][\d:.,]+)?(?: ?[ap]\.? ?m\.?)?)"
    r" ?(?P<zone>Z|UTC|[+-]\d\d:?(?:\d\d)?)?$"
)
_ISO = r"^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d$"


class Moments(NamedTuple):
    """Dates and clock times. Dates stay as text, since 3/10/16 cannot be read by itself."""

    days: list[str]  # the different ones; "" for none
    which_day: Ints
    clock_s: Floats
    in_utc: bool = False

    def ordinals(self, day_first: bool) -> Floats:
        """Each cell's day; 0 if it names none."""
        return np.array([read_day(day, day_first) for day in self.days], float)[self.which_day]


def moments(cells: pa.Array) -> Moments:
    """Clock times are taken as written, whatever their offset from UTC."""
    if pa.types.is_string(cells.type) and matches(cells, _ISO).all():
        with suppress(pa.ArrowInvalid):
            cells = cells.cast(pa.timestamp("s"))
    if pa.types.is_timestamp(cells.type):
        local = pc.local_timestamp(cells) if cells.type.tz else cells
        days = as_text(local.cast(pa.date32())).dictionary_encode()
        clock_s = (local.to_numpy(False) - local.to_numpy(False).astype("M8[D]")) / np.timedelta64(1, "s")
        return Moments(days.dictionary.to_pylist(), days.indices.to_numpy(), clock_s, cells.type.tz == "UTC")
    parts = pc.extract_regex(_without_serials(as_text(cells)), _MOMENT)
    day, clock, zone = (part.fill_null("") for part in parts.flatten())
    clock_s = parse_each(clock, clock_seconds)
    clock_s[clock_s >= DAY_S + HOUR_S] = np.nan
    days = day.dictionary_encode()
    in_utc = bool(matches(zone.unique(), r"(?i)^(Z|UTC|\+00:?0*)$").any())
    return Moments(days.dictionary.to_pylist(), days.indices.to_numpy(), clock_s, in_utc)


def dates(cells: pa.Array) -> Moments:
    """A column of dates alone."""
    text = pc.replace_substring_regex(_without_serials(as_text(cells)), r"(?i)[ T]+\d\d?:\d\d.*", "")
    days = text.dictionary_encode()
    return Moments(days.dictionary.to_pylist(), days.indices.to_numpy(), np.zeros(len(cells)))


def _without_serials(text: pa.Array) -> pa.Array:
    """A spreadsheet's cell that lost its format holds a count of days, such as 42439.34 or 0.34375."""
    serial = matches(text, r"^([3-6]\d{4}([.,]\d+)?|0[.,]\d{3,})$")
    if not serial.any():
        return text
    spelled = []
    for days in numbers(text.filter(serial)):
        day, second = divmod(round(days * DAY_S), DAY_S)
        clock = f"{second // HOUR_S}:{second // 60 % 60:02}:{second % 60:02}"
        spelled.append(f"{date.fromordinal(_EXCEL_EPOCH + day)} {clock}" if day else clock)
    return pc.replace_with_mask(text, pa.array(serial), pa.array(spelled))


@lru_cache(100_000)
def read_day(text: str, day_first: bool) -> float:
    """A date's ordinal; 0 for no date, which some spreadsheets write as the last days of 1899."""
    if not text or text.startswith("1899-12-3"):
        return 0
    with suppress(ValueError):
        return parse_day(text).toordinal()
    words = re.sub(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b", "", text)
    words = " ".join(word[:3] if word.isalpha() else word for word in re.findall(r"\w+", words))
    for form in ("%d %m" if day_first else "%m %d", "%d %b", "%b %d"):
        for year in ("%y", "%Y"):
            with suppress(ValueError):
                return datetime.strptime(words, f"{form} {year}").toordinal()
    return np.nan
