"""Journeys' ends, from a zone to a junction drawn within it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyogrio.errors
import pyogrio.raw
import shapely
from pyproj import Transformer
from pyproj.exceptions import ProjError

from busroute.base.arrays import Ints
from busroute.base.draws import uniforms
from busroute.base.errors import InputError, log, quoted
from busroute.model import Network
from busroute.tables.cells import as_text
from busroute.tables.places import junctions
from busroute.tables.tally import Rows, broken, dropped
from busroute.tables.text import open_file

_SUFFIXES = (".geojson", ".json", ".shp", ".zip", ".gpkg")
_REMEDY = "Give GeoJSON, a GeoPackage, or a shapefile with its .shx, .dbf and .prj beside it or in one zip."


def draw_ends(rows: Rows, roles: Sequence[str], network: Network, path: Path, seed: int) -> list[Ints]:
    """Sources and destinations. A journey within one zone gets two different junctions, if it has two."""
    named = [list(map(_key, as_text(rows.cells[role]).to_pylist())) for role in roles]
    members = _junctions_by_zone(path, network, {*named[0], *named[1]})
    ends: list[Ints] = []
    for role, zones in zip(roles, named, strict=True):
        rows.drop(np.array([not zone for zone in zones], bool), broken("an end has no zone"), role)
        unknown = np.array([zone not in members for zone in zones], bool)
        rows.drop(unknown, dropped(f"off the map, {path.name} has no such zone"), role)
        end = np.full(len(rows), -1)
        for row, share in enumerate(uniforms(seed, 0, role, len(rows)).tolist()):
            if nodes := members.get(zones[row]):
                again = bool(ends) and zones[row] == named[0][row] and len(nodes) > 1
                place = int(share * (len(nodes) - again))
                end[row] = nodes[-1] if again and nodes[place] == ends[0][row] else nodes[place]
        rows.drop(end < 0, dropped("off the map, a zone holds no junction"), role)
        ends.append(end)
    return ends


def _key(name: object) -> str:
    """The same for 7, 7.0 and "007"."""
    return re.sub(r"^0*(\d+)([.,]0*)?$", r"\1", str(name).strip().casefold())


def _junctions_by_zone(path: Path, network: Network, wanted: set[str]) -> dict[str, list[int]]:
    open_file(path).close()
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: not a map of zones. {_REMEDY}")
    nodes, places = junctions(network)
    try:
        about, _, shapes, fields = pyogrio.raw.read(path.resolve())
        polygons = shapely.from_wkb(shapes, on_invalid="ignore")
        if shapes is None or not len(fields) or not (shapely.area(polygons) > 0).any():
            raise InputError(f"{path}: holds no polygons with names or numbers. {_REMEDY}")
        if about["crs"] in (None, "EPSG:4326") and np.abs(shapely.total_bounds(polygons)).max() > 360:
            raise InputError(f"{path}: is not in degrees, and names no other projection. {_REMEDY}")
        x, y = Transformer.from_crs(4326, about["crs"] or 4326, always_xy=True).transform(*places.T)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ProjError):
        raise InputError(f"{path}: cannot be read as a map of zones. {_REMEDY}") from None
    keys = {name: list(map(_key, values)) for name, values in zip(about["fields"], fields, strict=True)}
    field = _naming_field(keys, wanted)
    log.info(f"Zones are named by the field {quoted(field)} of {path}.")
    inside = defaultdict(set)
    for zone, junction in shapely.STRtree(shapely.points(x, y)).query(polygons, "intersects").T.tolist():
        inside[keys[field][zone]].add(junction)
    return {key: nodes[sorted(inside[key])].tolist() for key in keys[field]}


def _naming_field(keys: dict[str, list[str]], wanted: set[str]) -> str:
    """The field that holds the most of the table's zones. A GIS's own row number is the last resort."""

    def score(field: str) -> tuple[float, bool]:
        row_number = re.fullmatch(r"(?i)(object|f|g|ogc_f|cartodb_)id(_\d)?", field)
        says_so = re.search(r"(?i)location|zone|taz", field)
        return len(wanted & set(keys[field])) * (0.5 if row_number else 1), bool(says_so)

    return max(keys, key=score)
