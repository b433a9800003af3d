"""The alternative: the most that fixed chargers could give the same drivers by the same deadlines.

A journey may stop once. Every doubt is settled in the chargers' favour: a leg takes the time of its
fastest path and the energy of its shortest, and nobody queues.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from busroute.algorithms.steps.baseline import direct_routes
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Flags, Floats, Ints
from busroute.model import TOLERANCE, Options, Problem
from busroute.planning.records import Chargers
from busroute.planning.stations import Stations
from busroute.search import Graph, fastest_hours
from busroute.search.tables import distances

PLUG_IN_MIN = 2.0


class _Stops(NamedTuple):
    """What one charger offers each EV."""

    possible: Flags
    gain_kwh: Floats


@dataclass(frozen=True)
class _Drivers:
    data: SearchData
    direct_km: Floats  # of the shortest path that is on time; infinite if none is
    direct_kwh: Floats  # left on arrival with no charge; 0 with no route

    def used_kwh(self, km: Floats) -> Floats:
        reached = np.isfinite(km)
        return np.where(reached, np.where(reached, km, 0) * self.data.fleet.kwh_per_km, np.inf)

    def stops(self, road_h: Floats, before_kwh: Floats, after_kwh: Floats, kw: float) -> _Stops:
        """A stop on a way of `road_h` hours, which uses these energies before the charger and after it."""
        fleet = self.data.fleet
        charging_h = fleet.deadline_h - fleet.depart_h - road_h / fleet.speed_factor - PLUG_IN_MIN / 60
        reached_kwh = fleet.initial_kwh - before_kwh
        sent_kwh = np.minimum(kw * np.maximum(charging_h, 0), fleet.capacity_kwh - reached_kwh)
        left_kwh = reached_kwh + sent_kwh - after_kwh
        possible = (charging_h > TOLERANCE) & (np.minimum(reached_kwh, left_kwh) >= -TOLERANCE)
        return _Stops(possible, np.where(possible, np.clip(left_kwh - self.direct_kwh, 0, sent_kwh), 0))


def fixed_chargers(
    problem: Problem, options: Options, stations: Stations | None, station_kw: float
) -> Chargers:
    """An upper bound on the gain from these stations, or with none, from a charger on every EV's way."""
    data = SearchData.of(problem, options)
    direct = direct_routes(problem, options)
    drivers = _Drivers(data, direct.legs.km, np.maximum(direct.residual_kwh, 0))
    hours = _window_h(problem)
    if stations is None:
        stops = _on_the_way(drivers, station_kw)
        gain_kwh = float(stops.gain_kwh.sum())
        served = float(stops.possible.mean())
        return Chargers(gain_kwh, served, None, None, None, gain_kwh, station_kw, PLUG_IN_MIN, hours)

    # No stop gains more than it is sent. So any set of stations gains at most what its plugs can send, and
    # the others at most each EV's best stop among them. That set is here the stations that could sell out.
    supply_kwh = stations.total_kw * hours
    sold_out_kwh = 0.0
    best_kwh = np.zeros(len(problem.fleet))
    best_elsewhere_kwh = np.zeros(len(problem.fleet))
    can_stop = np.zeros(len(problem.fleet), bool)
    for station, node in enumerate(stations.node.tolist()):
        stops = _at_station(drivers, node, stations.kw[station])
        can_stop |= stops.possible
        best_kwh = np.maximum(best_kwh, stops.gain_kwh)
        if stops.gain_kwh.sum() > supply_kwh[station]:
            sold_out_kwh += supply_kwh[station]
        else:
            best_elsewhere_kwh = np.maximum(best_elsewhere_kwh, stops.gain_kwh)
        options.progress("Fixed chargers", station + 1, len(stations))
    return Chargers(
        gain_kwh=float(min(best_kwh.sum(), sold_out_kwh + best_elsewhere_kwh.sum())),
        share_served=float(can_stop.mean()),
        stations=len(stations),
        plugs=int(stations.plugs.sum()),
        plug_hours_kwh=float(supply_kwh.sum()),
        unlimited_kwh=float(best_kwh.sum()),
        station_kw=float(stations.total_kw.sum() / stations.plugs.sum()) if len(stations) else station_kw,
        plug_in_min=PLUG_IN_MIN,
        hours=hours,
    )


def _window_h(problem: Problem) -> float:
    """The plugs get the same hours as the buses; with no buses, until the last deadline."""
    network = problem.network
    last_bus_h = network.passages.exit_h.max(initial=0)
    return float(network.hours or last_bus_h or problem.fleet.deadline_h.max())


def _on_the_way(drivers: _Drivers, kw: float) -> _Stops:
    """The charger stands as far along as the EV can get, where its battery has most room."""
    data = drivers.data
    road_h = fastest_hours(data.graph, data.fleet.source, data.fleet.destination, data.workers)
    used_kwh = drivers.used_kwh(drivers.direct_km)
    before_kwh = np.minimum(used_kwh, data.fleet.initial_kwh)
    return drivers.stops(road_h, before_kwh, used_kwh - before_kwh, kw)


def _at_station(drivers: _Drivers, node: int, kw: float) -> _Stops:
    data = drivers.data
    there_h, there_km = _legs(data, data.graph, data.fleet.source, node)
    onward_h, onward_km = _legs(data, data.graph.reversed(), data.fleet.destination, node)
    return drivers.stops(there_h + onward_h, drivers.used_kwh(there_km), drivers.used_kwh(onward_km), kw)


def _legs(data: SearchData, graph: Graph, ends: Ints, node: int) -> tuple[Floats, Floats]:
    """The least hours and the least km from each EV's end to a node."""
    table, row, _ = distances(graph, ends, np.array([node]), data.longest_leg_h, data.workers)
    return table.fastest_h[row, 0], table.shortest_km[row, 0]
