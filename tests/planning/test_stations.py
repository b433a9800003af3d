import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from busroute.base.errors import InputError
from busroute.model import Network
from busroute.planning.page.words import energy_bound
from busroute.planning.stations import load_stations

PLACES = np.array([[-74.0, 40.7], [-74.0, 40.71]])
NETWORK = Network(
    ("a", "b"), np.array([0]), np.array([1]), np.ones(1), np.ones(1), xy=PLACES, geographic=True
)


def load(tmp_path, text, network=NETWORK, encoding="utf-8", **more):
    (tmp_path / "stations.csv").write_text(text, encoding)
    return load_stations(tmp_path / "stations.csv", network, 75, **more)


def listed(stations):
    return np.column_stack([stations.node, stations.plugs, stations.kw, stations.total_kw]).tolist()


def test_a_plain_table(tmp_path):
    stations = load(tmp_path, "Name;Latitude;Longitude;Plugs;kW\nA;40,7101;-74;2;150\nB;40,7;-74,001;3;\n")
    assert stations.node.tolist() == [1, 0]
    assert stations.plugs.tolist() == [2, 3]
    assert stations.kw.tolist() == [150, 75]


def test_every_row_of_an_afdc_export_is_accounted_for(tmp_path):
    stations = load(
        tmp_path,
        "Fuel Type Code,Status Code,Groups With Access Code,EV DC Fast Count,Latitude,Longitude\n"
        "ELEC,E,Public - Call ahead,4,40.7,-74\n"
        "CNG,E,Public,,,\n"
        "ELEC,P,PLANNED - not yet accessible (Public),4,40.7,-74\n"
        "ELEC,E,Private,4,40.7,-74\n"
        "ELEC,E,Public,,40.7,-74\n"
        "ELEC,E,Public,0,40.7,-74\n"
        "ELEC,E,Public,4,40.705,-74\n",
    )
    assert stations.account == (
        "kept 1 of 7 stations, with 4 plugs; left out 1 broken, a station has no latitude and longitude in "
        "degrees, 1 over 200 m from any junction, 1 not open, 1 not public, 2 with no fast plug"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n40.7,-74\n", "--column lat=NAME"),
        ("", "empty. It needs a header"),
        ("lat,lon,plugs\n", "no stations"),
        ("lat,lon,plugs\n40.7,-74,1.5\n", 'line 2: plugs is "1.5"'),
        ("lat,lon,plugs,kw\n40.7,-74,1,fast\n", 'line 2: kw is "fast"'),
        ("lat,latitude,lon,plugs\n40.7,40.7,-74,1\n", "could hold lat"),
        ("x,y\n584482,4505935\n", "--crs"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_a_network_with_no_place_on_earth_is_refused(tmp_path):
    with pytest.raises(InputError, match="where on Earth"):
        load(tmp_path, "lat,lon,plugs\n40.7,-74,1\n", replace(NETWORK, geographic=False))


def test_only_an_ignored_power_column_gets_a_warning(tmp_path, caplog):
    load(tmp_path, "Latitude,Longitude,Plus4,EV DC Fast Count,Power level\n40.7,-74,,1,50\n")
    assert '"Power level" is ignored' in caplog.text
    assert "Plus4" not in caplog.text


LISTS = {  # the text; each station's junction, plugs, kW and total kW; and a part of the warnings
    "a row for each unit": (
        "Fuel Type Code,Status Code,EV DC Fast Count,Latitude,Longitude,ID,Access Code,"
        "EV J1772 Power Output (kW),EV CCS Power Output (kW),EV CHAdeMO Power Output (kW)\n"
        + "ELEC,E,4,40.7,-74,77,public,,100,50\n" * 4
        + "ELEC,E,4,40.7,-74,77,public,7.2,,\nCNG,E,1,40.7,-74,78,public,,,\n",
        [[0, 4, 100, 400]],
        'line 3: id is "77"',
    ),
    "a column for each connector": (
        "chargeDeviceID,latitude,longitude,chargeDeviceStatus,"
        "connector1RatedOutputKW,connector2RatedOutputKW\n"
        "a,40.7,-74,In service,50.0,43.0\nb,40.71,-74,In service,7.0,\nc,40.7,-74,Out of service,7.0,7.0\n",
        [[0, 2, 50, 93], [1, 1, 7, 7]],
        "a plug for each connector",
    ),
    "German": (
        "Ladesäulenregister;;;\n;;;\nLadeeinrichtungs-ID;Status;Anzahl Ladepunkte;"
        "Nennleistung Ladeeinrichtung [kW];Breitengrad;Längengrad;"
        "Nennleistung Stecker1;Nennleistung Stecker2\n"
        '1;In Betrieb;2;150;40,7;-74;150;150\n2;In Betrieb;2;22;40,71;-74;"3,7; 11";11\n',
        [[0, 2, 150, 150], [1, 2, 11, 22]],
        "Windows-1252",
    ),
    "French": (
        "id_station_itinerance,coordonneesXY,nbre_pdc,id_pdc_itinerance,puissance_nominale\n"
        'P1,"[-74, 40.7]",2,E1,22000\nP1,"[-74, 40.7]",2,E2,150\n'
        'P2,"[-74, 40.71]",1,E3,0\nP2,"[-74, 40.71]",1,E4,0\n',
        [[0, 2, 150, 172], [1, 2, 75, 150]],
        'line 2: puissance_nominale is "22000"; a power over 1,500 is read as watts',
    ),
    "watts": ("lat,lon,plugs,Power (W)\n40.7,-74,2,1000\n", [[0, 2, 1, 2]], ""),
    "a cell's own unit": (
        "lat,lon,plugs,Power (W),total_kw\n40.7,-74,2,22 kW,30000 W\n40.71,-74,1,7000,\n",
        [[0, 2, 22, 30], [1, 1, 7, 7]],
        "",
    ),
    "watts in a cell": (
        "lat,lon,plugs,kw\n40.7,-74,2,1400W\n",
        [[0, 2, pytest.approx(1.4), pytest.approx(2.8)]],
        "",
    ),
    "faults off the map": (
        "lat,lon,plugs,kw\n40.7,-74,2,50 kW\n48,2,x,-1\n4e6,2,,\n",
        [[0, 2, 50, 100]],
        "line 4",
    ),
    "swapped, with no count": ("lon,lat\n40.7,-74\n", [[0, 1, 75, 75]], "so they were swapped"),
    "repeats with no ID": ("lat,lon,plugs\n" + "40.7,-74,2\n" * 2, [[0, 2, 75, 150]] * 2, "--column id="),
    "repeats with an ID for each plug": (
        "id,lat,lon,plugs\n" + "".join(f"{plug},40.7,-74,3\n" for plug in range(3)),
        [[0, 3, 75, 225]] * 3,
        "--column id=",
    ),
    "repeats with no count": ("lat,lon,P1 [kW],P2 [kW]\n" + "40.7,-74,7,7\n" * 2, [[0, 2, 7, 14]] * 2, ""),
    "a repeated total": ("id,lat,lon,plugs,kw,total_kw\n" + "7,40.7,-74,4,50,90\n" * 4, [[0, 4, 50, 90]], ""),
    "missing values": ("id,lat,lon,plugs,kw\n" + "NA,40.7,-74,NA,N/A\n" * 2, [[0, 1, 75, 75]] * 2, "1 plug"),
    "a remark": ("lat,lon,Plugs (planned)\n40.7,-74,8\n", [[0, 1, 75, 75]], '"Plugs (planned)" is not used'),
    "a plug's number": ("lat,lon,Connector no\n40.7,-74,3\n", [[0, 1, 75, 75]], "1 plug"),
    "not usable": (
        "lat,lon,fuel,status,access\n40.7,-74,CNG,,\n40.7,-74,,Under construction,\n40.7,-74,,,private\n"
        "40.7,-74,,Offline,\n40.7,-74,,,Staff only\n",
        [],
        "1 not electric, 2 not open, 2 not public",
    ),
    "none on the map": ("lat,lon,plugs,kw\n48,2,1,1\n4e6,2,1,1\n", [], "covers this map"),
}


@pytest.mark.parametrize("kind", LISTS)
def test_lists_as_they_are_published(tmp_path, caplog, kind):
    text, expected, warning = LISTS[kind]
    assert listed(load(tmp_path, text, encoding="cp1252")) == expected
    assert warning in caplog.text


def test_named_columns_in_a_named_system(tmp_path):
    """In Web Mercator x = R λ and y = R ln tan(45° + φ/2), with R = 6,378,137 m."""
    text = "Where,Bays\nPOINT (-8237642 4968192),3\n"
    stations = load(tmp_path, text, given={"point": "Where", "plugs": "Bays"}, crs="EPSG:3857")
    assert listed(stations) == [[0, 3, 75, 225]]


@pytest.mark.parametrize(
    ("write", "name"), [("to_excel", "s.xlsx"), ("to_parquet", "s.parquet"), ("to_csv", "s.csv.zip")]
)
def test_other_formats(tmp_path, write, name):
    getattr(pd.DataFrame({"lat": [40.71], "lon": [-74.0], "plugs": [2], "kw": [7.4]}), write)(tmp_path / name)
    assert listed(load_stations(tmp_path / name, NETWORK, 75)) == [[1, 2, 7.4, 14.8]]


def test_geoparquet(tmp_path):
    pd.DataFrame({"geometry": [shapely.Point(-74, 40.71).wkb], "plugs": [2]}).to_parquet(tmp_path / "s")
    assert listed(load_stations(tmp_path / "s", NETWORK, 75)) == [[1, 2, 75, 150]]


def test_a_csv_file_needs_no_extra(tmp_path):
    (tmp_path / "s.csv").write_text('point,plugs\n"40.7, -74",2\nnowhere,1\n')
    program = (
        "import sys; sys.modules.update(dict.fromkeys(['pyarrow', 'python_calamine', 'pyproj', 'shapely']))\n"
        "import numpy as np, busroute\nfrom busroute.planning.stations import load_stations\n"
        "one = np.ones(1, int); xy = np.array([[-74, 40.7]] * 2)\n"
        "network = busroute.Network(('a', 'b'), one - 1, one, one / 1, one / 1, xy=xy, geographic=True)\n"
        "print(load_stations(sys.argv[1], network, 75).plugs)"
    )
    assert subprocess.check_output([sys.executable, "-c", program, tmp_path / "s.csv"], text=True) == "[2]\n"


def test_the_uk_registry(shared):
    path = shared / "demand/uk_ncr_with_kw.csv"
    stations = load_stations(path, replace(NETWORK, xy=np.array([[0.031175, 51.431454]] * 2)), 75)
    assert listed(stations)[0][1:] == [2, 7, 10.7]
    assert len(stations) + sum(stations.left_out.values()) == len(pd.read_csv(path))


@pytest.mark.parametrize(
    ("kwh", "text"), [(322, "322"), (1234.2, "1,240"), (0.01, "0.1"), (0.1 + 0.2, "0.3"), (0, "0")]
)
def test_an_upper_bound_is_rounded_up(kwh, text):
    assert energy_bound(kwh) == f"{text} kWh"
