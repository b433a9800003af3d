"""Zones, from polygons or from centres: their junctions, and how much of each lies on the map."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize
from zipfile import BadZipFile, ZipFile

import numpy as np
import pyogrio.errors
import pyogrio.raw
import shapely
from numpy.typing import NDArray
from pyproj import Transformer
from pyproj.exceptions import ProjError
from scipy.spatial import KDTree

from busroute.base.arrays import Floats, Ints
from busroute.base.draws import uniforms
from busroute.base.errors import InputError, log, quoted
from busroute.model import Network
from busroute.model.sphere import KM_PER_DEGREE
from busroute.tables.cells import as_text
from busroute.tables.formats import open_table
from busroute.tables.headers import Roles
from busroute.tables.places import PLACE_PATTERNS, Snapper, coordinates, junctions
from busroute.tables.tally import Account, Rows, broken, dropped
from busroute.tables.text import archived, open_file

Shapes = NDArray[np.object_]
_SUFFIXES = (".geojson", ".json", ".shp", ".gpkg")
_SAYS_ZONE = re.compile(r"(?i)location|zon[ea]|taz")
_REMEDY = (
    "Give GeoJSON, a GeoPackage, a shapefile with its .shx, .dbf and .prj beside it or in one zip, or a "
    "table of centres with the columns zone, lon and lat."
)
_PLACES = Roles(PLACE_PATTERNS, "")
_REACH_KM = 1.0  # land further from every junction is off the map, unless the roads are longer than that


class Zone(NamedTuple):
    junctions: list[int]
    share: float  # of its area that lies on the map


class _Layer(NamedTuple):
    name: str
    shapes: Shapes  # polygons, or else centres
    crs: str | None
    field: str  # that names the zones
    keys: list[str]


def draw_ends(
    rows: Rows, roles: Sequence[str], network: Network, path: Path, seed: int, crs: str | None = None
) -> list[Ints]:
    """Sources and destinations. A journey within one zone gets two different junctions, if it has two."""
    named = [list(map(zone_key, as_text(rows.cells[role]).to_pylist())) for role in roles]
    members = _members(*_polygons(path, {*named[0], *named[1]}, crs), network)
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


def zone_key(name: object) -> str:
    """The same for 7, 7.0 and "007". Parquet's long numbers come as 3.60610001e+10."""
    key = normalize("NFKC", str(name)).strip().casefold()
    if re.fullmatch(r"\d(\.\d+)?e\+1\d", key):
        return f"{float(key):.0f}"
    return re.sub(r"^0*(\d+)([.,]0*)?$", r"\1", key)


def zones_on_map(
    path: Path, network: Network, wanted: set[str], snap_m: float, crs: str | None
) -> dict[str, Zone]:
    """By key. A zone too small to hold a junction takes the nearest within `snap_m` of its middle."""
    keys, polygons = _polygons(path, wanted, crs)
    members = _members(keys, polygons, network)
    polygons = shapely.make_valid(polygons)
    drawn = np.flatnonzero(shapely.area(polygons) > 0)
    middles = shapely.get_coordinates(shapely.centroid(polygons[drawn]))
    for part, node in zip(drawn, Snapper(network, snap_m).nearest(middles).tolist(), strict=True):
        if node >= 0 and not members[keys[part]]:
            members[keys[part]] = [node]
    inside = shapely.intersection(polygons[drawn], _outline(network, snap_m))
    areas: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
    for part, both in zip(drawn, shapely.area([inside, polygons[drawn]]).T, strict=True):
        areas[keys[part]] += both
    return {
        key: Zone(members[key], round(on_map / whole, 6) if members[key] else 0)
        for key, (on_map, whole) in areas.items()
    }


def _outline(network: Network, margin_m: float) -> shapely.Geometry:
    """The map: within the junctions' convex hull, or a margin around it, and within reach of one."""
    places = junctions(network)[1]
    scale = _km_per_degree(places)
    reach_km = max(_REACH_KM, margin_m / 1000, np.median(network.length_km))
    thinned = np.unique(np.round(places * scale / reach_km * 2), axis=0) * reach_km / 2
    near = shapely.union_all(shapely.buffer(shapely.points(thinned), reach_km, quad_segs=3))
    hull = shapely.multipoints(places * scale).convex_hull.buffer(margin_m / 1000)
    return shapely.transform(hull & near, lambda km: km / scale)


def _km_per_degree(places: Floats) -> Floats:
    return np.asarray(KM_PER_DEGREE * np.array([np.cos(np.radians(np.median(places[:, 1]))), 1]))


def _members(keys: list[str], polygons: Shapes, network: Network) -> dict[str, list[int]]:
    nodes, places = junctions(network)
    inside = defaultdict(set)
    for zone, junction in shapely.STRtree(shapely.points(places)).query(polygons, "intersects").T.tolist():
        inside[keys[zone]].add(junction)
    return {key: nodes[sorted(inside[key])].tolist() for key in keys}


