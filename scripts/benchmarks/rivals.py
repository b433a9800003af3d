"""Other ways to the same answers: cspy's label search, and listing every path."""

import runpy
import statistics
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import networkx as nx
import numpy as np

from benchmarks.cases import SEED, Site
from benchmarks.measure import Line, timed
from benchmarks.solves import Bench
from busroute import load_network, solve, verify
from busroute.base.errors import RunError
from busroute.experiments.inputs import DRAWN_DEFAULTS, journey_ends, make_fleet
from busroute.experiments.scenario import Point
from busroute.model import Network
from busroute.search import Queries, Workers, distances, restricted_paths

_ROOT = Path(__file__).parents[2]
_QUERIES = 11
_CSPY_LIMIT_S = 20


def cspy(bench: Bench) -> Iterator[Line]:
    if not find_spec("cspy"):
        yield Line("one restricted path against cspy", 'not measured: pip install "busroute[bench]"')
        return
    site = bench.site
    ratios = []
    trees = []
    unfinished = 0
    for query in _binding_queries(site):
        search = partial(restricted_paths, site.graph, query, Workers())
        km = search().km[0]
        ours = statistics.median(timed(search)[0] for _ in range(3))
        theirs, their_km = _cspy_path(site.network, query)
        if theirs >= _CSPY_LIMIT_S:
            unfinished += 1
        elif abs(km - their_km) > 1e-6:
            raise RunError(f"For {query}, our path is {km} km long and cspy's is {their_km} km.")
        ratios.append(theirs / ours)
        trees.append(ours / site.tree_seconds)
    if not ratios:
        yield Line("one restricted path against cspy", "not measured: the shortest paths are the fastest")
        return
    lengths = f"cspy stopped after {_CSPY_LIMIT_S} s on {unfinished}" if unfinished else "equal lengths"
    yield Line(
        f"one restricted path against cspy, {len(ratios)} queries",
        f"median {statistics.median(ratios):,.0f} times as fast, least {min(ratios):,.0f} "
        f"(ours {statistics.median(trees):.2f} T; {lengths})",
    )


def _binding_queries(site: Site) -> list[Queries]:
    """The first drawn journeys whose shortest way is not the fastest, with a limit halfway between."""
    fleet = site.draw(20 * _QUERIES)
    queries = list[Queries]()
    for source, target in zip(fleet.source[:, None], fleet.destination[:, None], strict=True):
        table, _, _ = distances(site.graph, source, target, np.inf, Workers())
        if table.shortest_h[0, 0] > table.fastest_h[0, 0] + 1e-6:
            queries.append(Queries(source.copy(), target.copy(), (table.shortest_h + table.fastest_h)[0] / 2))
        if len(queries) == _QUERIES:
            break
    return queries


def _cspy_path(network: Network, query: Queries) -> tuple[float, float]:
    """The seconds in cspy's search alone, with its graph already built, and the length that it finds."""
    from cspy import BiDirectional

    graph = nx.DiGraph(n_res=1)
    graph.add_edge("Source", int(query.source[0]), weight=0.0, res_cost=np.zeros(1))
    graph.add_edge(int(query.target[0]), "Sink", weight=0.0, res_cost=np.zeros(1))
    for road, (tail, head) in enumerate(zip(network.tail.tolist(), network.head.tolist(), strict=True)):
        if graph.has_edge(tail, head):  # cspy has no parallel roads
            graph.add_edge(tail, f"road {road}", weight=0.0, res_cost=np.zeros(1))
            tail = f"road {road}"
        resources = network.time_h[[road]]
        graph.add_edge(tail, head, weight=float(network.length_km[road]), res_cost=resources)
    search = BiDirectional(
        graph, [float(query.limit_h[0])], [0], direction="forward", time_limit=_CSPY_LIMIT_S
    )
    return timed(search.run)[0], search.total_cost


def oracle(bench: Bench) -> Iterator[Line]:
    """In this process, on the paper's small network with its 200 EVs."""
    new_oracle = runpy.run_path(str(_ROOT / "tests" / "oracle.py"))["Oracle"]
    network = load_network(_ROOT / "data" / "small")
    point = Point.of({**DRAWN_DEFAULTS, "evs": 200, "initial_kwh": 15, "deadline_h": 1.5})
    fleet = make_fleet(network, journey_ends(network), point, SEED, 1)
    for name in ("opt", "fopt"):
        search = partial(solve, network, fleet, name, jobs=1)
        kwh = np.nansum(verify(network, fleet, search()).residual_kwh)
        ours = statistics.median(timed(search)[0] for _ in range(5))
        theirs, listed_kwh = timed(getattr(new_oracle(network, fleet), name))
        if abs(kwh - np.nansum(listed_kwh)) > 1e-6:
            raise RunError(f"{name} leaves {kwh} kWh, and the oracle {np.nansum(listed_kwh)} kWh.")
        yield Line(
            f"`{name}` against listing every path, `data/small`, 200 EVs",
            f"{theirs / ours:,.0f} times as fast ({1000 * ours:.1f} ms; equal energy)",
        )
