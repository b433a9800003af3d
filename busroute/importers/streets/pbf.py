"""OpenStreetMap's binary format."""

import sys
from itertools import count, takewhile
from pathlib import Path

import osmium

from busroute.errors import InputError
from busroute.importers.streets.ways import Ways

_IN_MEMORY_BYTES = 100_000_000  # the nodes of a larger file are indexed in a temporary file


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
        for way in _highways(file):
            _add_nodes(way, ways)
    negative = False
    for way in _highways(file).with_filter(locator):
        refs = _add_nodes(way, ways)
        negative = negative or min(refs, default=0) < 0
        ways.add_way(way.id, way.version, way.tags, refs)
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


def _highways(file: osmium.io.File | osmium.io.FileBuffer) -> osmium.FileProcessor:
    return osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))


def _add_nodes(way: osmium.osm.Way, ways: Ways) -> list[int]:
    """Add those of the way's nodes that have a place, and return the ids of all."""
    refs = []
    for node in way.nodes:
        ref = node.ref
        place = node.location
        refs.append(ref)
        if place.valid():
            ways.add_node(ref, 0, place.lon, place.lat)
    return refs
