"""Dates and times of day, as people type them. A ValueError holds the remedy."""

import re
from datetime import date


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


def parse_clock(text: str) -> float:
    """Hours after midnight."""
    found = re.fullmatch(r"([01]?\d|2[0-3])(?::([0-5]\d)(?::([0-5]\d))?)?", text.strip())
    if not found:
        raise ValueError("write a time from 00:00 to 23:59, such as 08:00 or 17:30")
    hours, minutes, seconds = (int(part or 0) for part in found.groups())
    return hours + minutes / 60 + seconds / 3600
