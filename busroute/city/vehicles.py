"""Vehicle scheduling: joins trips into vehicles' days, and says what those leave in their batteries."""

from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.city.records import DETOUR, MAX_KMH, ImportOptions, Timetable, natural_order, straight_km
from busroute.model.vehicles import Vehicles

_MAX_DEADHEAD_KM = 50.0  # further apart, lines that share a name or a block_id are in different towns
_SAME_TIME_H = 1e-9

_DECIMALS = 3


class Tasks(NamedTuple):
    """Pieces of work, each for one vehicle without a break: trips, or runs of them."""

    start_h: Floats
    end_h: Floats
    origin: Floats  # rows of longitude and latitude
    destination: Floats
    km: Floats


class Connection(NamedTuple):
    """What a vehicle needs between two tasks."""

    layover_h: float
    deadhead_kmh: float
    free_km: float = 0.0  # so much of a deadhead takes no time


PLANNED = Connection(layover_h=3 / 60, deadhead_kmh=20)
# The agency has said that one vehicle runs a block, so only the impossible splits it.
POSSIBLE = Connection(layover_h=0, deadhead_kmh=MAX_KMH, free_km=2)


def chain(tasks: Tasks, group: Ints, connection: Connection) -> tuple[Ints, Tasks]:
    """Each task's chain, and the chains as tasks, deadheads included. A chain keeps to one group.

    This is the concurrent scheduler. In order of departure, a task goes to the vehicle that can reach it
    with the shortest deadhead, in whole km, and of those to the one that arrived last, so that a vehicle
    which is not needed ends its day. If none can reach the task, it starts a new chain.
    """
    count = len(group)
    chain_of = np.empty(count, np.int64)
    first = np.empty(count, np.int64)  # this and the next two: for each chain
    last = np.empty(count, np.int64)
    km = np.zeros(count)
    chains = 0
    order = np.lexsort((tasks.end_h, tasks.start_h, group))
    for members in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        earliest = chains
        for task in members.tolist():
            best, deadhead_km = _best_before(task, last[earliest:chains], tasks, connection)
            chosen = chains if best is None else earliest + best
            if best is None:
                first[chosen] = task
                chains += 1
            chain_of[task] = chosen
            last[chosen] = task
            km[chosen] += deadhead_km + tasks.km[task]
    first = first[:chains]
    last = last[:chains]
    return chain_of, Tasks(
        tasks.start_h[first], tasks.end_h[last], tasks.origin[first], tasks.destination[last], km[:chains]
    )


def _best_before(task: int, others: Ints, tasks: Tasks, connection: Connection) -> tuple[int | None, float]:
    """The place in `others` of the one that `task` should follow, if it can follow any, and the deadhead."""
    slack_h = tasks.start_h[task] - tasks.end_h[others] - connection.layover_h + _SAME_TIME_H
    idle = np.flatnonzero(slack_h >= 0)
    if not len(idle):
        return None, 0
    deadhead_km = DETOUR * straight_km(tasks.destination[others[idle]], tasks.origin[task])
    reach_km = np.minimum(connection.free_km + slack_h[idle] * connection.deadhead_kmh, _MAX_DEADHEAD_KM)
    able = np.flatnonzero(deadhead_km <= reach_km)
    if not len(able):
        return None, 0
    best = able[np.lexsort((slack_h[idle[able]], deadhead_km[able].round()))[0]]
    return int(idle[best]), float(deadhead_km[best])


def vehicles_of(timetable: Timetable, options: ImportOptions) -> Vehicles:
    """Those with a trip in the window. It gets the share of a day's spare that it has of the day's hours."""
    names = sorted({trip.vehicle for trip in timetable.trips}, key=natural_order)
    days = [timetable.vehicles[name] for name in names]
    km, hours, window_h = np.array([(day.km, day.hours, day.window_h) for day in days]).T
    day_spare_kwh = left_kwh(km, hours, options).clip(0)
    return Vehicles(
        tuple(names),
        spare_kwh=(day_spare_kwh * window_h / hours).round(_DECIMALS),
        day_km=km.round(_DECIMALS),
        day_h=hours.round(_DECIMALS),
        day_spare_kwh=day_spare_kwh.round(_DECIMALS),
    )


def left_kwh(day_km: Floats, day_h: Floats, options: ImportOptions) -> Floats:
    """Below 0 for a vehicle that cannot finish its day on one charge."""
    return options.bus_battery_kwh - options.bus_kwh_per_km * day_km - options.bus_heating_kw * day_h
