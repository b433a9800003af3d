import pytest

from busroute import InputError, load_network
from busroute.files.atomic import write_together
from busroute.files.network import network_files
from busroute.tables.numbers import parse_number
from tests.replay.town import town

CLEAN = "from,to,length_km,speed_kmh\n007,Café,1.5,30\nCafé,7,2,40\n"


def load(folder, roads):
    (folder / "roads.csv").write_bytes(roads if isinstance(roads, bytes) else roads.encode())
    (folder / "buses.csv").write_text("bus,from,to,enter_h,speed_kmh\n")
    return load_network(folder)


def test_names_that_are_the_same_number_are_different_nodes(tmp_path):
    network = load(tmp_path, CLEAN)
    assert network.nodes == ("007", "Café", "7")
    assert network.time_h == pytest.approx([0.05, 0.05])


def test_an_apostrophe_means_the_same_within_via(tmp_path):
    roads = "from,to,length_km,time_h\na,'=1,1,1\n'=1,'=2,1,1\n'=2,e,1,1\n"
    problem = town(tmp_path, roads=roads, buses="bus,from,to,enter_h,speed_kmh,via\nx,a,e,0,10,'=1|'=2\n")
    assert problem.network.passages.roads.items.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("roads", "words"),
    [
        ("", "empty"),
        (b"PK\x03\x04", "workbook"),
        (CLEAN.replace("1.5", '"1,500"'), "line 2.*ambiguous"),
        (CLEAN.replace("1.5", "1,5"), "line 2: 5 cells"),
        (CLEAN.replace("1.5", "nan"), "line 2.*finite"),
        (CLEAN.replace("007", '"007'), "line 2.*never closes"),
        (CLEAN.replace("30", "0").replace("40", "x"), "line 2.*above 0.\n.*line 3"),
    ],
)
def test_what_cannot_be_read_is_explained(tmp_path, roads, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, roads)


@pytest.mark.parametrize(
    ("text", "hours"), [("1:30", 1.5), ("25:00:36", 25.01), ("1,5", 1.5), ("−2e-1", -0.2)]
)
def test_hours(text, hours):
    assert parse_number(text, hours=True) == pytest.approx(hours)


def test_two_way_roads(tmp_path):
    network = load(tmp_path, "from,to,length_km,time_h,two_way\na,b,1,1,TRUE\nb,c,2,1,\n")
    assert (network.tail.tolist(), network.head.tolist()) == ([0, 1, 1], [1, 0, 2])


def test_a_bus_takes_the_shortest_parallel_road(tmp_path):
    roads = "from,to,length_km,time_h\na,e,3,0.1\na,e,2,0.5\n"
    problem = town(tmp_path, roads=roads, buses="bus,from,to,enter_h,speed_kmh\nx,a,e,0,10\n")
    assert problem.network.passages.roads.items.tolist() == [1]


def test_a_timetable_may_overlap_by_a_minute(tmp_path):
    buses = "bus,from,to,enter_h,speed_kmh\nx,b,c,0,10\nx,c,d,0:05,10\n"
    assert len(town(tmp_path, buses=buses).network.passages) == 2


def test_a_written_network_reads_back(tmp_path):
    (tmp_path / "nodes.csv").write_text("node,x_km,y_km\nb,0.1,2\n")
    files = network_files(town(tmp_path).network)
    write_together({tmp_path / "copy" / name: data for name, data in files.items()})
    copy = load_network(tmp_path / "copy")
    assert copy.length_km.tolist() == [2, 3, 1, 1, 1, 2]
    assert copy.passages.roads.items.tolist() == [2, 3, 5]
    assert copy.xy[1].tolist() == [0.1, 2]


def test_a_failed_write_changes_nothing(tmp_path):
    (tmp_path / "old").write_text("kept")
    with pytest.raises(InputError, match="cannot be written"):
        write_together({tmp_path / "old": b"new", tmp_path / "old" / "below": b"new"})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]
