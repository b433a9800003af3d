"""When a bus drives its roads, and how they are cut."""

from datetime import date
from math import nan

import numpy as np
import pytest
from pytest import approx

from busroute.city.matching import add_buses
from busroute.city.records import Timetable, Window
from busroute.files.network import load_network, network_files
from busroute.tables.tally import Tally
from tests.city.matching_town import driven, grid, matched, pattern, row, town, trip
from tests.city.tallies import printed

MAIN = row(0, 2000)
TOWN = town(grid())
THREE_STOPS = pattern(MAIN[::5], MAIN)


def test_speed_is_length_over_duration():
    network, spent = matched(TOWN, trip(THREE_STOPS, [6, 9, 15]))
    assert network.passages.length_km == approx([1, 1])
    assert network.passages.enter_h == approx([0.1, 0.15], abs=3e-4)
    assert network.passages.speed_kmh == approx([20, 10], rel=0.01)
    assert spent["kept"] == approx(9)


@pytest.mark.parametrize("shape", [MAIN, None])
def test_blank_times_are_interpolated_by_distance(shape):
    network, _ = matched(TOWN, trip(pattern([(0, 0), (200, 0), (2000, 0)], shape), [0, nan, 6]))
    assert network.passages.speed_kmh == approx([20, 20], rel=0.01)


@pytest.mark.parametrize("minutes", [[0, 0, 6], [0, 6, 6]])
def test_equal_times_are_spread(minutes):
    assert matched(TOWN, trip(THREE_STOPS, minutes))[0].passages.speed_kmh == approx([20, 20], rel=0.01)


def test_a_trip_that_takes_no_time_gives_nothing():
    network, spent = matched(TOWN, trip(THREE_STOPS, [5, 5, 5]))
    assert (len(network.passages), spent) == (0, {})


@pytest.mark.parametrize("stop_km", [[0, 900, 2000], [2, 1, 0], [0, 0, 0], [0, nan, 2]])
def test_wrong_distances_in_the_feed_do_not_move_stops(stop_km):
    network, _ = matched(TOWN, trip(pattern(MAIN[::5], MAIN, stop_km), [0, 3, 9]))
    assert network.passages.speed_kmh == approx([20, 10], rel=0.01)


@pytest.mark.parametrize(("km", "speeds"), [(1, [10, 30, 30, 30]), (3, [30, 30, 30, 10])])
def test_the_feeds_distances_tell_which_pass_serves_a_stop(km, speeds):
    there_and_back = pattern([(0, 0), (1000, 0), (0, 0)], MAIN + row(1800, 0), [0, km, 4])
    assert matched(TOWN, trip(there_and_back, [0, 6, 12]))[0].passages.speed_kmh == approx(speeds, rel=0.01)


def test_a_short_dwell_is_part_of_the_passage():
    network, spent = matched(TOWN, trip(THREE_STOPS, [0, 2, 6], [0, 4, 6]), segment_km=2)
    assert network.passages.speed_kmh == approx([20], rel=0.01)
    assert spent["kept"] == approx(6)


def test_a_layover_is_no_part_of_a_passage():
    network, spent = matched(TOWN, trip(THREE_STOPS, [0, 3, 26], [0, 23, 26]), segment_km=2)
    assert network.passages.speed_kmh == approx([20, 20], rel=0.01)
    assert spent["layover"] == approx(20)


def test_a_standing_bus_with_scattered_reports_is_on_a_layover():
    reports = pattern([(0, 5), (1000, 5), (985, -10), (1020, 12), (2000, 5)])
    network, spent = matched(TOWN, trip(reports, [0, 3, 13, 23, 26]))
    assert driven(network) == [MAIN]
    assert network.passages.speed_kmh == approx([20, 20], rel=0.02)
    assert spent["layover"] == approx(20)


def test_a_bus_that_never_moves():
    assert matched(TOWN, trip(pattern([(0, 0), (5, 5)]), [0, 10]))[1] == {"layover": approx(10)}


