from dataclasses import replace

import numpy as np
import pytest

from busroute.base.errors import InputError
from busroute.model import Network
from busroute.planning.stations import load_stations

PLACES = np.array([[-74.0, 40.7], [-74.0, 40.71]])
NETWORK = Network(
    ("a", "b"), np.array([0]), np.array([1]), np.ones(1), np.ones(1), xy=PLACES, geographic=True
)


def load(tmp_path, text, network=NETWORK):
    (tmp_path / "stations.csv").write_text(text)
    return load_stations(tmp_path / "stations.csv", network, 75)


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
        "kept 1 of 7 stations, with 4 plugs; left out 1 not electric, 1 not open, 1 not public, "
        "2 with no fast plug, 1 over 200 m from any junction"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n40.7,-74\n", 'column "plugs" is missing'),
        ("", "empty. It needs a header"),
        ("lat,lon,plugs\n", "no stations"),
        ("lat,lon,plugs\n40.7,-74,1.5\n", 'line 2: plugs is "1.5"'),
        ("lat,lon,plugs\n40.7,-74,\n", "line 2: plugs is empty"),
        ("latitude,lon,plugs\n140.7,-74,1\n", 'line 2: latitude is "140.7"'),
        ("lat,lon,plugs,kw\n40.7,-74,1,0\n", 'line 2: kw is "0"'),
        ("lat,latitude,lon,plugs\n40.7,40.7,-74,1\n", "mean the same"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_a_network_with_no_place_on_earth_is_refused(tmp_path):
    with pytest.raises(InputError, match="where on Earth"):
        load(tmp_path, "lat,lon,plugs\n40.7,-74,1\n", replace(NETWORK, geographic=False))


def test_only_an_ignored_power_column_gets_a_warning(tmp_path, caplog):
    load(tmp_path, "Latitude,Longitude,Plus4,EV DC Fast Count,Max power\n40.7,-74,,1,50\n")
    assert '"Max power" is ignored' in caplog.text
    assert "Plus4" not in caplog.text
