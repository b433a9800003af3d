"""Which roads a bus is found to drive."""

from itertools import pairwise

import numpy as np
import pytest

from tests.city.matching_town import driven, grid, matched, pattern, row, town, trip

MAIN = row(0, 2000)
ENDS = [(0, 0), (2000, 0)]


def drive(streets, stops, shape=None, **more):
    minutes = np.linspace(0, 12, len(stops)).tolist()
    network, spent = matched(streets, trip(pattern(stops, shape, **more), minutes))
    return driven(network), spent


@pytest.mark.parametrize("home", [(10, 50), (-46.6, -23.5), (179.99, -16.8), (15.6, 78.2)])
def test_a_shape_is_followed_anywhere_on_earth(home):
    way = [*row(0, 1000), (1000, 200), *row(1000, 2000, 400)]
    assert drive(town(grid(), home=home), [way[0], way[-1]], way, home=home)[0] == [way]


@pytest.mark.parametrize("stops", [[(0, 0), (1000, 0), (400, 400), (0, 0)], [(0, 0), (0, 0)]])
def test_a_loop_is_driven_all_the_way_round(stops):
    loop = [*row(0, 1000), (1000, 200), *row(1000, 0, 400), (0, 200), (0, 0)]
    assert drive(town(grid()), stops, loop)[0] == [loop]


@pytest.mark.parametrize("has_shape", [True, False])
def test_out_and_back(has_shape):
    way = row(0, 1000) + row(800, 0)
    stops = [(0, 0), (500, -8), (1000, 0), (500, 8), (0, 0)]
    assert drive(town(grid()), stops, way if has_shape else None)[0] == [way]


def test_a_dual_carriageway_is_driven_on_the_right_side_though_the_shape_is_on_the_other():
    streets = town([[(x, 0), (x, 25)] for x, _ in MAIN], one_way=[MAIN, row(2000, 0, 25)])
    assert drive(streets, [(10, 25), (1990, 25)], row(0, 2000, 25))[0] == [MAIN]


