"""Uses every public name of the release, with every attribute of its records and every option."""

from pathlib import Path

import numpy as np
from own import first_come

import busroute
from busroute import (
    Charge,
    Fleet,
    InputError,
    Network,
    Options,
    Passages,
    Problem,
    Replay,
    Route,
    Schedule,
    best_routes,
    from_networkx,
    load_fleet,
    load_network,
    solve,
    to_networkx,
    verify,
)

HERE = Path(__file__).parent


def plain(value):
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return round(value, 6) + 0.0 if isinstance(value, float) else value


def say(what, *values):
    print(what, *map(plain, values))


def show(record, attributes):
    for name in attributes.split():
        say(f"{type(record).__name__}.{name}", getattr(record, name))


def rows(ragged, count):
    return [ragged.row(index) for index in range(count)]


say("version", isinstance(busroute.__version__, str))

network = load_network(folder=HERE.parent / "outputs/network")
passages = network.passages
show(network, "nodes tail head length_km time_h xy geographic origin has_places node_index")
show(passages, "bus line start end enter_h exit_h speed_kmh length_km duration_h")
show(passages, "lines bus_number in_trip_order next_of_bus")
say("passages' roads", rows(passages.roads, len(passages)))
say("passages taken", passages.take(np.array([2, 0])).bus, len(Passages()))
say("roads between", network.roads_between(network.tail, network.head).row(3))
say("shortest road", network.shortest_road(network.head, network.tail))
say("first lines", network.with_first_lines(1).passages.lines)
say("read-only", not network.length_km.flags.writeable)
streets = Network(network.nodes, network.tail, network.head, network.length_km, network.time_h)
rebuilt = streets.with_passages(
    passages.bus, passages.line, passages.enter_h, passages.speed_kmh, passages.roads
)
say("rebuilt", len(streets.passages), rebuilt.passages.exit_h)

fleet = load_fleet(HERE / "fleet.csv", network=network)
COLUMNS = "ev source destination depart_h deadline_h initial_kwh capacity_kwh kwh_per_km speed_factor"
show(fleet, COLUMNS)
by_position = Fleet(*(getattr(fleet, name) for name in COLUMNS.split()))
by_name = Fleet(**{name: getattr(fleet, name) for name in COLUMNS.split()})
say("fleets made", len(by_position), by_position.deadline_h, by_name.take(np.array([1, 0])).ev)

SETTINGS = {
    "power_kw": 80,
    "epsilon": 0.25,
    "k": 3,
    "max_charges": 2,
    "slots": 1,
    "serve_first": True,
    "efficiency": 0.9,
    "margin_min": 1,
    "time_limit": 600,
    "jobs": 1,
}
for options in (Options(), Options(**SETTINGS)):
    show(options, " ".join(SETTINGS) + " received_kw margin_h most_charges")
    options.progress("label", 0, 1)

for algorithm in ("sea", "rsa", "frsa", "opt", "fopt", first_come, "own:first_come"):
    schedule = solve(network, fleet, algorithm)
    say("solved", schedule.bound_kwh, schedule.optimal, verify(network, fleet, schedule).residual_kwh)
say("by default", solve(network, fleet).status)
say("any charges", [route.charges for route in solve(rebuilt, by_name, "opt", max_charges="any")])

schedule = solve(
    network=network, fleet=fleet, algorithm="fopt", progress=lambda label, done, total: None, **SETTINGS
)
show(schedule, "status routed charge_steps bound_kwh optimal")
say("flat", rows(schedule.roads, len(schedule)), rows(schedule.charges, len(schedule)))
say("stacked", Schedule.stack([schedule.take(np.array([3])), schedule]).status)
for route in schedule:
    show(route, "roads charges status")
show(schedule[0].charges[0], "passage step")

replay = verify(network=network, fleet=fleet, schedule=schedule, **SETTINGS)
say("replay", isinstance(replay, Replay), replay.schedule.status)
show(replay, "ok violations routed charged residual_kwh distance_km drive_h wait_h arrive_h charged_kwh")
show(replay, "step_start_h step_end_h step_kwh step_passage")
METRICS = "mean_residual_kwh total_residual_kwh mean_drive_h mean_wait_h assigned_ratio charged_ratio"
for name in METRICS.split():
    say(name, replay.metrics()[name])

made = Route(roads=passages.roads.row(0), charges=[Charge(passage=0, step=0)], status="ok")
broken = verify(network, fleet, Schedule.from_routes([made, *[Route(status="no_route")] * 4]))
say("broken", broken.ok, [(one.ev, one.rule, one.sentence in str(one)) for one in broken.violations])

problem = Problem(network=network, fleet=fleet)
say("problem", problem.network is network, problem.fleet is fleet)
for found in best_routes(problem=problem, options=Options(max_charges=2), ev=0, choices=[[], [0], [1, 0]]):
    say("best route", found and (found.route.roads, found.route.charges, found.residual_kwh))

graph = to_networkx(network=network)
say("node", {axis: graph.nodes["22"][axis] for axis in ("lon", "lat")})
edges = graph.edges("22", keys=True, data=True)
say("edges", [(head, road, edge["length_km"], edge["time_h"]) for _, head, road, edge in edges])
say("passage", [graph.graph["passages"][0][key] for key in ("bus", "line", "nodes", "enter_h", "speed_kmh")])
say("round trip", from_networkx(graph=graph).passages.exit_h)

try:
    solve(network, fleet, power_kw=-1)
except InputError as error:
    say("refused", isinstance(error, ValueError))
