"""OpenStreetMap's own formats: PBF, and XML as the website, Overpass and JOSM write it."""

import math
import re
import sys
from collections.abc import Iterator
from itertools import count, takewhile
from pathlib import Path
from tempfile import TemporaryFile

import osmium

from busroute.base.errors import InputError, quoted
from busroute.base.stdout import stdout_to
from busroute.city.streets.ways import Ways
from busroute.city.streets.xml_stream import Attributes

_IN_MEMORY_BYTES = 100_000_000  # the nodes of a larger file are indexed in a temporary file
_BYTES_AT_ONCE = 1_000_000
_REF = re.compile(r"n(-?\d+)")
_PLACED = re.compile(r"n(-?\d+)x([-\d.]+)y([-\d.]+)")
_ESCAPE = re.compile(r"%([0-9a-f]+)%")


def read_pbf(ways: Ways) -> None:
    file = _osmium_file(ways.path)
    small = ways.path.stat().st_size <= _IN_MEMORY_BYTES
    index = osmium.index.create_map("sparse_mem_array" if small else "sparse_file_array")
    locator = osmium.NodeLocationsForWays(index)
    locator.ignore_errors()
    with osmium.io.Reader(file, osmium.osm.NODE) as reader:  # a pass of its own: ways may come first
        if reader.header().has_multiple_object_versions:
            raise InputError(f"{ways.path}: this file holds the map's history. Use an ordinary extract.")
        has_locations_on_ways = "LocationsOnWays" in _optional_features(reader.header())
        osmium.apply(reader, locator)
    if has_locations_on_ways:  # a pass of its own, because the locator erases them
        for lines in _highways(file):
            _add_nodes(lines, ways)
    negative = False
    for lines in _highways(file, locator):
        _add_nodes(lines, ways)
        for line in lines:
            way, version, _, tags, nodes = line.rstrip().split(" ")
            refs = list(map(int, _REF.findall(nodes)))
            negative = negative or "n-" in nodes
            ways.add_way(int(way[1:]), int(version[1:]), _tags(tags[1:]), refs)
    if negative:  # an editor's new nodes, which the index cannot hold
        for node in osmium.FileProcessor(file, osmium.osm.NODE):
            if node.id < 0 and node.location.valid():
                ways.add_node(node.id, node.version, node.lon, node.lat)


def _osmium_file(path: Path) -> osmium.io.File | osmium.io.FileBuffer:
    """The file by name if osmium can open that name, and otherwise its bytes."""
    name = str(path.resolve())  # absolute: osmium takes "-" for standard input and downloads "http:..."
    # osmium passes a name on as UTF-8, which Windows reads in its own code page.
    encoding = "ascii" if sys.platform == "win32" else "utf-8"
    try:
        name.encode(encoding)
    except UnicodeEncodeError:
        return osmium.io.FileBuffer(path.read_bytes(), "pbf")
    return osmium.io.File(name, "pbf")


def _optional_features(header: osmium.io.Header) -> list[str]:
    return list(takewhile(bool, (header.get(f"pbf_optional_feature_{number}") for number in count())))


def _highways(file: osmium.io.File | osmium.io.FileBuffer, *filters: object) -> Iterator[list[str]]:
    """Some at a time, as lines of OPL such as "w1 v2 dV Thighway=primary Nn7x-73.5y41.1,n8xy".

    Text is several times as quick to read as osmium's Python objects. It goes by way of standard output,
    since osmium cannot open every name that a temporary file may have.
    """
    with TemporaryFile() as text:
        opl = osmium.io.File("-", "opl,add_metadata=version,locations_on_ways=true")
        with (
            stdout_to(text),
            osmium.SimpleWriter(opl) as writer,
            osmium.io.Reader(file, osmium.osm.WAY) as reader,
        ):
            osmium.apply(reader, osmium.filter.KeyFilter("highway"), *filters, writer)
        text.seek(0)
        while lines := text.readlines(_BYTES_AT_ONCE):
            yield [line.decode() for line in lines]


def _tags(text: str) -> Iterator[tuple[str, str]]:
    for tag in text.split(","):
        key, _, value = tag.partition("=")
        yield key, _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value) if "%" in value else value


def _add_nodes(lines: list[str], ways: Ways) -> None:
    """Those of the ways' nodes that have a place."""
    placed = _PLACED.findall("".join(line.rpartition(" ")[2] for line in lines))
    ways.add_nodes(
        [int(ref) for ref, _, _ in placed], [float(at) for _, lon, lat in placed for at in (lon, lat)]
    )


class OsmHandler:
    """XML is not left to osmium, which keeps what JOSM marks as deleted."""

    def __init__(self, ways: Ways) -> None:
        self._ways = ways
        self._way: Attributes | None = None
        self._tags: dict[str, str] = {}
        self._nodes: list[int] = []

    def start(self, name: str, attributes: Attributes) -> None:
        if name == "node":
            self._add_node(int(attributes["id"]), attributes)
        elif name == "way":
            self._way = attributes
            self._tags = {}
            self._nodes = []
        elif self._way is not None and name == "tag":
            self._tags[attributes["k"]] = attributes["v"]
        elif self._way is not None and name == "nd":
            self._nodes.append(int(attributes["ref"]))
            self._add_node(self._nodes[-1], attributes)  # Overpass's "out geom" puts the places here

    def end(self, name: str, text: str) -> None:
        if name == "way" and self._way is not None:
            way = self._way
            self._way = None
            if "highway" in self._tags and not _is_deleted(way):
                self._ways.add_way(
                    int(way["id"]), int(way.get("version", 0)), self._tags.items(), self._nodes
                )
        elif name == "remark" and "error" in text:
            raise InputError(
                f"{self._ways.path}: the download is incomplete; it says {quoted(text.strip())}. "
                "Download a smaller area."
            )

    def _add_node(self, node: int, attributes: Attributes) -> None:
        version = int(attributes.get("version", 0))
        if _is_deleted(attributes):
            self._ways.add_node(node, version, math.nan, math.nan)
        elif "lat" in attributes:
            self._ways.add_node(node, version, float(attributes["lon"]), float(attributes["lat"]))


def _is_deleted(attributes: Attributes) -> bool:
    return attributes.get("action") == "delete" or attributes.get("visible") == "false"
