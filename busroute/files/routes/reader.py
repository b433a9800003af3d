"""Reading a routes file, whoever wrote it, and holding it to the rules."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from busroute.base.arrays import Flags, Ints, Ragged
from busroute.base.errors import quoted
from busroute.files.routes.reported import ReportedMeeting, ReportedRoute, read_reported, split
from busroute.files.routes.route_inference import RouteCandidates, RouteInference
from busroute.model import OK, Charge, Options, Problem, Route, Schedule
from busroute.replay import NUMBERS, Replay, Violation, replay
from busroute.replay.result import Rule, WrongResidual
from busroute.tables.respelling import Spellings

UNREADABLE = "unreadable"  # the status of an EV whose row is missing, or names no route on this network


class _RowViolation(Exception):
    """A row names something that the network does not have."""

    def __init__(self, rule: Rule, sentence: str) -> None:
        self.rule = rule
        self.sentence = sentence


def replay_file(path: Path, problem: Problem, options: Options) -> Replay:
    """Replay the routes in a file. What is untrue in it is a violation; what is garbled, an InputError."""
    rows, violations = _by_ev(read_reported(path), problem)
    routes = [Route(status=UNREADABLE)] * len(problem.fleet)
    resolver = _RowResolver(problem)
    ambiguous = {}
    for ev, row in rows.items():
        try:
            candidates = resolver.candidates(ev, row)
        except _RowViolation as error:
            violations.append(Violation(row.ev, error.rule, error.sentence))
            continue
        routes[ev] = candidates.likeliest() if candidates else Route(status=row.status)
        if candidates and candidates.ambiguous:
            ambiguous[ev] = candidates

    result = replay(problem, Schedule.from_routes(routes), options)
    broken = {violation.ev for violation in result.violations}
    doubted = [ev for ev in ambiguous if rows[ev].ev in broken or _wrong(result, ev, rows[ev]).any()]
    for ev in doubted:
        inference = RouteInference(problem, options, ev, ambiguous[ev])
        row = rows[ev]
        reported = not np.isnan(row.numbers).all()
        matching = inference.matching(row.numbers, row.tolerance) if reported else None
        routes[ev] = matching or inference.valid() or routes[ev]
    if doubted:
        result = replay(problem, Schedule.from_routes(routes), options)

    violations += [*result.violations, *_misreported(result, rows)]
    order = {name: ev for ev, name in enumerate(problem.fleet.ev)}
    violations.sort(key=lambda violation: order.get(violation.ev, len(order)))
    return replace(result, violations=tuple(violations))


def _by_ev(listed: list[ReportedRoute], problem: Problem) -> tuple[dict[int, ReportedRoute], list[Violation]]:
    index = {name: ev for ev, name in enumerate(problem.fleet.ev)}
    rows: dict[int, ReportedRoute] = {}
    faults = []
    unlisted = Spellings(sorted(index.keys() - {row.ev for row in listed}))
    for row in listed:
        if row.ev not in index:
            why = _why(unlisted, row.ev)
            faults.append((row.ev, f"it is on line {row.line}, but not in the fleet{why}."))
        elif first := rows.get(index[row.ev]):
            faults.append((row.ev, f"it has two rows, on lines {first.line} and {row.line}."))
        else:
            rows[index[row.ev]] = row
    faults += [(name, "it is in the fleet, but has no row.") for name, ev in index.items() if ev not in rows]
    return rows, [Violation(name, "misreported", sentence) for name, sentence in faults]


def _why(known: Spellings, name: str) -> str:
    cause = known.cause(name)
    return f": {cause}" if cause else ""


def _wrong(result: Replay, ev: int, row: ReportedRoute) -> Flags:
    replayed = np.array([getattr(result, name)[ev] for name in NUMBERS])
    wrong: Flags = abs(replayed - row.numbers) > row.tolerance
    return wrong


def _misreported(result: Replay, rows: dict[int, ReportedRoute]) -> list[Violation]:
    violations = []
    for ev, row in rows.items():
        wrong = [
            f"{NUMBERS[n]} is {row.numbers[n]:.10g}, "
            f"but the route gives {getattr(result, NUMBERS[n])[ev]:.10g}"
            for n in np.flatnonzero(_wrong(result, ev, row))
        ]
        if wrong:
            kind = WrongResidual if _wrong(result, ev, row)[NUMBERS.index("residual_kwh")] else Violation
            violations.append(kind(row.ev, "misreported", "; ".join(wrong) + "."))
    return violations


class _RowResolver:
    """Turns a row's names into roads and passages."""

    def __init__(self, problem: Problem) -> None:
        self.network = problem.network
        self.fleet = problem.fleet
        self.passages_of: dict[str, list[int]] = {}
        for passage, bus in enumerate(self.network.passages.bus):
            self.passages_of.setdefault(bus, []).append(passage)
        self.node_names = Spellings(self.network.nodes)
        self.bus_names = Spellings(self.passages_of)
        self.followers: Counter[int] = Counter()

    def candidates(self, ev: int, row: ReportedRoute) -> RouteCandidates | None:
        """What the row may stand for; None if it says that there is no route."""
        if row.status != OK:
            if row.path or row.meetings or not np.isnan(row.numbers).all():
                raise _RowViolation(
                    "misreported",
                    f'its status is {quoted(row.status)}, not "ok", yet it has a path, charges or numbers.',
                )
            return None
        nodes = self._nodes(ev, row)
        roads = self._roads(nodes, row.ranks)
        charges: list[list[Charge]] = []
        for number, meeting in enumerate(row.meetings):
            step = row.steps[number] if row.steps else None
            charges.append(self._charges(meeting, nodes, roads, step))
            self.followers[charges[-1][0].passage] += 1
        return RouteCandidates(roads, charges)

    def _nodes(self, ev: int, row: ReportedRoute) -> Ints:
        names = split(row.path)
        index = self.network.node_index
        if not names:
            raise _RowViolation("continuity", 'its status is "ok", but its path is empty.')
        try:
            nodes = np.array([index[name] for name in names], np.int64)
        except KeyError as unknown:
            name = unknown.args[0]
            sentence = f"the network has no node {quoted(name)}{_why(self.node_names, name)}."
            raise _RowViolation("continuity", sentence) from None
        if nodes[0] != self.fleet.source[ev]:
            source = self.network.nodes[self.fleet.source[ev]]
            raise _RowViolation(
                "continuity", f"it starts at {quoted(names[0])}, not at its source {quoted(source)}."
            )
        return nodes

    def _roads(self, nodes: Ints, ranks: dict[int, int] | None) -> Ragged:
        between = self.network.roads_between(nodes[:-1], nodes[1:])
        sizes = between.sizes()
        if not sizes.all():
            tail, head = (quoted(self.network.nodes[node]) for node in nodes[sizes.argmin() :][:2])
            raise _RowViolation("continuity", f"there is no road from {tail} to {head}.")
        if ranks is None:
            return between
        chosen = between.starts[:-1].copy()
        for step, rank in ranks.items():
            if step >= len(sizes) or rank >= sizes[step]:
                raise _RowViolation(
                    "continuity", f"road_choices names {step}#{rank}, and there is no such road."
                )
            chosen[step] += rank
        return Ragged(np.arange(len(nodes)), between.items[chosen])

    def _charges(
        self, meeting: ReportedMeeting, nodes: Ints, roads: Ragged, step: int | None
    ) -> list[Charge]:
        """Where on the path the bus may be joined. If nowhere, step -1, which the replay will reject."""
        buses = self.network.passages
        if meeting.bus not in self.passages_of:
            why = _why(self.bus_names, meeting.bus)
            raise _RowViolation("meeting", f"the network has no bus {quoted(meeting.bus)}{why}.")
        passages = np.array(self.passages_of[meeting.bus])
        gaps = abs(buses.enter_h[passages] - meeting.enter_h)
        if gaps.min() > meeting.tolerance_h:
            raise _RowViolation(
                "meeting",
                f"bus {quoted(meeting.bus)} enters no segment at {meeting.enter_h:.10g} h; "
                f"the nearest time is {buses.enter_h[passages[gaps.argmin()]]:.10g} h.",
            )
        near = gaps <= meeting.tolerance_h
        # Twin passages look alike in a file, so their followers are spread over them.
        gap_of = dict(zip(passages[near].tolist(), gaps[near], strict=True))
        ranked = sorted(gap_of, key=lambda passage: (gap_of[passage], self.followers[passage]))
        likeliest = roads.items[roads.starts[:-1]]  # the shortest unless the row says otherwise, as for a bus
        charges = []
        for passage in ranked:
            driven = buses.roads.row(passage)
            for join in np.flatnonzero(nodes == buses.start[passage]).tolist():
                if step in (None, join) and np.array_equal(likeliest[join : join + len(driven)], driven):
                    charges.append(Charge(passage, join))
        return charges or [Charge(ranked[0], -1)]
