"""What the buses give."""

from collections import defaultdict

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.model import TOLERANCE, Passages
from busroute.planning.records import BusTrip, LineUse


def bus_trips(passages: Passages, charges: Ints, sent_kwh: Floats) -> list[BusTrip]:
    """`charges` and `sent_kwh` are by passage."""
    rows: dict[tuple[str, str], list[int]] = defaultdict(list)
    for passage, trip in enumerate(zip(passages.bus, passages.line, strict=True)):
        rows[trip].append(passage)
    duration_h = passages.duration_h
    return [
        BusTrip(
            bus=bus,
            line=line,
            km=float(passages.length_km[own].sum()),
            hours=float(duration_h[own].sum()),
            charges=int(charges[own].sum()),
            sent_kwh=float(sent_kwh[own].sum()),
        )
        for (bus, line), own in rows.items()
    ]


def line_uses(passages: Passages, trips: list[BusTrip]) -> list[LineUse]:
    uses = []
    line_of = np.array(passages.line, object)
    for line in passages.lines:
        own = [trip for trip in trips if trip.line == line]
        use = LineUse(
            line=line,
            trips=len(own),
            buses_at_once=buses_at_once(passages.take(np.flatnonzero(line_of == line))),
            bus_hours=sum(trip.hours for trip in own),
            bus_km=sum(trip.km for trip in own),
            charges=sum(trip.charges for trip in own),
            sent_kwh=sum(trip.sent_kwh for trip in own),
        )
        uses.append(use)
    return sorted(uses, key=lambda use: -use.sent_kwh)


def buses_at_once(passages: Passages) -> int:
    """The most that are between their first passage and their last at one moment."""
    buses = len(set(passages.bus))
    first_h = np.full(buses, np.inf)
    last_h = np.full(buses, -np.inf)
    np.minimum.at(first_h, passages.bus_number, passages.enter_h)
    np.maximum.at(last_h, passages.bus_number, passages.exit_h)
    ended = np.searchsorted(np.sort(last_h), np.sort(first_h) + TOLERANCE)
    return int((np.arange(1, buses + 1) - ended).max(initial=0))
