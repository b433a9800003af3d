"""A problem and its options, in the form that the searches and kernels take."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from busroute.algorithms.steps.graphs import fleets_graph, whole_graph
from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.compiled import lean_step
from busroute.model import Network, Options, Passages, Problem
from busroute.model.budgets import Budgets
from busroute.model.energy import GRACE
from busroute.model.fleet import FleetArrays, fleet_arrays
from busroute.search import Graph, Workers


class PassageArrays(NamedTuple):
    """The passages, as an EV sees them."""

    start: Ints
    end: Ints
    next_of_bus: Ints
    meet_h: Floats  # when the EV must be at the start
    enter_h: Floats  # the same, for one that stays on from the bus's last passage and so needs no margin
    exit_h: Floats
    km: Floats
    kwh: Floats


@dataclass(frozen=True)
class SearchData:
    network: Network
    graph: Graph  # sure to hold only the ways that are on time
    area: Flags | None  # its nodes, unless it has all
    fleet: FleetArrays
    passages: PassageArrays
    workers: Workers
    budgets: Budgets | None  # None if the buses may give any amount

    @staticmethod
    def of(problem: Problem, options: Options, any_fleet: bool = False) -> "SearchData":
        """With `any_fleet`, the graph is the one that every fleet would get."""
        network = problem.network
        graph, area = (whole_graph(network), None) if any_fleet else fleets_graph(problem)
        return SearchData(
            network=network,
            graph=graph,
            area=area,
            fleet=fleet_arrays(problem.fleet, margin_h=options.margin_h),
            passages=_passage_arrays(network.passages, options),
            workers=Workers(options.jobs, options.progress),
            budgets=Budgets.of(network, options),
        )

    @property
    def evs(self) -> Ints:
        return np.arange(len(self.fleet.source))

    @property
    def longest_leg_h(self) -> float:
        """No EV has time for more hours of road than this."""
        fleet = self.fleet
        return float(
            road_hours(fleet.depart_h, fleet.deadline_h + 100 * GRACE, fleet.speed_factor).max(initial=0)
        )

    def only(self, evs: Ints) -> "SearchData":
        return replace(self, fleet=fleet_arrays(self.fleet, evs))


def _passage_arrays(passages: Passages, options: Options) -> PassageArrays:
    """Copies of one type, since numba compiles again for each other type, read-only ones included."""
    rows = slice(0 if options.max_charges == 0 else None)
    return PassageArrays(
        start=passages.start[rows].astype(np.int64),
        end=passages.end[rows].astype(np.int64),
        next_of_bus=passages.next_of_bus[rows].astype(np.int64),
        meet_h=passages.enter_h[rows].astype(np.float64) - options.margin_h,
        enter_h=passages.enter_h[rows].astype(np.float64),
        exit_h=passages.exit_h[rows].astype(np.float64),
        km=passages.length_km[rows].astype(np.float64),
        kwh=passages.duration_h[rows].astype(np.float64) * options.received_kw,
    )


def road_hours(start_h: Floats | float, deadline_h: Floats | float, speed_factor: Floats | float) -> Floats:
    """The most hours of road that fit between two times for an EV. Kernels use `hours_between`."""
    return (deadline_h - start_h + GRACE) * speed_factor  # type: ignore[return-value]


hours_between = lean_step(road_hours)
