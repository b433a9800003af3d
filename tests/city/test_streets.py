import bz2
import gzip
import random
import sys
from itertools import pairwise
from types import SimpleNamespace

import networkx as nx
import numpy as np
import osmium
import pytest

from busroute.base.errors import InputError
from busroute.city.streets import read_streets, ways, xml_stream
from busroute.tables.tally import Tally
from tests.city.tallies import printed

STEP_KM = 0.11131949  # a thousandth of a degree along the equator, from the Earth's radius of 6378.137 km


def node(number, x, y=0, more=""):
    return f'<node id="{number}" lon="{10 + x / 1000:.7f}" lat="{y / 1000:.7f}" {more}/>'


def way(number, nodes, more="", **tags):
    inner = [f'<nd ref="{ref}"/>' for ref in nodes]
    inner += [f'<tag k="{k}" v="{v}"/>' for k, v in ({"highway": "residential"} | tags).items()]
    return f'<way id="{number}" {more}>{"".join(inner)}</way>'


def osm(*elements):
    return "\n".join(['<?xml version="1.0"?>', '<osm version="0.6">', *elements, "</osm>"]).encode()


def as_pbf(data, folder):
    path = folder / "made.osm.pbf"
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for item in osmium.FileProcessor(osmium.io.FileBuffer(data, "osm")):
            writer.add(item)
    return path.read_bytes()


@pytest.fixture
def read(tmp_path):
    def read(data, tally=None, **options):
        path = tmp_path / "map.osm"
        path.write_bytes(data)
        return read_streets(path, tally or Tally(), **options)

    return read


@pytest.fixture(params=["xml", "pbf"])
def saved(request, tmp_path):
    return lambda *elements: osm(*elements) if request.param == "xml" else as_pbf(osm(*elements), tmp_path)


def roads(streets):
    net = streets.network
    ends = zip(net.tail, net.head, net.length_km, net.time_h, strict=True)
    return {(net.nodes[tail], net.nodes[head]): (km, h) for tail, head, km, h in ends}


def check_promises(streets):
    net = streets.network
    assert len(roads(streets)) == len(net.tail)
    assert (net.tail != net.head).all()
    assert nx.is_strongly_connected(nx.DiGraph(list(roads(streets))))
    starts, items = streets.geometry
    assert (streets.points[items[starts[:-1]]] == net.xy[net.tail]).all()
    assert (streets.points[items[starts[1:] - 1]] == net.xy[net.head]).all()


LINE = [node(number, number) for number in range(1, 5)]
STREET = osm(*LINE, way(1, [1, 2, 3, 4]))


def test_ways_are_joined_and_their_times_added(read, saved):
    tally = Tally()
    data = saved(*LINE, way(1, [1, 2, 2, 3], maxspeed=50), way(2, [4, 3]), way(3, [1, 4], highway="path"))
    streets = read(data, tally, congestion=0.5)
    expected = pytest.approx((3 * STEP_KM, 2 * STEP_KM / 25 + STEP_KM / 15))
    assert roads(streets) == {("1", "4"): expected, ("4", "1"): expected}
    assert streets.points[streets.geometry.row(1), 0] == pytest.approx([10.004, 10.003, 10.002, 10.001])
    assert streets.box == pytest.approx((10.001, 0, 10.004, 0))
    whats = ["kept: speed from maxspeed", "kept: speed from the road class", "dropped: not a road for cars"]
    assert printed(tally)["ways"] == dict.fromkeys(whats, 1)
    assert [printed(tally)["km of street"][what] / STEP_KM for what in whats] == pytest.approx([2, 1, 3])


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, bz2.compress, lambda d: b"\xef\xbb\xbf" + d, lambda d: d.decode().encode("utf-16")],
)
def test_the_content_tells_the_format(read, pack):
    assert roads(read(pack(STREET))) == roads(read(STREET))


