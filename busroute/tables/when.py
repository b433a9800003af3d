"""Dates and times of day, as people type and read them. A parser's ValueError holds the remedy."""

import re
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from busroute.tables.cells import parse_day as parse_day

HOUR_S = 3600
DAY_S = 24 * HOUR_S


def parse_clock(text: str) -> float:
    """Hours after midnight."""
    found = re.fullmatch(r"([01]?\d|2[0-3])(?::([0-5]\d)(?::([0-5]\d))?)?", text.strip())
    if not found:
        raise ValueError("write a time from 00:00 to 23:59, such as 08:00 or 17:30")
    hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return hours + minutes / 60 + seconds / HOUR_S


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
