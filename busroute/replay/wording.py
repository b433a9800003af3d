"""A sentence for each fault that the kernel notes."""

from busroute.base.errors import quoted
from busroute.model import TOLERANCE, Network, Problem
from busroute.replay import drive
from busroute.replay.drive import DriveTrace, RouteArrays
from busroute.replay.result import Rule


def passage_name(network: Network, passage: int) -> str:
    buses = network.passages
    start = quoted(network.nodes[buses.start[passage]])
    end = quoted(network.nodes[buses.end[passage]])
    return f"bus {quoted(buses.bus[passage])} from {start} to {end} at {buses.enter_h[passage]:.10g} h"


def describe(
    problem: Problem, routes: RouteArrays, trace: DriveTrace, ev: int, kind: int
) -> tuple[Rule, str]:
    if kind >= drive.NO_PASSAGE:
        return _charge_fault(problem, routes, trace, ev, kind)
    network = problem.network
    fleet = problem.fleet
    at = trace.faults[ev, kind]
    first = routes.road_starts[ev]
    here = quoted(network.nodes[network.head[routes.roads[at - 1]] if at > first else fleet.source[ev]])
    if kind == drive.NO_ROAD:
        return "continuity", f"it leaves {here} by road {routes.roads[at]}, which the network does not have."
    if kind == drive.WRONG_END:
        destination = quoted(network.nodes[fleet.destination[ev]])
        return "continuity", f"it ends at {here}, not at its destination {destination}."
    if kind == drive.OVERDUE:
        arrive_h = _reached_h(problem, routes, trace, ev, at)
        if (spare_h := fleet.deadline_h[ev] - arrive_h) >= -TOLERANCE:
            return "margin", f"it arrives {_only(spare_h)} before its deadline."
        return (
            "deadline",
            f"it arrives at {arrive_h:.10g} h, after its deadline of {fleet.deadline_h[ev]:.10g} h.",
        )
    tail = quoted(network.nodes[network.tail[routes.roads[at]]])
    head = quoted(network.nodes[network.head[routes.roads[at]]])
    if kind == drive.GAP and at == first:
        return "continuity", f"it starts at {tail}, not at its source {here}."
    if kind == drive.GAP:
        return "continuity", f"it reaches {here}, but its next road starts at {tail}."
    kwh = trace.kwh[at - 1] if at > first else fleet.initial_kwh[ev]
    needed_kwh = fleet.kwh_per_km[ev] * network.length_km[routes.roads[at]]
    return (
        "battery",
        f"it runs flat between {tail} and {head}: it needs {needed_kwh:.10g} kWh and has {kwh:.10g}.",
    )


def _charge_fault(
    problem: Problem, routes: RouteArrays, trace: DriveTrace, ev: int, kind: int
) -> tuple[Rule, str]:
    charge = trace.faults[ev, kind]
    passage = routes.passages[charge]
    if kind == drive.NO_PASSAGE:
        return "meeting", f"it follows passage {passage}, which the network does not have."
    name = passage_name(problem.network, passage)
    if kind == drive.REPEATED:
        return "charges", f"it follows {name} twice."
    if kind == drive.MISSED:
        there_h = _reached_h(problem, routes, trace, ev, trace.joined[charge])
        if (spare_h := problem.network.passages.enter_h[passage] - there_h) >= -TOLERANCE:
            return "margin", f"it gets there {_only(spare_h)} before {name}."
        return "meeting", f"it misses {name}, as it gets there at {there_h:.10g} h."
    return "meeting", f"it claims to follow {name}, but does not drive the bus's roads at that point."


def _reached_h(problem: Problem, routes: RouteArrays, trace: DriveTrace, ev: int, at: int) -> float:
    """When the EV has driven all its roads before position `at`."""
    return float(trace.end_h[at - 1] if at > routes.road_starts[ev] else problem.fleet.depart_h[ev])


def _only(hours: float) -> str:
    return f"only {max(0.0, round(60 * hours, 7)):.8g} min"
