"""How a day's car journeys are spread over its hours."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from busroute.base.arrays import Floats
from busroute.base.errors import InputError
from busroute.tables.formats import open_table
from busroute.tables.headers import Roles
from busroute.tables.numbers import parse_each, parse_number
from busroute.tables.tally import Account, Rows

# SUMO's weekday profile for cars, TGw2_PKW: per cent for each hour from midnight.
WEEKDAY = (
    *(0.8, 0.5, 0.4, 0.3, 0.4, 1.2, 4.5, 7.4, 6.6, 5.2, 5.0, 5.0),
    *(5.2, 5.3, 5.6, 6.7, 8.4, 8.6, 7.4, 5.0, 3.9, 3.0, 2.1, 1.6),
)
_ROLES = Roles(
    {"hour": ["hour(ofday)?|h|time|start"], "share": ["share(pct)?|pct|percent(age)?|weight|count|trips"]}, ""
)
_REMEDY = "A profile has the columns hour and share, and one row for each hour from 0 to 23."


def read_profile(path: Path) -> list[float]:
    """A weight for each hour from midnight, in any unit."""
    table = open_table(path, _ROLES.score({}))
    columns = {role: name for role in _ROLES.patterns for name in _ROLES.fitting(role, table.header)[:1]}
    parts = list(table.chunks(Account(str(path), columns, table.line_word), lambda done, total: None))
    if len(columns) < 2 or not parts:
        raise InputError(f"{path}: not an hourly profile. {_REMEDY}")
    rows = Rows.joined(parts)
    hour = parse_each(rows.cells["hour"], lambda cell: parse_number(cell, hours=True))
    share = rows.values("share")
    if (bad := ~np.isin(hour, range(24)) | ~(share >= 0)).any():
        raise InputError(f"{path}, {rows.describe(int(bad.argmax()), *columns)}. {_REMEDY}")
    if (bad := (times := np.bincount(hour.astype(int), minlength=24)) != 1).any():
        raise InputError(f"{path}: hour {bad.argmax()} has {times[bad.argmax()]} rows. {_REMEDY}")
    if not share.any():
        raise InputError(f"{path}: every share is 0. Give the hours with traffic a share above 0.")
    return list(share[hour.argsort()])


def share_of_day(start_h: float, hours: float, profile: Sequence[float] = WEEKDAY) -> float:
    """The share of a day's journeys that start in the `hours` from the time of day `start_h`."""
    return float(_cumulative(start_h, hours, profile)[1][-1])


def departures_h(start_h: float, hours: float, draws: Floats, profile: Sequence[float] = WEEKDAY) -> Floats:
    """Times after `start_h` that follow the profile, one for each uniform draw in [0, 1)."""
    times_h, shares = _cumulative(start_h, hours, profile)
    return np.asarray(np.interp(draws * shares[-1], shares, times_h))


def _cumulative(start_h: float, hours: float, profile: Sequence[float]) -> tuple[Floats, Floats]:
    """The window's ends and the full hours between, and the share of a day's journeys up to each."""
    clock_h = np.arange(np.floor(start_h), np.ceil(start_h + hours) + 1)
    times_h = np.clip(clock_h - start_h, 0, hours)
    hourly = np.array(profile)[clock_h[:-1].astype(np.int64) % 24] / sum(profile)
    return times_h, np.append(0, np.cumsum(hourly * np.diff(times_h)))