def _polygons(path: Path, wanted: set[str], crs: str | None) -> tuple[list[str], Shapes]:
    """Each zone's key, and its polygon in degrees. `crs` is for a file that names none."""
    open_file(path).close()
    try:
        maps = _maps(path)
        layer = _choose(list(_layers(maps, wanted)), wanted, path) if maps else _table(path, wanted)
        projected = np.abs(shapely.total_bounds(layer.shapes)).max() > 360
        own = None if projected and layer.crs == "EPSG:4326" else layer.crs  # GDAL assumes that of GeoJSON
        crs = own or crs or "EPSG:4326"
        if crs == "EPSG:4326" and projected:
            remedy = f"Name it, as in --crs EPSG:25832. {_REMEDY * bool(maps)}"
            raise InputError(f"{path}: is not in degrees, and names no other projection. {remedy.strip()}")
        to_degrees = Transformer.from_crs(crs, 4326, always_xy=True).transform
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, ProjError, BadZipFile):
        raise InputError(f"{path}: cannot be read as a map of zones. {_REMEDY}") from None
    shapes = shapely.transform(layer.shapes, lambda xy: np.column_stack(to_degrees(*xy.T)))
    if not np.abs(shapely.get_coordinates(shapes)[:, 1]).max() <= 90:
        raise InputError(f"{path}: some zones are not on Earth, if their coordinates are in {crs}.")
    log.info(f"Zones are named by the field {quoted(layer.field)} of {path}.")
    return layer.keys, shapes if _has_area(shapes) else _around(shapes, path)


def _has_area(shapes: Shapes) -> bool:
    return bool((shapely.area(shapes) > 0).any())


def _around(centres: Shapes, path: Path) -> Shapes:
    """Each centre's Voronoi cell, out to its third nearest neighbour, so that the outer cells end too."""
    places, zone = shapely.get_coordinates(centres, return_index=True)
    scale = _km_per_degree(places)
    km, which = np.unique(places * scale, axis=0, return_inverse=True)
    if len(km) < 2:
        raise InputError(f"{path}: one centre does not show how large its zone is. Give polygons.")
    radius_km = KDTree(km).query(km, [min(4, len(km))])[0][:, 0]
    points = shapely.points(km)
    discs = shapely.buffer(points, radius_km)
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(km), extend_to=shapely.box(*shapely.total_bounds(discs)))
    )
    centre, cell = shapely.STRtree(cells).query(points, "intersects")
    discs[centre] = shapely.intersection(discs[centre], shapely.make_valid(cells[cell]))
    polygons = np.full(len(centres), None)
    polygons[zone] = shapely.transform(discs, lambda km: km / scale)[which.ravel()]
    return polygons


def _table(path: Path, wanted: set[str]) -> _Layer:
    """Centres in two columns, or centres or polygons as WKT. A row with no place is no zone."""
    table = open_table(path, _PLACES.score({}))
    lon, lat, wkt = (_PLACES.fitting(role, table.header)[:1] for role in ("lon", "lat", "point"))
    axes = lon + lat if lon and lat else []
    account = Account(str(path), {name: name for name in table.header})
    if (axes or wkt) and (parts := list(table.chunks(account, lambda done, total: None))):
        cells = Rows.joined(parts).cells
        shapes: Shapes = np.full(sum(map(len, parts)), None)
        if wkt:
            shapes = shapely.from_wkt(as_text(cells.pop(wkt[0])).to_pylist(), on_invalid="ignore")
        if axes and not _has_area(shapes):
            places = coordinates([cells.pop(axis) for axis in axes])
            shapes = shapely.points(places)
            shapes[~(np.isfinite(places).all(axis=1) & places.any(axis=1))] = None
        if cells and (known := shapely.get_num_coordinates(shapes) > 0).any():
            fields = {name: as_text(column).filter(known).to_pylist() for name, column in cells.items()}
            return _layer(path.name, shapes[known], None, fields, wanted)
    raise InputError(f"{path}: not a map of zones. {_REMEDY}")


def _layer(
    name: str, shapes: Shapes, crs: str | None, fields: Mapping[str, Iterable[object]], wanted: set[str]
) -> _Layer:
    keys = {field: list(map(zone_key, cells)) for field, cells in fields.items()}
    field = _naming_field(keys, wanted)
    return _Layer(name, shapes, crs, field, keys[field])


def _maps(path: Path) -> list[str]:
    """The file, or the maps that it holds as a zip, as GDAL names them. A table has none."""
    if path.suffix.lower() != ".zip":
        return [str(path.resolve())] * (path.suffix.lower() in _SUFFIXES)
    with ZipFile(path) as archive:
        maps = archived(archive, (".shp", ".gpkg", ".geojson")) or archived(archive, _SUFFIXES)
    return [f"/vsizip/{{{path.resolve()}}}/{name}" for name in maps]


def _layers(maps: list[str], wanted: set[str]) -> Iterator[_Layer]:
    """Those with polygons or points, and fields."""
    for source in maps:
        for name, _ in pyogrio.list_layers(source):
            about, _, shapes, fields = pyogrio.raw.read(source, layer=name, force_2d=True)
            shapes = shapely.from_wkb(shapes, on_invalid="ignore")
            if len(fields) and (_has_area(np.asarray(shapes)) or np.any(shapely.get_type_id(shapes) == 0)):
                yield _layer(
                    name, shapes, about["crs"], dict(zip(about["fields"], fields, strict=True)), wanted
                )


def _choose(layers: list[_Layer], wanted: set[str], path: Path) -> _Layer:
    """The layer that holds the table's zones. If several hold about as many, the one that is called so."""
    if not layers:
        raise InputError(f"{path}: holds no polygons or centres with names or numbers. {_REMEDY}")
    layers = [layer for layer in layers if _has_area(layer.shapes)] or layers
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
