"""What the equipped buses give and can spare, and what the same lines would gain with other batteries."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints
from busroute.model import TOLERANCE, Network, Options, Passages, Problem
from busroute.model.budgets import Budgets
from busroute.planning.line_values import gain_by_budget
from busroute.planning.records import COLD_HEATING_KW, Batteries, BusTrip, LineUse, Supply
from busroute.replay import Replay

BUS_KWH = (0.0, 10.0, 20.0, 40.0, 60.0, 100.0, 150.0, 200.0, 300.0)
_ALL = slice(None)


def batteries(problem: Problem, options: Options, planned: Replay, gain_kwh: float) -> Batteries | None:
    """None if the plan has no vehicle, or knows of no limit to what one can give."""
    network = problem.network
    vehicles = len(network.passages.vehicles)
    if not vehicles or (network.vehicles is None and options.bus_kwh == "any"):
        return None
    own_kwh = network.budget_kwh(options.bus_kwh)
    today = None if network.vehicles is None else Budgets.of(network, replace(options, bus_kwh="spare"))
    cold_kwh = cold_day_kwh(network)
    alike = {kwh: np.full(vehicles, kwh) for kwh in (*BUS_KWH, np.inf)}
    others = [kwh for kwh in (today.kwh if today else None, cold_kwh, *alike.values()) if kwh is not None]
    others = [kwh for kwh in others if not np.array_equal(kwh, own_kwh)]
    gains = dict(zip(map(tuple, others), gain_by_budget(problem, options, others), strict=True))
    gains[tuple(own_kwh)] = gain_kwh

    def supply(kwh: Floats) -> Supply:
        return Supply(float(kwh.sum()) / fleet_size(network.passages), gains[tuple(kwh)])

    followed = planned.schedule.charges.items
    return Batteries(
        overdrawn=int(today.overdrawn(followed).sum()) if today else 0,
        unlimited_gain_kwh=gains[tuple(alike[np.inf])],
        curve=[Supply(kwh, gains[tuple(alike[kwh])]) for kwh in BUS_KWH],
        today=supply(today.kwh) if today else None,
        cold=None if cold_kwh is None else supply(cold_kwh),
    )


def cold_day_kwh(network: Network) -> Floats | None:
    """What each of `passages.vehicles` can spare after more heating. None unless all their days are known."""
    vehicles = network.vehicles
    if vehicles is None or vehicles.day_h is None or vehicles.day_spare_kwh is None:
        return None
    rows = vehicles.rows(network.passages.vehicles)
    day_kwh = vehicles.day_spare_kwh[rows]
    left_kwh = np.maximum(0, day_kwh - COLD_HEATING_KW * vehicles.day_h[rows])
    if np.isnan(left_kwh).any():
        return None
    return np.asarray(vehicles.spare_kwh[rows] * left_kwh / np.where(day_kwh > 0, day_kwh, 1))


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
    of_line = defaultdict(list)
    for trip in trips:
        of_line[trip.line].append(trip)
    for number, line in enumerate(passages.lines):
        own = of_line[line]
        use = LineUse(
            line=line,
            trips=len(own),
            buses_at_once=buses_at_once(passages, passages.line_number == number),
            bus_hours=sum(trip.hours for trip in own),
            bus_km=sum(trip.km for trip in own),
            charges=sum(trip.charges for trip in own),
            sent_kwh=sum(trip.sent_kwh for trip in own),
        )
        uses.append(use)
    return sorted(uses, key=lambda use: -use.sent_kwh)


def fleet_size(passages: Passages, rows: Flags | slice = _ALL) -> int:
    """An import names a vehicle once for each service day, as bus-1-1 and bus-1-1@2024-01-08.

    Those count as one, unless that would leave too few to run the buses that are out at once.
    """
    names = [passages.vehicles[number] for number in np.unique(passages.vehicle_number[rows])]
    undated = {re.sub(r"@\d{4}-\d\d-\d\d$", "", name) for name in names}
    return min(len(names), max(len(undated), buses_at_once(passages, rows)))


def buses_at_once(passages: Passages, rows: Flags | slice = _ALL) -> int:
    """The most that are between their first passage and their last at one moment."""
    buses, bus = np.unique(passages.bus_number[rows], return_inverse=True)
    first_h = np.full(len(buses), np.inf)
    last_h = np.full(len(buses), -np.inf)
    np.minimum.at(first_h, bus, passages.enter_h[rows])
    np.maximum.at(last_h, bus, passages.exit_h[rows])
    ended = np.searchsorted(np.sort(last_h), np.sort(first_h) + TOLERANCE)
    return int((np.arange(1, len(buses) + 1) - ended).max(initial=0))
