"""Whole columns of cells as dates and times. A cell that is none becomes NaN."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from busroute.base.arrays import Flags, Floats, Ints
from busroute.tables.cells import as_text, matches
from busroute.tables.numbers import numbers, parse_each
from busroute.tables.times import DAY_S, HOUR_S, clock_seconds, parse_day

_UNIX_EPOCH = date(1970, 1, 1)
_EXCEL_DAYS = (_UNIX_EPOCH - date(1899, 12, 30)).days
_LATEST_S = 3 * DAY_S  # timetables and simulations count on past 24:00
_MOMENT = (  # a date of any form, a clock time, an offset from UTC, a zone's name, and a year if it is last
    r"(?i)^'?(?:(?P<day>.*?\d)(?:,? +|T|,? at ))??(?P<clock>\d\d?(?:[:h][\d:.,]+)?(?: ?[ap]\.? ?m\.?)?)"
    r" ?(?P<zone>(?:Z|UTC|GMT)? ?(?:[+-]\d\d?:?(?:\d\d)?)?"
    r" ?(?:\[.+\]|\(.+\)|[a-z]+/[\w/+-]+|(?-i:[A-Z]{3,5})|[a-z ]+ Time|[+-]\d+|UTC?|Universal|Zulu|Uhr)?)"
    r"(?P<year> \d{4})?$"
)
_UTC = (
    r"(?i)^[\[(]?(Etc/|Coordinated )?(Z|Zulu|UTC?|UCT|GMT0?|Universal|Greenwich|(UTC|GMT)? ?[+-]00?:?0*)"
    r"([\[\]()].*| [^+-].*)?$"
)
_COMPACT = r"^((?:19|20)\d{6})T?([0-2]\d)([0-5]\d)([0-5]\d)?(Z?)$"
_SERIAL = r"^([3-6]\d{4}([.,]\d+)?|0[.,]\d{3,})$"
_SMALL_NUMBER = r"^\d{1,6}([.,]\d+)?$"
_UNIX = r"^(\d{9,10}|\d{13}|\d{16}|\d{19})([.,]\d+)?$|^\d\.\d+e\+\d+$"
_ISO = r"^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d$"


class Count(Enum):
    """What a time that is a plain number counts."""

    DAYS = "a spreadsheet's days"
    HOURS = "hours after midnight"
    MINUTES = "minutes after midnight"
    SECONDS = "seconds after midnight"
    HHMM = "HHMM"
    HHMMSS = "HHMMSS"

    def seconds(self, values: Floats) -> Floats:
        if self in (Count.HHMM, Count.HHMMSS):
            hours, rest = np.divmod(values * (100 if self is Count.HHMM else 1), 10_000)
            minutes, seconds = np.divmod(rest, 100)
            valid = (hours < 30) & (minutes < 60) & (seconds < 60) & (values % 1 == 0)
            return np.where(valid, hours * HOUR_S + minutes * 60 + seconds, np.nan)
        if self is Count.DAYS:
            return np.round(values * DAY_S)
        return values * {Count.HOURS: HOUR_S, Count.MINUTES: 60, Count.SECONDS: 1}[self]


def plain_times(cells: pa.Array) -> list[str]:
    """The different cells that `count_of` needs to see."""
    text = as_text(cells).unique()
    return list(text.filter(matches(text, _SMALL_NUMBER)).to_pylist())


def count_of(cells: list[str]) -> Count | None:
    """What a whole column's `plain_times` count; None if it is unclear. A few may be codes, such as 9999."""

    def mostly(fits: Flags) -> bool:
        return bool(fits.mean() >= 0.9)

    values = numbers(cells)
    from_1990_to_2050 = (values > 32_874) & (values < 54_789)
    if (values % 1).any() and mostly((values < 1) | from_1990_to_2050):
        return Count.DAYS
    padded = any(re.match(r"0\d\d", cell) for cell in cells)
    if mostly(values <= 30) and not padded:  # 8.15 may be 8:15
        minutes = [re.sub(r"^\d+[.,]?", "", cell) for cell in cells]  # a spreadsheet saves 8.30 as 8.3
        fit = all(re.fullmatch(r"([0-5]\d?)?", part) for part in minutes)
        padded = all(len(part) == 2 for part in minutes)
        return None if fit and (padded or (values * 4 % 1).any()) else Count.HOURS
    if mostly(np.isfinite(Count.HHMM.seconds(values))) and not (padded and min(map(len, cells)) == 6):
        return Count.HHMM
    no_chance = padded or len(cells) >= 20 or values.max() > 36 * HOUR_S
    if mostly(np.isfinite(Count.HHMMSS.seconds(values))) and no_chance:
        return Count.HHMMSS
    return None if mostly(values <= 30 * 60) else Count.SECONDS


class Moments(NamedTuple):
    """Dates and clock times. Dates stay as text, since 3/10/16 cannot be read by itself."""

    days: list[str]  # the different ones; "" for none
    which_day: Ints
    clock_s: Floats
    in_utc: bool = False

    def ordinals(self, day_first: bool) -> Floats:
        """Each cell's day; 0 if it names none."""
        return np.array([read_day(day, day_first) for day in self.days], float)[self.which_day]


