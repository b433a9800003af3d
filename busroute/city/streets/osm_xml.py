"""OpenStreetMap XML, as the website, Overpass and JOSM write it.

It is not left to osmium, which keeps what JOSM marks as deleted.
"""

import math

from busroute.base.errors import InputError, quoted
from busroute.city.streets.ways import Ways
from busroute.city.streets.xml_stream import Attributes


class OsmHandler:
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
