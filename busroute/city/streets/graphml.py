"""GraphML as OSMnx saves it. Each edge becomes a way."""

import math
import re
from collections import Counter

import numpy as np
import pyproj
import shapely

from busroute.base.arrays import Floats
from busroute.base.errors import InputError, log, quoted
from busroute.city.streets.osmnx_edges import (
    FIELDS,
    has_boolean_oneway,
    is_reversed,
    speed_of,
    tags_of,
    values_of,
)
from busroute.city.streets.tags import CAR_MODES, CLASS_KMH
from busroute.city.streets.ways import GivenSpeed, Ways
from busroute.city.streets.xml_stream import Attributes
from busroute.tables.cells import name_fault
from busroute.tables.tally import note

_Path = tuple[int, ...]
_EARTH = pyproj.Geod(ellps="WGS84")
_MAX_PAIRED_SHARE = 0.05  # under all_oneway, only a street that is mapped twice has an opposite edge
_MAX_EDGES_WITHOUT_PATHS = 5000  # an unfiltered map of a larger town has a footpath somewhere
_NOT_IN_DRIVE = {"footway", "pedestrian", "path", "cycleway", "steps", "bridleway"}


class GraphmlHandler:
    def __init__(self, ways: Ways) -> None:
        self._ways = ways
        self._field_of: dict[str, str] = {}
        self._graph: Attributes = {}
        self._open = self._graph  # the element that the next datum belongs to
        self._field = ""
        self._places: dict[str, tuple[float, float]] = {}
        self._edges: list[Attributes] = []
        self._ids: dict[str | tuple[str, str, float, float], int] = {}
        self._bends: Counter[tuple[str, str]] = Counter()

    def start(self, name: str, attributes: Attributes) -> None:
        if name == "key":
            self._field_of[attributes["id"]] = attributes.get("attr.name", "")
        elif name == "graph":
            self._graph.update(attributes)
        elif name == "node":
            self._open = {"<id>": attributes["id"]}
        elif name == "edge":
            self._open = {"<source>": attributes["source"], "<target>": attributes["target"]}
        elif name == "data":
            self._field = self._field_of.get(attributes["key"], "")

    def end(self, name: str, text: str) -> None:
        if name == "data":
            if "<source>" not in self._open or self._field in FIELDS:
                self._open[self._field] = text.strip()
        elif name == "node":
            node = self._open
            self._open = self._graph
            if fault := name_fault(node["<id>"]):
                raise ValueError(f"a node's id is {quoted(node['<id>'])}; {fault}")
            self._places[node["<id>"]] = float(node["x"]), float(node["y"])
        elif name == "edge":
            self._edges.append(self._open)
            self._open = self._graph
        elif name == "graphml":
            self._finish()  # only now is the coordinate system sure to be known
            self._warn_of_walking()
            self._warn_of_missing_access_tags()

    def _finish(self) -> None:
        places: list[tuple[float, float]] = []
        directed = self._graph.get("edgedefault") != "undirected"
        paths = [self._path_of(edge, directed, places) for edge in self._edges]
        degrees = self._in_degrees(np.array(places).reshape(-1, 2))
        all_oneway = self._is_all_oneway(paths)
        if all_oneway and directed:
            self._ways.notes[note("one edge for both directions, as under OSMnx's all_oneway")] = len(paths)
        for number, (edge, path) in enumerate(zip(self._edges, paths, strict=True)):
            tags = tags_of(edge, one_direction=directed and not all_oneway)
            speed = self._speed_of(edge, degrees, path) if tags.get("highway") in CLASS_KMH else None
            nodes = path[::-1] if is_reversed(edge, all_oneway) else path
            self._ways.add_way(number, 0, tags.items(), list(nodes), speed)
        for node, (lon, lat) in enumerate(degrees.tolist()):
            self._ways.add_node(node, 0, lon, lat)

    def _path_of(self, edge: Attributes, directed: bool, places: list[tuple[float, float]]) -> _Path:
        """The ids of the edge's points. The places of those that are new are added to `places`."""
        tail = edge["<source>"]
        head = edge["<target>"]
        if not directed and (edge.get("from"), edge.get("to")) == (head, tail):
            tail = edge["from"]
            head = edge["to"]
        points = [(tail, self._place(tail)), *self._bends_of(edge, tail, head), (head, self._place(head))]
        for key, place in points:
            if key not in self._ids:
                self._ids[key] = len(places)
                self._ways.names.append(key if isinstance(key, str) else self._name_bend(key[0], key[1]))
                places.append(place)
        return tuple(self._ids[key] for key, _ in points)

    def _is_all_oneway(self, paths: list[_Path]) -> bool:
        """Whether a two-way street is one edge with its raw oneway tag. No attribute says so."""
        if any(has_boolean_oneway(edge) or edge.get("reversed") == "True" for edge in self._edges):
            return False
        distinct = set(paths)
        paired = sum(path[::-1] in distinct for path in distinct)
        return paired <= _MAX_PAIRED_SHARE * len(distinct)

    def _speed_of(self, edge: Attributes, degrees: Floats, path: _Path) -> GivenSpeed | None:
        try:
            return speed_of(edge, lambda: np.nan_to_num(_EARTH.line_length(*degrees[list(path)].T)))
        except ValueError as error:
            raise InputError(
                f"{self._ways.path}: from {quoted(edge['<source>'])} to {quoted(edge['<target>'])}, {error}."
            ) from None

    def _warn_of_walking(self) -> None:
        has_paths = any("footway" in edge.get("highway", "") for edge in self._edges)
        if has_paths and all(edge.get("oneway") == "False" for edge in self._edges):
            log.warning(
                f"{self._ways.path}: this looks like a walking network, in which OSMnx makes every street "
                'two-way. For one-way streets and motorways, save it with network_type="drive_service".'
            )

    def _warn_of_missing_access_tags(self) -> None:
        """By default OSMnx saves only `access`. Its "drive" downloads leave out roads that ban cars."""
        if not set(CAR_MODES).isdisjoint(self._field_of.values()):
            return
        closed = sum("no" in values_of(edge, "access") for edge in self._edges)
        self._ways.notes[note("access=no, and the file lacks the tags that may let cars in")] = closed
        has_paths = any(not _NOT_IN_DRIVE.isdisjoint(values_of(edge, "highway")) for edge in self._edges)
        downloaded = "street_count" in self._field_of.values()  # graph_from_xml neither counts nor filters
        filtered = downloaded or len(self._edges) > _MAX_EDGES_WITHOUT_PATHS
        if has_paths or ("OSMnx" in self._graph.get("created_with", "") and not filtered):
            log.warning(
                f"{self._ways.path}: the graph has no motor_vehicle, motorcar or vehicle tags and does not "
                'look like a "drive" network, so bus-only streets may be taken as open to cars. Import the '
                ".osm or .osm.pbf file itself, or add those tags to osmnx.settings.useful_tags_way."
            )

    def _place(self, node: str) -> tuple[float, float]:
        return self._places.get(node, (math.nan, math.nan))

    def _bends_of(
        self, edge: Attributes, tail: str, head: str
    ) -> list[tuple[str | tuple[str, str, float, float], tuple[float, float]]]:
        """The points between an edge's ends, under keys that the opposite edge shares."""
        if not edge.get("geometry"):
            return []
        line = shapely.from_wkt(edge["geometry"], on_invalid="ignore")
        if line is None or line.geom_type != "LineString" or line.is_empty:
            raise InputError(
                f"{self._ways.path}: the geometry from {quoted(tail)} to {quoted(head)} is "
                f"{quoted(edge['geometry'])}; it must be a LINESTRING."
            )
        points = shapely.get_coordinates(line).tolist()
        if math.dist(points[-1], self._place(tail)) < math.dist(points[0], self._place(tail)):
            points.reverse()
        low, high = sorted((tail, head))
        return [((low, high, x, y), (x, y)) for x, y in points[1:-1]]

    def _name_bend(self, low: str, high: str) -> str:
        """OSMnx forgets the ids of the nodes that it simplifies away."""
        self._bends[low, high] += 1
        return f"{low}~{high}~{self._bends[low, high]}"

    def _in_degrees(self, places: Floats) -> Floats:
        crs = self._graph.get("crs", "EPSG:4326")
        try:
            transformer = pyproj.Transformer.from_crs(
                re.sub(r"^\+init=(\S+).*", r"\1", crs), "EPSG:4326", always_xy=True
            )
        except pyproj.exceptions.ProjError:
            raise InputError(
                f"{self._ways.path}: crs is {quoted(crs)}; it must be a coordinate system such as EPSG:4326."
            ) from None
        degrees = np.column_stack(transformer.transform(places[:, 0], places[:, 1]))
        if (np.abs(degrees) > (180, 90)).any():
            raise InputError(
                f"{self._ways.path}: x and y lie off the globe in {quoted(crs)}. Give the graph its true crs."
            )
        return degrees