def test_a_way_is_split_at_an_absent_node_and_the_larger_part_is_kept(read, saved):
    tally = Tally()
    data = saved(*LINE, node(6, 6), node(7, 7), way(1, [1, 2, 3, 4, 5, 6, 7]), way(2, [8, 9]))
    assert set(roads(read(data, tally))) == {("1", "4"), ("4", "1")}
    assert printed(tally)["ways"] == {
        "kept: speed from the road class": 1,
        "dropped: its nodes are absent": 1,
    }
    cut_off_km = printed(tally)["km of street"]["dropped: outside the largest strongly connected part"]
    assert cut_off_km == pytest.approx(STEP_KM)


def test_a_one_way_dead_end_is_dropped(read):
    streets = read(osm(*LINE, way(1, [1, 2, 3]), way(2, [3, 4], oneway="yes")))
    assert set(roads(streets)) == {("1", "3"), ("3", "1")}


def test_ways_before_nodes_and_negative_ids(read, saved):
    data = saved(way(-1, [-1, 9, 2, -7]), node(9, 2), node(-7, 4), node(2, 3), node(-1, 1))
    assert roads(read(data))["-1", "-7"][0] == pytest.approx(3 * STEP_KM)


def test_merged_extracts_count_once_in_their_newest_version(read, saved):
    tally = Tally()
    old = way(1, [1, 2, 3], 'version="1"', maxspeed=90)
    new = way(1, [1, 2, 3], 'version="2"')
    streets = read(saved(*LINE, new, *LINE, way(1, [2, 3, 4], 'version="2"'), old), tally)
    assert roads(streets) == roads(read(STREET))
    assert printed(tally)["km of street"] == {"kept: speed from the road class": pytest.approx(3 * STEP_KM)}
    assert printed(tally)["ways"]["kept: speed from the road class"] == 1


def test_what_an_editor_deleted_is_gone(read):
    deleted = [node(5, 5, more='action="delete"'), way(2, [2, 6], 'action="delete"')]
    data = osm(*LINE, node(6, 2, 1), *deleted, way(1, [1, 2, 3, 4, 5]))
    assert roads(read(data)) == roads(read(STREET))


def test_places_inside_ways(read):
    inner = "".join(f'<nd ref="{n}" lat="0" lon="10.00{n}"/>' for n in range(1, 5))
    data = osm(f'<way id="1">{inner}<tag k="highway" v="residential"/></way>')
    assert roads(read(data)) == roads(read(STREET))


def test_a_long_road_keeps_a_node_about_every_500_m(read):
    streets = read(osm(*(node(n, n) for n in range(46)), way(1, range(46))))
    assert len(streets.network.nodes) == 11
    assert set(np.rint(streets.network.length_km / STEP_KM)) == {4, 5}


