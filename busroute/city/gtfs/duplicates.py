"""A departure that is listed twice, in one feed or in two, is one bus."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from busroute.base.errors import log, quoted
from busroute.city.records import Trip
from busroute.tables.tally import TRIPS_IN_WINDOW, Fate, Tally, dropped, note

_SAME_PLACE_DEGREES = 0.0006  # about 60 m, so that four decimals, or the other kerb, still agree
_SAME_TIME_H = 0.5 / 3600
_ROUNDED_TIME_H = 59.5 / 3600  # another feed may leave the seconds off

_REPEATED = dropped("repeats another trip of its line")
_SHARED = dropped("also in another feed")
_TWIN = note("has the stops and times of another line's trip")


def without_duplicates(feeds: Sequence[Sequence[Trip]], tally: Tally) -> Iterator[Trip]:
    """The first listing of each departure."""
    earlier: dict[tuple[int, int], list[tuple[int, Trip]]] = defaultdict(list)
    twins = []
    for feed, trips in enumerate(feeds):
        for trip in trips:
            stops = len(trip.depart_h)
            minute = round(trip.depart_h[0] * 60)
            near = (listed for step in (-1, 0, 1) for listed in earlier[stops, minute + step])
            fates = {_compare(trip, other, same_feed=feed == source) for source, other in near}
            fate = next((fate for fate in (_REPEATED, _SHARED, _TWIN) if fate in fates), None)
            if fate:
                tally.add(TRIPS_IN_WINDOW, fate)
            if fate == _TWIN:
                twins.append(trip.pattern.line)
            if fate in (None, _TWIN):
                earlier[stops, minute].append((feed, trip))
                yield trip
    if twins:
        log.warning(
            f"Trips with the stops and times of another line's trip: {len(twins):,}, the first on line "
            f"{quoted(twins[0])}. Each counts as a bus; if they are one, leave a line out with --line."
        )


def _compare(trip: Trip, other: Trip, same_feed: bool) -> Fate | None:
    within_h = _SAME_TIME_H if same_feed else _ROUNDED_TIME_H
    if abs(trip.arrive_h[-1] - other.arrive_h[-1]) > within_h:
        return None
    if np.abs(trip.pattern.stops - other.pattern.stops).max() > _SAME_PLACE_DEGREES:
        return None
    if (np.abs(trip.depart_h - other.depart_h)[:-1] > within_h).any():  # a blank time agrees with any
        return None
    lines = trip.pattern.line, other.pattern.line
    if same_feed:
        return _REPEATED if _words(lines[0]) == _words(lines[1]) else _TWIN
    numbers = [[word for word in _words(line) if word.isdigit()] for line in lines]
    return _TWIN if all(numbers) and numbers[0] != numbers[1] else _SHARED


def _words(line: str) -> list[str]:
    """Both "B-07" and "b7" give ["b", "7"]."""
    return [word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\d\s._-]+", line.casefold())]
