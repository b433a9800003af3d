"""How a day's car journeys are spread over its hours."""

from collections.abc import Sequence

import numpy as np

from busroute.base.arrays import Floats

# SUMO's weekday profile for cars, TGw2_PKW: per cent for each hour from midnight.
WEEKDAY = (
    *(0.8, 0.5, 0.4, 0.3, 0.4, 1.2, 4.5, 7.4, 6.6, 5.2, 5.0, 5.0),
    *(5.2, 5.3, 5.6, 6.7, 8.4, 8.6, 7.4, 5.0, 3.9, 3.0, 2.1, 1.6),
)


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