def moments(cells: pa.Array, count: Callable[[], Count] | None = None) -> Moments:
    """Clock times are taken as written, whatever their offset from UTC.

    `count` is asked what the column's plain numbers count. Without it, as in a log of positions,
    the only numbers are a spreadsheet's days, and no time is 25:00 or later.
    """
    if pa.types.is_string(cells.type) and matches(cells, _ISO).all():
        with suppress(pa.ArrowInvalid):
            cells = cells.cast(pa.timestamp("s"))
    if pa.types.is_timestamp(cells.type):
        local = pc.local_timestamp(cells) if cells.type.tz else cells
        days = as_text(local.cast(pa.date32())).dictionary_encode()
        clock_s = (local.to_numpy(False) - local.to_numpy(False).astype("M8[D]")) / np.timedelta64(1, "s")
        in_utc = bool(re.match(_UTC, cells.type.tz or ""))
        return Moments(days.dictionary.to_pylist(), days.indices.to_numpy(), clock_s, in_utc)
    coded = as_text(cells).dictionary_encode()
    found = _of_text(coded.dictionary, count)
    which = coded.indices.to_numpy()
    return found._replace(which_day=found.which_day[which], clock_s=found.clock_s[which])


def _of_text(text: pa.Array, count: Callable[[], Count] | None) -> Moments:
    text = pc.replace_substring_regex(text, _COMPACT, r"\1 \2:\3:\4\5")
    parts = pc.extract_regex(pc.replace_substring_regex(text, r"(:\d\d):(Z?)$", r"\1\2"), _MOMENT)
    day, clock, zone, year = (part.fill_null("") for part in parts.flatten())
    day = pc.binary_join_element_wise(day, year, "")
    clock_s = parse_each(clock, clock_seconds)
    unix = matches(text, _UNIX) & bool(count)
    if unix.any():  # in seconds, or in thousandths, millionths or billionths of them
        ticks = numbers(text.filter(unix)).clip(1e8, 1e19)
        day = _set_moments(day, clock_s, unix, ticks / 1000 ** ((np.log10(ticks) - 8) // 3))
    if (plain := matches(text, _SMALL_NUMBER if count else _SERIAL)).any():
        counted = count() if count else Count.DAYS
        written = text.filter(plain)
        if counted is Count.SECONDS:
            written = pc.replace_substring_regex(written, r"^(\d\d?),(\d{3})$", r"\1\2")
        clock_s[plain] = counted.seconds(numbers(written))
        if counted is Count.DAYS:
            dated = plain & (clock_s >= _LATEST_S)
            day = _set_moments(day, clock_s, dated, clock_s[dated] - _EXCEL_DAYS * DAY_S)
    clock_s[clock_s >= (_LATEST_S if count else DAY_S + HOUR_S)] = np.nan
    days = day.dictionary_encode()
    in_utc = bool(unix.any() or matches(zone.unique(), _UTC).any())
    return Moments(days.dictionary.to_pylist(), days.indices.to_numpy(), clock_s, in_utc)


def _set_moments(day: pa.Array, clock_s: Floats, where: Flags, unix_s: Floats) -> pa.Array:
    """Set these cells' clock times, and return `day` with their dates."""
    days, clock_s[where] = np.divmod(unix_s, DAY_S)
    return pc.replace_with_mask(day, pa.array(where), as_text(pa.array(days.astype(np.int32), pa.date32())))


def dates(cells: pa.Array) -> Moments:
    """A column of dates alone."""
    days = pc.replace_substring_regex(as_text(cells), r"(?i)[ T]+\d\d?:\d\d.*", "").dictionary_encode()
    text = days.dictionary
    counted = _of_text(text, lambda: Count.DAYS)
    numbered = matches(text, f"{_SERIAL}|{_UNIX}")
    names = np.where(numbered, np.array(counted.days, str)[counted.which_day], text.to_pylist())
    return Moments(names.tolist(), days.indices.to_numpy(), np.zeros(len(cells)))


def clock_durations_s(cells: pa.Array, name: str) -> Floats:
    """Durations such as 0:21:00 or "0 days 00:21:00"; NaN for other cells.

    Two parts are hours and minutes, unless most would then last over three hours, as 12:30 would.
    One hour is enough if the column's `name` says minutes, or if other cells have three parts.
    """
    text = pc.replace_substring_regex(as_text(cells), r"^0 days?,? ", "")
    seconds = parse_each(text, clock_seconds)
    short = matches(text, r"^\d+:\d\d$") & np.isfinite(seconds)
    in_minutes = re.search(r"(?i)(?<![a-z:])(min|mm?:ss)", name) or np.isfinite(seconds[~short]).any()
    if short.any() and np.median(seconds[short]) > (HOUR_S - 1 if in_minutes else 3 * HOUR_S):
        seconds[short] /= 60
    return seconds


@lru_cache(100_000)
def read_day(text: str, day_first: bool) -> float:
    """A date's ordinal; 0 for no date, which programs write as the day from which they count."""
    if not text or re.search(r"\b1899\b|^19[07]0-01-01", text):
        return 0
    with suppress(ValueError):
        return parse_day(text).toordinal()
    words = re.sub(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b", "", text)
    words = " ".join(word[:3] if word.isalpha() else word for word in re.findall(r"\w+", words))
    forms = ("%d %m" if day_first else "%m %d", "%d %b", "%b %d")
    for form in (*(f"{form} {year}" for form in forms for year in ("%y", "%Y")), "%Y %b %d", "%Y %m %d"):
        with suppress(ValueError):
            return datetime.strptime(words, form).toordinal()
    return np.nan
