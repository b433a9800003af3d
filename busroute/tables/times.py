"""Dates and times of day, as people type and read them. A parser's ValueError holds the remedy."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

HOUR_S = 3600
DAY_S = 24 * HOUR_S

_CLOCK = re.compile(
    r"(?i)(\d{1,9})(?:[:h]([0-5]\d)(?::((?:[0-5]\d|60)(?:[.,]\d+)?))?)? ?(?:([ap])\.? ?m\.?)?"
)


@lru_cache(200_000)
def clock_seconds(text: str) -> float:
    """Seconds after midnight of 8:05, 8h05, 25:10:00.5 or 8 pm. A spreadsheet saves 0:15 as 12:15:00 AM."""
    if found := _CLOCK.fullmatch(text):
        hour, minute, second, half = found.groups("")
        hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
        if (int(hour) in (hours, hours % 12, 12)) if half else minute:
            return hours * HOUR_S + int(minute or 0) * 60 + float(second.replace(",", ".") or 0)
    raise ValueError("write a time such as 08:00 or 17:30")


def parse_clock(text: str) -> float:
    """Hours after midnight, within one day. A whole number is an hour."""
    text = text.strip()
    with suppress(ValueError):
        if (seconds := clock_seconds(f"{text}:00" if text.isdigit() else text)) < DAY_S:
            return seconds // HOUR_S + seconds // 60 % 60 / 60 + seconds % 60 / HOUR_S
    raise ValueError("write a time from 00:00 to 23:59, such as 08:00 or 17:30")


def parse_day(text: str, any_year: bool = False) -> date:
    found = re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", text.strip())
    if not found:
        raise ValueError("write the year, the month and the day, such as 2010-07-14")
    try:
        day = date(*(int(part) for part in found.groups() if part))
    except ValueError:
        raise ValueError("there is no such day, so check that the month comes before the day") from None
    if not any_year and not 1900 <= day.year <= 2999:
        raise ValueError("the year must be from 1900 to 2999")
    return day


def clock(hours: float) -> str:
    """8.5 as "08:30". Seconds are left off."""
    minutes = round(hours * HOUR_S) // 60
    return f"{minutes // 60:02}:{minutes % 60:02}"


def clock_span(start_h: float, end_h: float) -> str:
    return f"{clock(start_h)} to {clock(end_h)}"


def date_spans(ordinals: ArrayLike, max_gap: int) -> list[str]:
    """Days as spans such as "2024-01-01 to 2024-01-31". A span of one day is just its date."""
    return [
        " to ".join(str(date.fromordinal(int(day))) for day in dict.fromkeys(span))
        for span in merge_intervals(ordinals, ordinals, max_gap)
    ]


def merge_intervals(starts: ArrayLike, ends: ArrayLike, max_gap: float = 0) -> list[tuple[float, float]]:
    """The union of intervals, with gaps of up to `max_gap` closed."""
    starts = np.sort(starts)
    ends = np.sort(ends)
    gaps = np.flatnonzero(starts[1:] - ends[:-1] > max_gap)
    return list(zip([*starts[:1], *starts[gaps + 1]], [*ends[gaps], *ends[-1:]], strict=True))