def test_passages_are_trimmed_at_junctions_to_the_window():
    network, spent = matched(TOWN, trip(THREE_STOPS, [-1.5, 3.5, 8.5]), hours=7 / 60)
    assert driven(network) == [row(400, 1600)]
    assert spent == approx({"kept": 6, "ends short of a junction": 1}, abs=0.02)


def test_a_dash_amid_slow_driving_is_implausible():
    stops = row(0, 3000)[::5]
    network, spent = matched(town(grid(3000)), trip(pattern(stops), [0, 6, 6.75, 12.75]))
    assert driven(network) == [row(0, 1000), row(2000, 3000)]
    assert spent["implausible speed"] == approx(0.75, abs=0.01)


@pytest.mark.parametrize(("kmh", "count"), [(100, 20), (200, 0)])
def test_a_coach_may_keep_up_a_motorway_speed_but_no_more(kmh, count):
    way = row(0, 20_000)
    network, _ = matched(town([way]), trip(pattern([way[0], way[-1]], way), [0, 20 / kmh * 60]))
    assert network.passages.speed_kmh == approx([kmh] * count, rel=0.01)


@pytest.mark.parametrize(("segment_km", "lengths"), [(0.01, [0.2] * 10), (0.4, [0.4] * 5), (50, [2])])
def test_segments_are_about_as_long_as_asked(segment_km, lengths):
    network, _ = matched(TOWN, trip(THREE_STOPS, [0, 3, 6]), segment_km=segment_km)
    assert network.passages.length_km == approx(lengths)


def test_patterns_on_the_same_street_share_cuts():
    whole = pattern([(0, 0), (4000, 0)])
    late = pattern([(200, 0), (4200, 0)])
    network, _ = matched(town([row(0, 4200)]), trip(whole, [0, 12]), trip(late, [0, 12], bus="b"))
    ends = [network.nodes[node] for node in network.passages.end]
    assert ends == ["1000,0", "2000,0", "3000,0", "4000,0", "1000,0", "2000,0", "3000,0", "4200,0"]


def test_passages_are_ordered_by_line_then_trip():
    nine, one = (pattern(MAIN[::5], line=line) for line in "91")
    trips = [trip(line, [0, 3, 6], bus=bus) for line, bus in [(nine, "c"), (one, "a"), (nine, "b")]]
    passages = matched(TOWN, *trips)[0].passages
    assert ("".join(passages.line), "".join(passages.bus)) == ("999911", "ccbbaa")


def test_an_ev_can_stay_with_its_bus_after_the_network_is_saved(tmp_path):
    way = [(137 * step, 31 * (step % 3)) for step in range(40)]
    line = pattern(way[::3], way)
    times = np.random.default_rng(0).uniform(0.8, 2, (30, 14)).cumsum(axis=1)
    network, _ = matched(town([way]), *(trip(line, t.tolist(), bus=str(n)) for n, t in enumerate(times)))
    for name, content in network_files(network).items():
        (tmp_path / name).write_bytes(content)
    passages = load_network(tmp_path).passages
    same_bus = np.array(passages.bus[1:]) == np.array(passages.bus[:-1])
    waits_h = (passages.enter_h[1:] - passages.exit_h[:-1])[same_bus]
    assert len(waits_h) == 30 * 5  # 5.6 km make six segments
    assert waits_h.min() >= 0 and waits_h.max() < 1e-4


def test_patterns_are_counted_and_progress_is_told():
    away = pattern([(0, 9000), (900, 9000)])
    tally = Tally()
    told = []
    trips = [trip(THREE_STOPS, [0, 3, 6]), trip(THREE_STOPS, [1, 4, 7], bus="b"), trip(away, [0, 3], bus="c")]
    add_buses(
        TOWN, Timetable(Window(date(2024, 1, 1), 8, 1), trips), tally, progress=lambda *a: told.append(a[1:])
    )
    assert printed(tally)["patterns"] == {
        "kept: matched in whole or in part": 1,
        "dropped: matched nowhere": 1,
    }
    assert told == [(1, 2), (2, 2)]


def test_an_empty_timetable():
    assert len(matched(TOWN)[0].passages) == 0
