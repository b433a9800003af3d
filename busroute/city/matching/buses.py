"""From a timetable to a network's passages."""

import numpy as np

from busroute.base.arrays import Flags, Ints, Ragged
from busroute.city.matching.passages import FATES, Passage, trip_passages
from busroute.city.matching.patterns import CLOSED, MatchedPath, match_pattern
from busroute.city.matching.shapes import fit_shapes
from busroute.city.matching.street_map import StreetMap
from busroute.city.matching.traces import trace_of
from busroute.city.records import Pattern, Streets, Timetable, Trip
from busroute.model import TOLERANCE, Network
from busroute.model.options import Progress, no_progress
from busroute.tables.tally import BUS_HOURS, Tally, dropped, kept

_MAX_CUT_SHIFT = 0.3  # of a segment's length: how far a cut moves to a junction where another already lies


def add_buses(
    streets: Streets,
    timetable: Timetable,
    tally: Tally,
    segment_km: float = 1.0,
    progress: Progress = no_progress,
) -> Network:
    """The streets' network with a passage for each bus and segment, ordered by line, trip and time."""
    network = streets.network
    street_map = StreetMap(streets)
    by_pattern: dict[Pattern, list[Trip]] = {}
    for trip in timetable.trips:
        by_pattern.setdefault(trip.pattern, []).append(trip)
    fits = fit_shapes(by_pattern, street_map)

    by_bus: dict[str, list[Passage]] = {}
    spent_h = dict.fromkeys(FATES, 0.0)
    is_cut = np.zeros(len(network.nodes), bool)
    matched = 0
    for done, (pattern, trips) in enumerate(by_pattern.items(), 1):
        match = match_pattern(trace_of(pattern, fits[pattern], street_map), street_map)
        cuts = [_cut(path, network, segment_km, is_cut) for path in match.paths]
        matched += bool(cuts) or CLOSED in match.part_status
        for trip in trips:
            by_bus[trip.bus], trip_h = trip_passages(
                trip, match, cuts, network.length_km, timetable.window.hours
            )
            for fate in FATES:
                spent_h[fate] += trip_h[fate]
        progress("Matching buses to streets", done, len(by_pattern))

    tally.add("patterns", kept("matched in whole or in part"), matched)
    tally.add("patterns", dropped("matched nowhere"), len(by_pattern) - matched)
    for fate, hours in spent_h.items():
        tally.add(BUS_HOURS, fate, float(hours) if hours > TOLERANCE else 0)
    return _with_passages(network, timetable.trips, by_bus)


def _with_passages(network: Network, trips: list[Trip], by_bus: dict[str, list[Passage]]) -> Network:
    by_line: dict[str, list[Trip]] = {}
    for trip in trips:
        by_line.setdefault(trip.pattern.line, []).append(trip)
    rows = [(trip, passage) for line in by_line.values() for trip in line for passage in by_bus[trip.bus]]
    return network.with_passages(
        [trip.bus for trip, _ in rows],
        [trip.pattern.line for trip, _ in rows],
        np.array([passage.enter_h for _, passage in rows], np.float64),
        np.array([passage.speed_kmh for _, passage in rows], np.float64),
        Ragged.of(passage.roads.tolist() for _, passage in rows),
        [trip.vehicle or trip.bus for trip, _ in rows],
    )


def _cut(path: MatchedPath, network: Network, segment_km: float, is_cut: Flags) -> Ints:
    """The positions of the junctions that start or end a segment. Their nodes are marked in `is_cut`.

    Cuts share nodes where they can, because solving takes longer the more nodes passages end at.
    """
    nodes = np.append(network.tail[path.roads], network.head[path.roads[-1]])
    junction_km = path.junction_km
    last = len(path.roads)
    cuts = [0]
    while cuts[-1] < last:
        ahead_km = junction_km[cuts[-1] + 1 :] - junction_km[cuts[-1]]
        segments = np.round(ahead_km[-1] / segment_km)
        if segments <= 1:
            cuts.append(last)
            break
        miss_km = abs(ahead_km - ahead_km[-1] / segments)
        shared = is_cut[nodes[cuts[-1] + 1 :]] & (miss_km <= _MAX_CUT_SHIFT * segment_km)
        cuts.append(cuts[-1] + 1 + int(np.where(shared | ~shared.any(), miss_km, np.inf).argmin()))
    is_cut[nodes[cuts]] = True
    return np.array(cuts)
