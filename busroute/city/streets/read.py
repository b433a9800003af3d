"""Tells a map's format from its content, and puts the network together."""

import zlib
from pathlib import Path
from typing import IO

import numpy as np

from busroute.base.arrays import Ints, Ragged
from busroute.base.errors import InputError, printable, quoted
from busroute.city.records import BoundingBox, BusRoads, Streets, clean_name
from busroute.city.streets.graphml import GraphmlHandler
from busroute.city.streets.junctions import join
from busroute.city.streets.links import WAYS, Links, links_of
from busroute.city.streets.osm import OsmHandler, read_pbf
from busroute.city.streets.ways import Ways
from busroute.city.streets.xml_stream import Handler, parse
from busroute.model import Network
from busroute.tables.tally import Tally
from busroute.tables.text import decompressed, open_file

MAX_BYTES = 5_000_000_000
_DAMAGE = (OSError, EOFError, zlib.error, RuntimeError, ValueError, IndexError)  # of unpacking, and osmium
_REMEDY = "Give an OpenStreetMap extract (.osm.pbf, .osm, .osm.gz, .osm.bz2) or GraphML saved by OSMnx."


def read_streets(path: Path, tally: Tally, congestion: float = 1.0) -> Streets:
    """The largest strongly connected part of the roads open to cars, at `congestion` times their speeds."""
    ways = _read_ways(path)
    links = links_of(ways, tally)
    for fate, count in ways.notes.items():
        tally.add(WAYS, fate, count)
    names = ways.names
    streets = [clean_name(street) for street in ways.street_numbers]
    del ways  # the largest thing in memory
    return _streets(links, names, streets, congestion)


def _read_ways(path: Path) -> Ways:
    ways = Ways(path)
    with open_file(path, MAX_BYTES) as file:
        if not file.seekable():
            raise InputError(f"{path}: a map cannot be read from a pipe. Save it to a file.")
        try:
            if b"\x0a\x09OSMHeader" in file.read(64):
                read_pbf(ways)
            else:
                _read_xml(decompressed(file), ways)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"{path}: damaged or cut short ({printable(str(error))}). Download it again."
            ) from None
    return ways


def _read_xml(stream: IO[bytes], ways: Ways) -> None:
    def handler_for(root: str) -> Handler:
        if root not in ("osm", "graphml"):
            raise InputError(f"{ways.path}: this is {quoted(root)} markup, not a street map. {_REMEDY}")
        return OsmHandler(ways) if root == "osm" else GraphmlHandler(ways)

    head = stream.read(4096)
    stream.seek(0)
    if head.startswith(b"PK\x03\x04"):
        raise InputError(f"{ways.path}: this is a zip archive; unpack it if it holds a map. {_REMEDY}")
    start = head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")  # byte-order marks, and UTF-16's zeros
    if not start.startswith(b"<"):
        raise InputError(f"{ways.path}: the file is {'not a street map' if start else 'empty'}. {_REMEDY}")
    parse(stream, ways.path, handler_for)


def _streets(all_links: Links, names: list[str], streets: list[str], congestion: float) -> Streets:
    links = all_links.only(all_links.speed_kmh > 0)
    roads = join(links)
    tail, head, geometry = _drawn(links, roads)
    nodes = np.unique(tail)
    street = links.street[roads.items[roads.starts[:-1] + roads.sizes() // 2]]  # of each road's middle
    network = Network(
        tuple(names[node] if names else str(node) for node in links.ids[nodes].tolist()),
        np.searchsorted(nodes, tail),
        np.searchsorted(nodes, head),
        roads.sums(links.length_km),
        roads.sums(links.length_km / links.speed_kmh) / congestion,
        xy=links.places[nodes],
        geographic=True,
        street=tuple(streets[number] for number in street.tolist()) if street.any() else None,
    )
    box = BoundingBox(*links.places.min(axis=0).tolist(), *links.places.max(axis=0).tolist())
    return Streets(network, links.places, geometry, box, _bus_roads(all_links, roads, links.ids[nodes]))


def _bus_roads(links: Links, car_roads: Ragged, junction_ids: Ints) -> BusRoads:
    """`car_roads` numbers only the links that are open to cars."""
    car_links = np.flatnonzero(links.speed_kmh > 0)[car_roads.items]
    owners = car_roads.owners()
    before_km = np.append(0, np.cumsum(links.length_km[car_links[:-1]]))
    car_road = np.full(len(links.tail), -1)
    car_road[car_links] = owners
    offset_km = np.zeros(len(links.tail))
    offset_km[car_links] = before_km - before_km[car_roads.starts[owners]]
    roads = join(links, np.isin(links.ids, junction_ids))
    first = roads.items[roads.starts[:-1]]
    tail, head, geometry = _drawn(links, roads)
    length_km = roads.sums(links.length_km)
    return BusRoads(tail, head, length_km, links.places, geometry, car_road[first], offset_km[first])


def _drawn(links: Links, roads: Ragged) -> tuple[Ints, Ints, Ragged]:
    """Each road's tail, its head, and all its nodes."""
    tail = links.tail[roads.items[roads.starts[:-1]]]
    head = links.head[roads.items[roads.starts[1:] - 1]]
    starts = roads.starts + np.arange(len(roads.starts))
    return tail, head, Ragged(starts, np.insert(links.tail[roads.items], roads.starts[1:], head))
