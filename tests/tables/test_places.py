import io
import warnings
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio.raw
import pytest
import shapely

from busroute.base.errors import InputError
from busroute.model import Network
from busroute.tables.formats import open_table
from busroute.tables.headers import naming
from busroute.tables.places import coordinates, snap_ends
from busroute.tables.tally import Account, Rows
from busroute.tables.zones import draw_ends

PLACES = np.array([[9.0, 50.0], [9.0, 50.01]])
NETWORK = Network(
    ("a", "b"), np.array([0]), np.array([1]), np.ones(1), np.ones(1), xy=PLACES, geographic=True
)
COLUMNS = [("x0", "y0"), ("x1", "y1")]


def one_row(**cells):
    account = Account("trips.csv", {role: role for role in cells})
    columns = {role: pa.array([cell]) for role, cell in cells.items()}
    return Rows(columns, np.array([2]), np.array([1]), np.ones(1, bool), account)


def zipped(path, files):
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
            archive.writestr(f"__MACOSX/{name}", b"\0\5\26\7")
    return path


@pytest.mark.parametrize(
    "line",
    [
        "[[9,50],[9.5,50.5],[9.0,50.01]]",
        "[(50.0, 9.0), (50.01, 9.0)]",
        "LINESTRING (9 50, 9.5 50.5, 9 50.01)",
        "SRID=4326;MULTILINESTRING Z ((9 50 120,9.5 50.5 130),(9.5 50.5 130,9 50.01 125))",
        '{"type": "LineString", "coordinates": [[9, 50, 120], [9, 50.01, 125]]}',
    ],
)
def test_a_line_gives_both_ends(line):
    assert snap_ends(one_row(path=line), [("path",), ("path",)], NETWORK, 100) == [0, 1]


@pytest.mark.parametrize(
    "cell",
    [
        "-9.5, 50.25",
        "-9.5 50.25",
        "-9,5; 50,25",
        "(-9,5, 50,25)",
        "9.5° W, 50.25° N",
        "POINT(-9.5 50.25)",
        "12 3rd Street, 10023 (-9.5, 50.25)",
        '{"lng": -9.5, "lat": 50.25}',
        '{"coordinates":[-95e-1,50.25],"type":"Point"}',
    ],
)
def test_a_cell_holds_both_coordinates(cell):
    points = coordinates([[cell, "", "[]", "POINT EMPTY", "50.25"]])
    assert points[0].tolist() == [-9.5, 50.25]
    assert np.isnan(points[1:]).all()


def test_projected_coordinates_need_their_system():
    """9° east is the middle of UTM zone 32, where 50° north is 5,538,631 m from the equator."""
    cells = {"x0": "500000", "y0": "5538631", "x1": "500000", "y1": "5539743"}
    assert snap_ends(one_row(**cells), COLUMNS, NETWORK, 5, "EPSG:25832") == [0, 1]
    with pytest.raises(InputError, match=r'line 2: x0 is "500000".*--crs'):
        snap_ends(one_row(**cells), COLUMNS, NETWORK, 5)
    with pytest.raises(InputError, match='--crs is "metres"'):
        snap_ends(one_row(**cells), COLUMNS, NETWORK, 5, "metres")


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_a_table_in_a_zip(tmp_path, kind):
    data = io.BytesIO()
    getattr(pd.DataFrame({"a": [1, 2]}), f"to_{kind.replace('xlsx', 'excel')}")(data, index=False)
    path = zipped(tmp_path / "t.zip", {f"data/t.{kind}": data.getvalue(), "README.txt": "Trips"})
    (rows,) = open_table(path, naming(["a"])).chunks(Account("t.zip", {"a": "a"}), lambda *_: None)
    assert rows.cells["a"].to_pylist() == ["1", "2"]


def test_a_zip_of_several_tables_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'holds "1\.csv", "2\.csv"\. Unpack'):
        open_table(zipped(tmp_path / "t.zip", {"1.csv": "a\n1\n", "2.csv": "a\n2\n"}), naming(["a"]))


def ends_by_layers(tmp_path, layers, suffix):
    """Each layer numbers the squares around the two junctions."""
    squares = shapely.to_wkb(shapely.box(*(PLACES - 0.001).T, *(PLACES + 0.001).T))
    for name, ids in layers.items():
        path = tmp_path / ("all.gpkg" if suffix == "gpkg" else f"{name}.shp")
        pyogrio.raw.write(
            path, squares, [np.array(ids)], ["n"], layer=name, geometry_type="Polygon", crs="EPSG:4326"
        )
    if suffix == "zip":
        zipped(tmp_path / "all.zip", {f"maps/{file.name}": file.read_bytes() for file in tmp_path.iterdir()})
    with warnings.catch_warnings(action="error"):
        return draw_ends(one_row(a="1", b="2"), ["a", "b"], NETWORK, tmp_path / f"all.{suffix}", 0)


@pytest.mark.parametrize("suffix", ["zip", "gpkg"])
@pytest.mark.parametrize(
    "layers",
    [{"areas": [2, 1]}, {"boroughs": [1, 2], "zones": [2, 1]}, {"boroughs": [1, 7], "wards": [2, 1]}],
)
def test_the_layer_of_zones_is_found(tmp_path, caplog, layers, suffix):
    assert ends_by_layers(tmp_path, layers, suffix) == [1, 0]
    assert (f'"{list(layers)[-1]}" is used' in caplog.text) == (len(layers) > 1)


def test_layers_that_fit_alike_are_named(tmp_path):
    with pytest.raises(InputError, match='"boroughs" and "wards" could hold'):
        ends_by_layers(tmp_path, {"boroughs": [1, 2], "wards": [2, 1]}, "gpkg")
