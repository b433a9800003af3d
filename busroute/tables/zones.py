"""Journeys' ends, from a zone to a junction drawn within it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile, ZipFile

import numpy as np
import pyogrio.errors
import pyogrio.raw
import shapely
from numpy.typing import NDArray
from pyproj import Transformer
from pyproj.exceptions import ProjError

from busroute.base.arrays import Ints
from busroute.base.draws import uniforms
from busroute.base.errors import InputError, log, quoted
from busroute.model import Network
from busroute.tables.cells import as_text
from busroute.tables.places import junctions
from busroute.tables.tally import Rows, broken, dropped
from busroute.tables.text import archived, open_file

_SUFFIXES = (".geojson", ".json", ".shp", ".gpkg")
_SAYS_ZONE = re.compile(r"(?i)location|zone|taz")
_REMEDY = "Give GeoJSON, a GeoPackage, or a shapefile with its .shx, .dbf and .prj beside it or in one zip."


class _Layer(NamedTuple):
    name: str
    polygons: NDArray[np.object_]
    crs: str | None
    field: str  # that names the zones
    keys: list[str]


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
    if path.suffix.lower() not in (*_SUFFIXES, ".zip"):
        raise InputError(f"{path}: not a map of zones. {_REMEDY}")
    nodes, places = junctions(network)
    try:
        layer = _choose(list(_layers(path, wanted)), wanted, path)
        if layer.crs in (None, "EPSG:4326") and np.abs(shapely.total_bounds(layer.polygons)).max() > 360:
            raise InputError(f"{path}: is not in degrees, and names no other projection. {_REMEDY}")
        x, y = Transformer.from_crs(4326, layer.crs or 4326, always_xy=True).transform(*places.T)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ProjError, BadZipFile):
        raise InputError(f"{path}: cannot be read as a map of zones. {_REMEDY}") from None
    log.info(f"Zones are named by the field {quoted(layer.field)} of {path}.")
    inside = defaultdict(set)
    for zone, junction in (
        shapely.STRtree(shapely.points(x, y)).query(layer.polygons, "intersects").T.tolist()
    ):
        inside[layer.keys[zone]].add(junction)
    return {key: nodes[sorted(inside[key])].tolist() for key in layer.keys}


def _layers(path: Path, wanted: set[str]) -> Iterator[_Layer]:
    """Those with polygons and fields, in the file or in any map that it holds as a zip."""
    sources = [str(path.resolve())]
    if path.suffix.lower() == ".zip":
        with ZipFile(path) as archive:
            maps = archived(archive, (".shp", ".gpkg", ".geojson")) or archived(archive, _SUFFIXES)
        sources = [f"/vsizip/{{{sources[0]}}}/{name}" for name in maps]
    for source in sources:
        for name, _ in pyogrio.list_layers(source):
            about, _, shapes, fields = pyogrio.raw.read(source, layer=name, force_2d=True)
            polygons = shapely.from_wkb(shapes, on_invalid="ignore")
            if shapes is not None and len(fields) and (shapely.area(polygons) > 0).any():
                keys = {
                    field: list(map(_key, cells))
                    for field, cells in zip(about["fields"], fields, strict=True)
                }
                field = _naming_field(keys, wanted)
                yield _Layer(name, polygons, about["crs"], field, keys[field])


def _choose(layers: list[_Layer], wanted: set[str], path: Path) -> _Layer:
    """The layer that holds the table's zones. If several hold about as many, the one that is called so."""
    if not layers:
        raise InputError(f"{path}: holds no polygons with names or numbers. {_REMEDY}")
    held = [len(wanted.intersection(layer.keys)) for layer in layers]
    fitting = [layer for layer, count in zip(layers, held, strict=True) if count >= 0.8 * max(held)]
    fitting = [layer for layer in fitting if _SAYS_ZONE.search(layer.name)] or fitting
    if len(fitting) > 1:
        names = " and ".join(quoted(layer.name) for layer in fitting)
        raise InputError(f"{path}: the layers {names} could hold the zones. Save one as a file of its own.")
    if len(layers) > 1:
        log.warning(
            f"{path} has {len(layers)} layers of polygons, of which {quoted(fitting[0].name)} is used."
        )
    return fitting[0]


def _naming_field(keys: dict[str, list[str]], wanted: set[str]) -> str:
    """The field that holds the most of the table's zones. A GIS's own row number is the last resort."""

    def score(field: str) -> tuple[float, bool]:
        row_number = re.fullmatch(r"(?i)(object|f|g|ogc_f|cartodb_)id(_\d)?", field)
        return len(wanted & set(keys[field])) * (0.5 if row_number else 1), bool(_SAYS_ZONE.search(field))

    return max(keys, key=score)