def test_an_offset_and_shaky_shape_makes_no_spurs():
    streets = town([MAIN, *([(x, 0), (x, 40)] for x, _ in MAIN)])
    shape = [(x, 28 + 6 * (-1) ** (x // 20)) for x in range(0, 2001, 20)]
    assert drive(streets, ENDS, shape)[0] == [MAIN]


def test_a_stop_nearer_to_a_side_street_makes_no_spur():
    streets = town([MAIN, [(1000, 0), (1000, 70)]])
    assert drive(streets, [(0, 0), (1000, 70), (2000, 0)])[0] == [MAIN]


@pytest.mark.parametrize("stops_at_bends", [True, False])
def test_a_coarse_shape_is_routed_between_its_points(stops_at_bends):
    way = [(0, 0), (400, 0), (400, 300), (800, 300), (800, 600)]
    shape = way[::2]
    assert drive(town([way]), shape if stops_at_bends else shape[::2], shape)[0] == [way]


@pytest.mark.parametrize("midway", [[], [(1000, 200)]])
def test_a_fine_shape_that_jumps_between_two_stops_is_routed_there(midway):
    way = [*row(0, 1000), *row(1000, 2000, 400)]
    shape = [(x, 0) for x in range(0, 601, 20)] + midway + [(x, 400) for x in range(1400, 2001, 20)]
    assert drive(town([way]), [(0, 0), (600, 0), (1400, 400), (2000, 400)], shape)[0] == [way]


def test_a_shape_longer_than_the_trip_is_cut_to_it():
    assert drive(town(grid()), [(400, 0), (1400, 0)], MAIN + row(1800, 0))[0] == [row(400, 1400)]


def test_a_shape_shorter_than_the_trip_is_carried_on_through_the_stops():
    assert drive(town(grid()), MAIN[::2], row(0, 1600))[0] == [MAIN]


@pytest.mark.parametrize("bays", [[(10, -8), (40, 8)], [(40, -8), (10, 8)], [(0, 0), (30, 0), (30, 8)]])
def test_an_out_and_back_trip_that_lists_only_its_bays_follows_its_shape(bays):
    way = row(0, 1000) + row(800, 0)
    assert drive(town(grid()), bays, way)[0] == [way]


@pytest.mark.parametrize("one_way", [True, False])
@pytest.mark.parametrize("has_stop_between", [True, False])
def test_swapped_shapes_are_swapped_back(one_way, has_stop_between):
    east = [(0, 0), *row(200, 1800, -100), (2000, 0)]
    west = [(2000, 0), *row(1800, 200, 100), (0, 0)]
    streets = town([], [east, west]) if one_way else town([east, west])
    stride = 5 if has_stop_between else 10
    minutes = np.linspace(0, 12, len(east[::stride])).tolist()
    trips = [
        trip(pattern(east[::stride], west), minutes),
        trip(pattern(west[::stride], east), minutes, bus="b"),
    ]
    assert driven(matched(streets, *trips)[0]) == [east + west[1:]]


def test_the_other_directions_shape_is_left_where_the_stops_leave_it():
    west = [*row(2000, 1200), *row(1200, 800, 100), *row(800, 0)]
    stops = [(0, 0), (400, 0), (800, 0), (1000, 0), (1200, 0), (1600, 0), (2000, 0)]
    assert drive(town([MAIN, west]), stops, west)[0] == [MAIN]


def test_the_other_directions_shape_is_ignored_if_no_stop_is_on_it():
    assert drive(town(grid(ys=(0, 100))), MAIN[::2], row(2000, 0, 100))[0] == [MAIN]


def test_a_shape_stored_backwards_is_turned_round():
    way = [(0, 0), *row(0, 2000, 200), (2000, 0)]
    assert drive(town(grid()), ENDS, way[::-1])[0] == [way]


@pytest.mark.parametrize("shape", [row(0, 2000, 400), [(0, 0), (0, 0)], [(0, 0)]])
def test_a_shape_that_does_not_fit_the_stops_is_ignored(shape):
    assert drive(town(grid()), MAIN[::5], shape)[0] == [MAIN]


@pytest.mark.parametrize("has_shape", [True, False])
def test_a_line_that_leaves_the_map_and_returns(has_shape):
    way = [*row(0, 600), (600, -2000), (1400, -2000), *row(1400, 2000)]
    shape = [tuple(p) for a, b in pairwise(way) for p in np.linspace(a, b, 20)]
    runs, spent = drive(town(grid()), way, shape if has_shape else None)
    assert runs == [row(0, 600), row(1400, 2000)]
    assert spent["off the map"] == pytest.approx(3 * 12 / 9, abs=0.3)


@pytest.mark.parametrize(
    "closed", [[row(800, 1000)], [row(800, 1000), row(1000, 800)]], ids=["contraflow", "busway"]
)
def test_what_cars_cannot_drive_is_dropped_and_not_driven_round(closed):
    runs, spent = drive(town(grid(ys=(0, 70)), closed=closed), ENDS, MAIN)
    assert runs == [row(0, 800), row(1000, 2000)]
    assert spent["kept"] == pytest.approx(0.9 * 12, abs=0.3)
    assert spent["no matching street"] == pytest.approx(0.1 * 12, abs=0.3)


@pytest.mark.parametrize("shape", [MAIN, None])
def test_a_hole_in_the_map_is_not_driven_round(shape):
    streets = town([row(0, 800), row(1200, 2000), [(800, 0), (800, 900), (1200, 900), (1200, 0)]])
    assert drive(streets, MAIN[::2], shape)[0] == [row(0, 800), row(1200, 2000)]


def test_without_a_shape_a_bus_does_not_circle_blocks_to_reach_stops_against_the_flow():
    runs, spent = drive(town(grid(), closed=[MAIN]), [(x, 0) for x in range(100, 2000, 400)])
    assert runs == []
    assert spent == {"no matching street": pytest.approx(12)}


def test_a_terminus_in_a_forecourt_is_served_from_the_nearest_street():
    assert drive(town([MAIN]), [(0, 0), (2000, 120)])[0] == [MAIN]


def test_noisy_reports_far_apart():
    way = row(0, 6000)
    assert drive(town(grid(6000)), [(5, 20), (2190, -35), (4020, 45), (5990, -15)])[0] == [way]


def test_a_line_wholly_off_the_map_gives_no_passages():
    assert drive(town(grid()), [(0, 9000), (2000, 9000)]) == ([], {"off the map": pytest.approx(12)})