@pytest.mark.parametrize("seed", range(40))
def test_random_maps_keep_their_driving_times(read, seed):
    """Loops, rings and parallel roads abound; the times are checked on the unreduced map."""
    rng = random.Random(seed)
    count = 4 + seed
    xs = [rng.randrange(9) for _ in range(count)]
    graph = nx.DiGraph()
    elements = [node(number, x) for number, x in enumerate(xs)]
    for number in range(1 + seed // 6):
        nodes = rng.sample(range(count), rng.randint(3, min(count, 7)))
        oneway = rng.choice(["yes", "no", "-1"])
        nodes += nodes[:1] if number == 0 or rng.random() < 0.3 else []
        elements.append(way(number, nodes, oneway=oneway))
        for order in {"yes": [nodes], "-1": [nodes[::-1]], "no": [nodes, nodes[::-1]]}[oneway]:
            graph.add_weighted_edges_from(
                (str(a), str(b), abs(xs[a] - xs[b]) * STEP_KM / 30) for a, b in pairwise(order)
            )
    streets = read(osm(*elements))
    check_promises(streets)
    assert len(streets.points) == max(map(len, nx.strongly_connected_components(graph)))
    reduced = nx.DiGraph((*ends, {"weight": h}) for ends, (_, h) in roads(streets).items())
    for source, times_h in nx.all_pairs_dijkstra_path_length(reduced):
        expected = nx.single_source_dijkstra_path_length(graph, source)
        assert times_h == pytest.approx({name: expected[name] for name in reduced})
    rng.shuffle(elements)
    assert list(roads(read(osm(*elements))).items()) == list(roads(streets).items())


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"a,b\n1,2\n", "not a street map"),
        (b"PK\x03\x04", "zip archive"),
        (b"<html></html>", '"html" markup'),
        (STREET[:-30], "line 7: damaged or cut short"),
        (gzip.compress(STREET)[:-20], "cut short"),
        (bz2.compress(STREET)[:-20], "cut short"),
        (osm(), "no road"),
        (osm(way(1, [1, 2])), "nodes are missing"),
        (osm(*LINE, way(1, [1, 2], oneway="yes")), "no car can return"),
        (osm('<node id="1" lat="north" lon="1"/>'), "line 3: .*north"),
        (osm('<node lat="1" lon="1"/>'), 'line 3: "id" is missing'),
        (osm(node(2**70, 1)), "line 3"),
        (osm(*LINE, way(1, [1, 2]), "<remark>runtime error: timed out</remark>"), "incomplete"),
        (b'<!DOCTYPE osm [<!ENTITY a "b">]><osm>&a;</osm>', "entity"),
        (b"<osm>" * 200, "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files(read, data, words):
    with pytest.raises(InputError, match=f"map.osm.*{words}"):
        read(data)


def test_a_cut_pbf(read, tmp_path):
    with pytest.raises(InputError, match="cut short"):
        read(as_pbf(STREET, tmp_path)[:-10])


@pytest.mark.parametrize("placed", [True, False])
def test_a_pbf_with_locations_on_its_ways(read, tmp_path, placed):
    """Either the ways hold the places and the nodes are gone, or the file only says that they do."""
    path = tmp_path / "placed.osm.pbf"
    items = osmium.FileProcessor(osmium.io.FileBuffer(STREET, "osm"))
    with osmium.SimpleWriter(osmium.io.File(str(path), "pbf,locations_on_ways=true")) as writer:
        for item in items.with_locations() if placed else items:
            if item.is_way() or not placed:
                writer.add(item)
    assert roads(read(path.read_bytes())) == roads(read(STREET))


def test_on_windows_osmium_is_not_given_a_name_with_an_accent(read, tmp_path, monkeypatch):
    expected = roads(read(STREET))
    path = tmp_path / "Orléans.osm.pbf"
    path.write_bytes(as_pbf(STREET, tmp_path))
    monkeypatch.setattr("busroute.city.streets.osm.sys", SimpleNamespace(platform="win32"))
    by_name = osmium.io.File.__init__
    monkeypatch.setattr(
        osmium.io.File,
        "__init__",
        lambda file, name, kind: by_name(file, name.encode("ascii").decode(), kind),
    )
    assert roads(read_streets(path, Tally())) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_pbf_whose_name_is_not_utf8(read, tmp_path):
    path = tmp_path / "Orl\udce9ans.osm.pbf"
    path.write_bytes(as_pbf(STREET, tmp_path))
    assert roads(read_streets(path, Tally())) == roads(read(STREET))


def test_a_large_pbf_is_indexed_on_disk(read, tmp_path, monkeypatch):
    monkeypatch.setattr("busroute.city.streets.osm._IN_MEMORY_BYTES", 0)
    data = as_pbf(osm(way(1, [1, 2, 3, 4]), *reversed(LINE)), tmp_path)
    assert roads(read(data)) == roads(read(STREET))


@pytest.mark.parametrize(
    ("module", "limit"), [(ways, "MAX_NODES"), (ways, "MAX_WAY_NODES"), (xml_stream, "MAX_BYTES")]
)
def test_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(InputError, match="the limit of"):
        read(STREET)


@pytest.mark.parametrize("city", ["beatty", "brooklyn", "newport", "sao-paulo"])
def test_real_maps(shared, city):
    check_promises(read_streets(next((shared / "cities" / city).glob("*.osm*")), Tally()))


def test_a_name_keeps_the_characters_that_osmium_escapes(read, saved):
    name = "Rue d'Été, 50% = a@b 東京"
    assert set(read(saved(way(1, [1, 2, 3, 4], name=name), *LINE)).network.street) == {name}
