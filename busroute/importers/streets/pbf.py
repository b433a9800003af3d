"""OpenStreetMap's binary format."""

import osmium

from busroute.errors import InputError
from busroute.importers.streets.ways import Ways

_IN_MEMORY_BYTES = 100_000_000  # the nodes of a larger file are indexed in a temporary file


def read_pbf(ways: Ways) -> None:
    # An absolute path, because osmium takes "-" for standard input and downloads "http:...".
    file = osmium.io.File(str(ways.path.resolve()), "pbf")
    small = ways.path.stat().st_size <= _IN_MEMORY_BYTES
    index = osmium.index.create_map("sparse_mem_array" if small else "sparse_file_array")
    locator = osmium.NodeLocationsForWays(index)
    locator.ignore_errors()
    with osmium.io.Reader(file, osmium.osm.NODE) as reader:  # a pass of its own: ways may come first
        if reader.header().has_multiple_object_versions:
            raise InputError(f"{ways.path}: this file holds the map's history. Use an ordinary extract.")
        osmium.apply(reader, locator)
    highways = osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    negative = False
    for way in highways.with_filter(locator):
        refs = []
        for node in way.nodes:
            ref = node.ref
            place = node.location
            refs.append(ref)
            if place.valid():
                ways.add_node(ref, 0, place.lon, place.lat)
        negative = negative or min(refs, default=0) < 0
        ways.add_way(way.id, way.version, way.tags, refs)
    if negative:  # an editor's new nodes, which the index cannot hold
        for node in osmium.FileProcessor(file, osmium.osm.NODE):
            if node.id < 0 and node.location.valid():
                ways.add_node(node.id, node.version, node.lon, node.lat)
