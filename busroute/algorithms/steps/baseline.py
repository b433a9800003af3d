"""What a schedule is measured against: the same EVs with no charging."""

from typing import NamedTuple

import numpy as np

from busroute.algorithms.steps.graphs import whole_graph
from busroute.algorithms.steps.itineraries import EXACT, Itineraries, drive_direct
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Flags, Floats, Ints
from busroute.model import Options, Problem
from busroute.model.record import Prepared
from busroute.search import fastest_hours

EXACT_WITHOUT_A_CHARGE = ("opt", "fopt")  # an EV that these do not charge has its direct route, or none


class Baseline(NamedTuple):
    residual_kwh: Floats  # for each EV, as by `opt --max-charges 0`; 0 with no route
    fastest_h: Floats  # for each EV that charges, in fleet order
    roads: dict[int, Ints]  # the direct route of each EV that charges, if it has one


def direct_routes(problem: Problem, options: Options) -> Itineraries:
    """Every EV's exact direct route, which the problem keeps."""
    data = SearchData.of(problem, options)
    return _known(problem).get_or_make(options.margin_min, lambda: drive_direct(data, data.evs, EXACT))


def forget_direct_routes(problem: Problem) -> None:
    """So that an algorithm which is being timed has to find its own."""
    _known(problem).clear()


def _known(problem: Problem) -> Prepared:
    return problem.prepared.get_or_make("direct routes by margin", Prepared)


def baseline_of(
    problem: Problem,
    options: Options,
    algorithm: str,
    charged: Flags,
    residual_kwh: Floats,
    with_roads: bool = True,
) -> Baseline:
    """`charged` and `residual_kwh` are what the algorithm achieved, which spares most searches."""
    unknown = np.flatnonzero(charged | (algorithm not in EXACT_WITHOUT_A_CHARGE))
    direct_kwh = np.nan_to_num(residual_kwh)
    roads = {}
    data = SearchData.of(problem, options)
    road_h = np.full(len(charged), np.inf)
    if len(unknown):
        direct = _known(problem).get(options.margin_min) or drive_direct(data, unknown, EXACT, with_roads)
        unknown = direct.evs
        road_h[unknown] = np.where(np.isfinite(direct.legs.km), direct.legs.fastest_h, np.inf)
        routed = np.isfinite(direct.residual_kwh)
        direct_kwh[unknown] = np.where(routed, direct.residual_kwh, 0)
        rows = np.flatnonzero(routed & charged[unknown] & with_roads)
        paths = direct.routes(rows).roads
        roads = {ev: paths.row(row) for row, ev in enumerate(unknown[rows].tolist())}
    fleet = data.fleet
    if len(late := np.flatnonzero(charged & np.isinf(road_h))):  # only a bus brings these in on time
        graph = data.graph if data.area is None else whole_graph(data.network, len(late))
        road_h[late] = fastest_hours(graph, fleet.source[late], fleet.destination[late], data.workers)
    return Baseline(direct_kwh, (road_h / fleet.speed_factor)[charged], roads)
