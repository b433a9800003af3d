"""Whole columns of cells as numbers, dates and times. A cell that is none becomes NaN."""

import re
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from busroute.base.arrays import Flags, Floats, Ints
from busroute.tables.cells import parse_day, parse_number, unprotect
from busroute.tables.when import DAY_S, HOUR_S

_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
_PLAIN = r"^-?\d{1,9}(\.\d+)?$"
_MOMENT = (  # a date of any form, a clock time, and an offset from UTC
    r"(?i)^'?(?:(?P<day>.*?\d)(?:,? +|T|,? at ))??(?P<hour>\d\d?)(?:[:h](?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)? ?(?:(?P<half>[ap])\.? ?m\.?)?"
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


def as_text(cells: pa.Array) -> pa.Array:
    return cells.cast(pa.string()).fill_null("")


def matches(cells: pa.Array, pattern: str) -> Flags:
    return np.array(pc.match_substring_regex(as_text(cells), pattern), bool)


def numbers(cells: pa.Array) -> Floats:
    """A comma is a decimal mark, as none of a journey's values runs to thousands. A unit is passed over."""
    if pa.types.is_float64(cells.type):
        return np.array(cells.fill_null(np.nan))
    text = pc.replace_substring(as_text(cells), ",", ".")
    plain = matches(text, _PLAIN)
    values = np.full(len(text), np.nan)
    values[plain] = text.filter(plain).cast(pa.float64()).to_numpy()
    others = text.filter(~plain).dictionary_encode()
    values[~plain] = np.array(list(map(_number, others.dictionary.to_pylist())))[others.indices.to_numpy()]
    return values


def _number(text: str) -> float:
    text = re.sub(r"(?i) ?(%|°|kwh)$", "", unprotect(text))
    with suppress(ValueError):
        if compass := re.fullmatch(r"([\d.]+) ?°? ?([NESW])", text):
            return parse_number(compass[1]) * (-1 if compass[2] in "SW" else 1)
        return parse_number(text)
    return np.nan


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
    day, hour, minute, second, half, zone = (part.fill_null("") for part in parts.flatten())
    hours = numbers(hour)
    twelve = matches(half, ".")
    valid = np.where(twelve, hours <= 12, (hours <= 24) & matches(minute, "."))
    hours = np.where(twelve, hours % 12 + 12 * matches(half, "[pP]"), hours)
    clock_s = hours * HOUR_S + np.nan_to_num(numbers(minute)) * 60 + np.nan_to_num(numbers(second))
    days = day.dictionary_encode()
    in_utc = bool(matches(zone, r"(?i)^(Z|UTC|\+00:?0*)$").any())
    return Moments(
        days.dictionary.to_pylist(), days.indices.to_numpy(), np.where(valid, clock_s, np.nan), in_utc
    )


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
