"""The charges that an EV can take without leaving a given path."""

from dataclasses import dataclass

import numpy as np

from busroute.algorithms.steps.battery import after_charge, after_leg, battery_of
from busroute.algorithms.steps.candidates import Candidates
from busroute.algorithms.steps.search_data import PassageArrays, SearchData, hours_between, road_hours
from busroute.base.arrays import Floats, Ints, Ragged
from busroute.base.compiled import kernel
from busroute.model import OK, Schedule
from busroute.model.fleet import FleetArrays
from busroute.search import Queries, k_shortest_paths
from busroute.search.graph import Roads


@dataclass(frozen=True)
class PathCandidates:
    candidates: Candidates
    roads: Ragged
    path: Ints  # for each candidate, its row of `roads`
    step: Ints  # and where on that path the passage starts

    def routes(self, rows: Ints) -> Schedule:
        charges = Ragged(np.arange(len(rows) + 1), self.candidates.passage[rows].astype(np.int64))
        return Schedule((OK,) * len(rows), self.roads.take(self.path[rows]), charges, self.step[rows])


def k_shortest_on_time(data: SearchData, k: int) -> tuple[Ragged, Ragged]:
    """For each EV the numbers of its paths, and for each path its roads."""
    fleet = data.fleet
    limit_h = road_hours(fleet.depart_h, fleet.deadline_h, fleet.speed_factor)
    return k_shortest_paths(data.graph, Queries(fleet.source, fleet.destination, limit_h), k, data.workers)


def passages_on(data: SearchData, paths: Ragged, roads: Ragged, floor_kwh: Floats) -> PathCandidates:
    """For each EV and passage, the best of its paths that holds the passage, if it beats the EV's floor."""
    bus_roads = data.network.passages.roads.take(np.arange(len(data.passages.start)))
    first = bus_roads.items[bus_roads.starts[:-1]]
    starting = Ragged.grouping(first, len(data.network.tail))
    found, kwh = _find(
        data.graph.roads, data.fleet, data.passages, bus_roads, starting, paths, roads, floor_kwh
    )
    ev, passage, path, step = found.reshape(-1, 4).T
    candidates = Candidates(ev.astype(np.int32), passage.astype(np.int32), kwh, np.ones(len(kwh), bool))
    return PathCandidates(candidates, roads, path, step)


@kernel
def _find(
    streets: Roads,
    fleet: FleetArrays,
    passages: PassageArrays,
    bus_roads: Ragged,
    starting: Ragged,
    paths: Ragged,
    roads: Ragged,
    floor_kwh: Floats,
) -> tuple[Ints, Floats]:
    found = [0 for _ in range(0)]  # for each candidate its EV, passage, path and step
    values = [0.0 for _ in range(0)]
    candidate_of = np.full(len(passages.start), -1)
    km = np.zeros(len(streets.km) + 1)  # so far along the path
    hours = np.zeros(len(streets.km) + 1)
    for ev in range(len(fleet.source)):
        own = len(values)
        factor = fleet.speed_factor[ev]
        battery = battery_of(fleet, ev)
        for place in range(paths.starts[ev], paths.starts[ev + 1]):
            first = roads.starts[paths.items[place]]
            steps = roads.starts[paths.items[place] + 1] - first
            for step in range(steps):
                road = roads.items[first + step]
                km[step + 1] = km[step] + streets.km[road]
                hours[step + 1] = hours[step] + streets.hours[road]
            for step in range(steps):
                road = roads.items[first + step]
                for entry in range(starting.starts[road], starting.starts[road + 1]):
                    passage = starting.items[entry]
                    link = bus_roads.starts[passage]
                    end = step
                    while end < steps and link < bus_roads.starts[passage + 1]:
                        if roads.items[first + end] != bus_roads.items[link]:
                            break
                        link += 1
                        end += 1
                    if (
                        link < bus_roads.starts[passage + 1]
                        or hours[step] > hours_between(fleet.depart_h[ev], passages.meet_h[passage], factor)
                        or hours[steps] - hours[end]
                        > hours_between(passages.exit_h[passage], fleet.deadline_h[ev], factor)
                    ):
                        continue
                    kwh = fleet.initial_kwh[ev]
                    kwh = after_charge(battery, kwh, km[step], passages.km[passage], passages.kwh[passage])
                    kwh = after_leg(battery, kwh, km[steps] - km[end])
                    candidate = candidate_of[passage]
                    if kwh <= (floor_kwh[ev] if candidate < own else values[candidate]):
                        continue
                    if candidate < own:
                        candidate_of[passage] = len(values)
                        values.append(kwh)
                        found.extend([ev, passage, paths.items[place], step])
                    else:
                        values[candidate] = kwh
                        found[4 * candidate + 2] = paths.items[place]
                        found[4 * candidate + 3] = step
    return np.array(found, np.int64), np.array(values)
