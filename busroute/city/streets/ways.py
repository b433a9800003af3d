"""What each format's reader collects: flat arrays, so that a large map makes few Python objects."""

from array import array
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from busroute.base.arrays import Floats, Ints, Ragged, offsets
from busroute.base.errors import InputError
from busroute.city.streets.tags import KEYS, WayAccess, access_of
from busroute.tables.tally import Fate, kept

MAX_WAY_NODES = 50_000_000
MAX_NODES = 200_000_000
_READ_KEYS = KEYS | {"name", "ref"}


class GivenSpeed(NamedTuple):
    """A speed that the file states outright, and that overrides the one from the tags."""

    source: str
    kmh: float


class Ways:
    """Ways and nodes, in any order and with repeats."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.ids = array("q")
        self.versions = array("q")
        self.kinds = array("q")
        self.streets = array("i")
        self.street_numbers = {"": 0}  # by name
        self.accesses: list[WayAccess] = []  # a way's kind is its index here
        self.names: list[str] = []  # if there are any, a node's id is its index here
        self.notes: Counter[Fate] = Counter()  # for the account, with the number of ways that each is about
        self._kind_of: dict[tuple[tuple[tuple[str, str], ...], GivenSpeed | None], int] = {}
        self._sizes = array("q")
        self._refs = array("q")
        self._node_ids = array("q")
        self._node_versions = array("i")
        self._places = array("d")

    def add_way(
        self,
        way: int,
        version: int,
        tags: Iterable[tuple[str, str]],
        nodes: list[int],
        speed: GivenSpeed | None = None,
    ) -> None:
        found = {key: value for key, value in tags if key in _READ_KEYS}
        road_number = found.pop("ref", "")
        street = found.pop("name", road_number)
        self.streets.append(self.street_numbers.setdefault(street, len(self.street_numbers)))
        relevant_tags = tuple(found.items())
        kind = (relevant_tags, speed)
        if kind not in self._kind_of:
            self._kind_of[kind] = len(self.accesses)
            self.accesses.append(_at_speed(access_of(found), speed))
        self.ids.append(way)
        self.versions.append(version)
        self.kinds.append(self._kind_of[kind])
        self._sizes.append(len(nodes))
        self._refs.extend(nodes)
        if len(self._refs) > MAX_WAY_NODES:
            raise self._too_large(f"{MAX_WAY_NODES:,} points on roads and paths")

    def add_node(self, node: int, version: int, lon: float, lat: float) -> None:
        self.add_nodes([node], [lon, lat], version)

    def add_nodes(self, nodes: list[int], places: list[float], version: int = 0) -> None:
        """`places` has each node's longitude and then its latitude."""
        self._node_ids.fromlist(nodes)
        self._node_versions.fromlist([version] * len(nodes))
        self._places.fromlist(places)
        if len(self._node_ids) > MAX_NODES:
            raise self._too_large(f"{MAX_NODES:,} nodes")

    def nodes(self) -> Ragged:
        """The ids of each way's nodes."""
        return Ragged(offsets(np.asarray(self._sizes)), np.asarray(self._refs))

    def places(self, nodes: Ints) -> Floats:
        """Longitude and latitude in each node's newest version; NaN if it is absent or off the globe."""
        found = np.full((len(nodes), 2), np.nan)
        ids = np.asarray(self._node_ids)
        if len(ids):
            order = np.lexsort((np.asarray(self._node_versions), ids))
            rows = order[np.searchsorted(ids[order], nodes, "right") - 1]
            places = np.asarray(self._places).reshape(-1, 2)[rows]
            good = (ids[rows] == nodes) & (np.abs(places) <= (180, 90)).all(axis=1)
            found[good] = places[good]
        return found

    def _too_large(self, limit: str) -> InputError:
        return InputError(f"{self.path}: more than the limit of {limit}. Cut out the city (osmium extract).")


def _at_speed(access: WayAccess, speed: GivenSpeed | None) -> WayAccess:
    if speed is None or not (access.forward_kmh or access.backward_kmh):
        return access
    return access._replace(
        fate=kept(f"speed from {speed.source}"),
        forward_kmh=speed.kmh if access.forward_kmh else 0.0,
        backward_kmh=speed.kmh if access.backward_kmh else 0.0,
    )
