"""A generated city as a planner would download it: an OpenStreetMap extract and a GTFS feed."""

from itertools import groupby
from pathlib import Path

import numpy as np
import osmium

from busroute.files.atomic import write_together
from busroute.model import Network
from busroute.model.sphere import KM_PER_DEGREE
from busroute.tables.csv_writer import table_bytes

_START_H = 8
_HEADERS = {
    "routes": "route_id route_short_name route_type",
    "calendar_dates": "service_id date exception_type",
    "stops": "stop_id stop_lon stop_lat",
    "trips": "trip_id route_id service_id shape_id",
    "stop_times": "trip_id stop_sequence stop_id arrival_time departure_time",
    "shapes": "shape_id shape_pt_sequence shape_pt_lon shape_pt_lat",
}


def write_downloads(network: Network, folder: Path) -> list[object]:
    """Returns the flags that import them."""
    assert network.xy is not None
    places = (1 + network.xy / KM_PER_DEGREE).round(7).tolist()  # near the equator
    feed = {
        folder / "feed" / f"{name}.txt": table_bytes(
            _HEADERS[name].split(), (list(map(str, row)) for row in rows)
        )
        for name, rows in _feed(network, places).items()
    }
    write_together(feed)
    with osmium.SimpleWriter(folder / "city.osm.pbf") as writer:
        for node, place in enumerate(places, 1):
            writer.add_node(osmium.osm.mutable.Node(id=node, location=tuple(place)))
        for road, ends in enumerate((1 + np.column_stack([network.tail, network.head])).tolist(), 1):
            writer.add_way(
                osmium.osm.mutable.Way(id=road, nodes=ends, tags={"highway": "residential", "oneway": "yes"})
            )
    return [
        "--streets",
        folder / "city.osm.pbf",
        "--gtfs",
        folder / "feed",
        "--date",
        "2024-05-15",
        "--start",
        f"{_START_H}:00",
        "--hours",
        3,
    ]


def _feed(network: Network, places: list[list[float]]) -> dict[str, list[tuple[object, ...]]]:
    passages = network.passages
    exit_h = passages.exit_h
    rows: dict[str, list[tuple[object, ...]]] = {name: [] for name in _HEADERS}
    rows["routes"] += [(line, line, 3) for line in passages.lines]
    rows["calendar_dates"].append(("day", "20240515", 1))
    rows["stops"] += [(node, *places[node]) for node in np.union1d(passages.start, passages.end)]
    shapes: dict[tuple[int, ...], int] = {}
    for bus, group in groupby(passages.in_trip_order, passages.bus.__getitem__):
        own = np.array(list(group))
        path = (passages.start[own[0]], *network.head[passages.roads.take(own).items])
        rows["trips"].append((bus, passages.line[own[0]], "day", shapes.setdefault(path, len(shapes))))
        calls = zip([*passages.start[own], path[-1]], [*passages.enter_h[own], exit_h[own[-1]]], strict=True)
        for call, (stop, at_h) in enumerate(calls):
            minutes, seconds = divmod(round(3600 * (_START_H + at_h)), 60)
            clock = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
            rows["stop_times"].append((bus, call, stop, clock, clock))
    for path, shape in shapes.items():
        rows["shapes"] += [(shape, place, *places[node]) for place, node in enumerate(path)]
    return rows
