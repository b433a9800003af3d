"""GraphML as OSMnx saves it. Each edge becomes a way."""

import math
import re
from collections import Counter

import numpy as np
import pyproj
import shapely

from busroute.arrays import Floats
from busroute.errors import InputError, log, quoted
from busroute.files.tables.cells import name_fault
from busroute.importers.streets.tags import ACCESS_KEYS, CLASS_KMH, KEYS, is_open
from busroute.importers.streets.ways import Ways
from busroute.importers.streets.xml_stream import Attributes

_EDGE_FIELDS = KEYS | {"geometry", "from", "to", "reversed"}
_LIST_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,\[\]]+)""")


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
            if "<source>" not in self._open or self._field in _EDGE_FIELDS:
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

    def _warn_of_walking(self) -> None:
        has_paths = any("footway" in edge.get("highway", "") for edge in self._edges)
        if has_paths and all(edge.get("oneway") == "False" for edge in self._edges):
            log.warning(
                f"{self._ways.path}: this looks like a walking network, in which OSMnx makes every street "
                'two-way. For one-way streets and motorways, save it with network_type="drive_service".'
            )

    def _finish(self) -> None:
        places: list[tuple[float, float]] = []
        directed = self._graph.get("edgedefault") != "undirected"
        for number, edge in enumerate(self._edges):
            tail = edge["<source>"]
            head = edge["<target>"]
            if not directed and (edge.get("from"), edge.get("to")) == (head, tail):
                tail, head = head, tail
            points = [(tail, self._place(tail)), *self._bends_of(edge, tail, head), (head, self._place(head))]
            for key, place in points:
                if key not in self._ids:
                    self._ids[key] = len(places)
                    self._ways.names.append(key if isinstance(key, str) else self._name_bend(key[0], key[1]))
                    places.append(place)
            self._ways.add_way(
                number, 0, _tags(edge, directed).items(), [self._ids[key] for key, _ in points]
            )
        for node, (lon, lat) in enumerate(self._in_degrees(np.array(places).reshape(-1, 2)).tolist()):
            self._ways.add_node(node, 0, lon, lat)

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


def _values(text: str) -> list[str]:
    """An edge that joins several ways has a Python list of their values, in no fixed order."""
    if not text.startswith("["):
        return [text]
    return sorted("".join(groups) for groups in _LIST_ITEM.findall(text)) or [""]


def _tags(edge: Attributes, directed: bool) -> dict[str, str]:
    """The tags of the edge's worst part, as a car has to drive all of it."""
    tags = {}
    for key in sorted(edge.keys() & KEYS):
        values = _values(edge[key])
        if key == "highway":
            tags[key] = min(values, key=lambda value: CLASS_KMH.get(value, 0))
        elif key in ACCESS_KEYS:
            tags[key] = next((value for value in values if not is_open({key: value})), values[0])
        elif key == "oneway":
            tags[key] = "True" if "True" in values else values[0]
        else:
            tags[key] = ";".join(values) if "maxspeed" in key else values[0]
    if directed and tags.get("oneway", "True") in ("True", "False"):  # the way back is an edge of its own
        tags = {key: value for key, value in tags.items() if not key.startswith("oneway")} | {"oneway": "yes"}
    if edge.get("reversed") == "True":
        tags = {_other_side(key): value for key, value in tags.items()}
    return tags


def _other_side(key: str) -> str:
    return key.replace(":forward", ":backward") if ":forward" in key else key.replace(":backward", ":forward")
