"""An itinerary is an EV and the passages it means to take. Driving it finds the legs between them."""

from dataclasses import dataclass

import numpy as np

from busroute.algorithms.steps.battery import after_charge, after_leg, battery_of
from busroute.algorithms.steps.search_data import PassageArrays, SearchData, road_hours
from busroute.base.arrays import Floats, Ints, Ragged, offsets
from busroute.base.compiled import lean_kernel
from busroute.model import OK, Schedule
from busroute.model.fleet import FleetArrays
from busroute.search import Paths, Queries, restricted_paths

EXACT = 0.0  # as epsilon


@dataclass(frozen=True)
class Itineraries:
    data: SearchData
    evs: Ints
    chains: Ragged  # passages
    legs: Paths  # an itinerary has one more leg than passages
    residual_kwh: Floats  # minus infinity where a leg is late or the battery runs out

    def routes(self, rows: Ints) -> Schedule:
        """The chosen itineraries, road by road."""
        chains = self.chains.take(rows)
        if not len(self.chains.items):
            return Schedule(
                (OK,) * len(rows), self.legs.roads.take(self.legs.row[rows]), chains, chains.items
            )
        legs = Ragged(self.chains.starts + np.arange(len(self.evs) + 1), self.legs.row).take(rows)
        pieces = [self.legs.roads.take(legs.items), self.data.network.passages.roads.take(chains.items)]
        # Legs and passages alternate within an itinerary, which starts and ends with a leg.
        leg_at = 2 * np.arange(len(legs.items)) - legs.owners()
        passage_at = 2 * np.arange(len(chains.items)) + chains.owners() + 1
        roads = Ragged.stack(pieces).take(np.argsort(np.concatenate([leg_at, passage_at])))
        starts = roads.starts[legs.starts + chains.starts]
        steps = roads.starts[passage_at] - starts[chains.owners()]
        return Schedule((OK,) * len(rows), Ragged(starts, roads.items), chains, steps)


def drive_direct(data: SearchData, evs: Ints, epsilon: float, with_roads: bool = True) -> Itineraries:
    return drive(
        data, evs, Ragged(np.zeros(len(evs) + 1, np.int64), np.zeros(0, np.int64)), epsilon, with_roads
    )


def drive_via(data: SearchData, evs: Ints, passages: Ints, epsilon: float) -> Itineraries:
    return drive(data, evs, Ragged(np.arange(len(evs) + 1), passages), epsilon)


def drive(
    data: SearchData, evs: Ints, chains: Ragged, epsilon: float, with_roads: bool = True
) -> Itineraries:
    """Take each leg by its shortest on-time path, or by SEA's. A shorter leg never leaves less energy."""
    paths = restricted_paths(data.graph, leg_queries(data, evs, chains), data.workers, epsilon, with_roads)
    return Itineraries(data, evs, chains, paths, residuals(data, evs, chains, paths.km))


def leg_queries(data: SearchData, evs: Ints, chains: Ragged) -> Queries:
    """The itineraries' legs in order: to each passage, and then to the destination."""
    fleet = data.fleet
    if not len(chains.items):
        limit_h = road_hours(fleet.depart_h[evs], fleet.deadline_h[evs], fleet.speed_factor[evs])
        return Queries(fleet.source[evs], fleet.destination[evs], limit_h)
    passages = data.passages
    legs = offsets(chains.sizes() + 1)
    first = legs[:-1]
    last = legs[1:] - 1
    to_passage = np.arange(len(chains.items)) + chains.owners()
    source, target = np.empty((2, legs[-1]), np.int64)
    start_h, deadline_h = np.empty((2, legs[-1]))
    source[first] = fleet.source[evs]
    start_h[first] = fleet.depart_h[evs]
    target[to_passage] = passages.start[chains.items]
    deadline_h[to_passage] = passages.meet_h[chains.items]
    source[to_passage + 1] = passages.end[chains.items]
    start_h[to_passage + 1] = passages.exit_h[chains.items]
    target[last] = fleet.destination[evs]
    deadline_h[last] = fleet.deadline_h[evs]
    stays = 1 + np.flatnonzero(
        (np.diff(to_passage) == 1) & (passages.next_of_bus[chains.items[:-1]] == chains.items[1:])
    )
    deadline_h[to_passage[stays]] = passages.enter_h[chains.items[stays]]
    factor = np.repeat(fleet.speed_factor[evs], chains.sizes() + 1)
    return Queries(source, target, road_hours(start_h, deadline_h, factor))


def residuals(data: SearchData, evs: Ints, chains: Ragged, leg_km: Floats) -> Floats:
    residual_kwh = np.empty(len(evs))
    _follow(data.fleet, data.passages, evs, chains, leg_km, residual_kwh)
    return residual_kwh


@lean_kernel
def _follow(
    fleet: FleetArrays,
    passages: PassageArrays,
    evs: Ints,
    chains: Ragged,
    leg_km: Floats,
    residual_kwh: Floats,
) -> None:
    for itinerary, ev in enumerate(evs):
        kwh = fleet.initial_kwh[ev]
        battery = battery_of(fleet, ev)
        for link in range(chains.starts[itinerary], chains.starts[itinerary + 1]):
            passage = chains.items[link]
            km = leg_km[link + itinerary]
            kwh = after_charge(battery, kwh, km, passages.km[passage], passages.kwh[passage])
        residual_kwh[itinerary] = after_leg(battery, kwh, leg_km[chains.starts[itinerary + 1] + itinerary])
