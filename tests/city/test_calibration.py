from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from threadpoolctl import threadpool_limits

from busroute.base.errors import InputError
from busroute.city.calibration import fit
from busroute.experiments.grid_city import GridCity
from busroute.model import Network
from busroute.search import Workers, build_graph
from busroute.search.fastest import fastest_paths

CITY = GridCity(junctions=400, lines=2).build()


def jammed(network):
    """Twice as slow as the map, and up to five times around one spot."""
    middle = (network.xy[network.tail] + network.xy[network.head]) / 2
    return network.time_h * (2 + 3 * np.exp(-((middle - [0.6, 0.9]) ** 2).sum(axis=1) / 0.3))


def fastest(network, time_h, source, destination):
    starts, row = np.unique(source, return_inverse=True)
    return dijkstra(sparse.csr_array((time_h, (network.tail, network.head))), indices=starts)[
        row, destination
    ]


def driven(network, time_h, count, noise=0.1, among=None):
    """Journeys by their fastest paths, as SciPy finds them, with noisy durations."""
    rng = np.random.default_rng(7)
    source, destination = rng.choice(len(network.nodes) if among is None else among, (2, count))
    duration_h = fastest(network, time_h, source, destination) * rng.lognormal(0, noise, count)
    return source, destination, duration_h


def calibrate(network, journeys, seed=1, jobs=1):
    return fit.calibrate(network, *journeys, seed, Workers(jobs))


def counts(calibration):
    return {fate.reason: count for fate, count in calibration.tally.amounts[fit.JOURNEYS].items()}


def test_paths_are_the_fastest():
    source, destination, hours = driven(CITY, CITY.time_h, 500, noise=0)
    graph = build_graph(len(CITY.nodes), CITY.tail, CITY.head, CITY.length_km, CITY.time_h)
    paths = fastest_paths(graph, source, destination, Workers())
    assert paths.sums(CITY.time_h) == pytest.approx(hours)
    for pair in range(500):
        roads = paths.row(pair)
        assert [source[pair], *CITY.head[roads]] == [*CITY.tail[roads], destination[pair]]


def test_the_fit_recovers_known_speeds_despite_wild_durations():
    true_h = jammed(CITY)
    journeys = driven(CITY, true_h, 4000)
    journeys[2][::25] *= 4
    calibration = calibrate(CITY, journeys)
    errors = abs(calibration.network.time_h / true_h - 1)
    assert np.median(abs(calibration.factor * CITY.time_h / true_h - 1)) > 0.2
    assert np.median(errors) < 0.04
    assert np.quantile(errors, 0.95) < 0.15
    after = calibration.after
    predicted_h = fastest(CITY, calibration.network.time_h, after.source, after.destination)
    assert after.predicted_h == pytest.approx(predicted_h)
    assert np.median(after.ratio) == pytest.approx(1, abs=0.02)


def test_held_out_journeys_have_no_say_in_the_fit():
    source, destination, duration_h = driven(CITY, jammed(CITY), 1000)
    first = calibrate(CITY, (source, destination, duration_h))
    held_out = np.isin(duration_h, first.after.duration_h)
    assert held_out.sum() == (held_out.sum() + len(first.fitted.source)) // 5
    second = calibrate(CITY, (source, destination, np.where(held_out, 2 * duration_h, duration_h)))
    assert first.penalty
    assert np.array_equal(first.network.time_h, second.network.time_h)
    assert second.after.ratio == pytest.approx(first.after.ratio / 2)


def test_unused_roads_follow_their_neighbours():
    true_h = CITY.time_h * np.where(CITY.xy[CITY.tail, 0] < 0.95, 6, 2)
    calibration = calibrate(CITY, driven(CITY, true_h, 3000, among=np.flatnonzero(CITY.xy[:, 1] < 1.05)))
    factors = calibration.network.time_h / CITY.time_h
    x, y = CITY.xy[CITY.tail].T
    beside = (y > 1.25) & (y < 1.45)
    assert not beside[calibration.fitted.paths.items].any()
    assert factors[beside & (x < 0.4)].min() > 4.2
    assert factors[beside & (x > 1.5)].max() < 2.9


@pytest.mark.parametrize("count", [1, 4, 150])
def test_few_journeys_give_one_factor(count):
    calibration = calibrate(CITY, driven(CITY, jammed(CITY), count))
    assert calibration.network.time_h == pytest.approx(calibration.factor * CITY.time_h, rel=1e-6)
    assert 2 < calibration.factor < 5
    assert calibration.held_out == (count >= 5)


def test_noise_alone_gives_one_factor():
    calibration = calibrate(CITY, driven(CITY, 3 * CITY.time_h, 1000, noise=0.3))
    assert calibration.network.time_h == pytest.approx(3 * CITY.time_h, rel=0.04)
    assert calibration.penalty is None


def test_speeds_stay_plausible():
    true_h = CITY.time_h * np.where(CITY.xy[CITY.tail, 0] < 0.3, 40, 3)
    speed_kmh = CITY.length_km / calibrate(CITY, driven(CITY, true_h, 1500)).network.time_h
    assert speed_kmh.min() == pytest.approx(2)
    assert speed_kmh.max() <= 130


def test_a_road_that_takes_no_time_still_takes_none():
    network = replace(CITY, time_h=np.where(np.arange(len(CITY.tail)) % 50, CITY.time_h, 0))
    calibration = calibrate(network, driven(CITY, jammed(CITY), 1000))
    assert calibration.penalty
    assert np.array_equal(calibration.network.time_h == 0, network.time_h == 0)


def test_broken_journeys_are_left_out_and_counted():
    road = Network(("a", "b"), np.array([0]), np.array([1]), np.array([10.0]), np.array([0.25]))
    rows = [(0, 1, hours) for hours in (0.5, np.nan, 0, -1, 0.01, 0.05, 23.9)] + [(1, 0, 0.5), (0, 0, 0.5)]
    journeys = [np.array(column) for column in zip(*rows, strict=True)]
    calibration = calibrate(road, journeys)
    assert calibration.network.time_h == pytest.approx([0.5])
    assert counts(calibration) == {
        "no duration above zero": 3,
        "under a minute": 1,
        "no path that takes any time": 2,
        "faster than 130 km/h": 1,
        "over 2 hours, at under 5 km/h": 1,
        "to fit the speeds": 1,
    }
    with pytest.raises(InputError, match="3 dropped: no duration above zero; 1 dropped: under a"):
        calibrate(road, [column[1:5] for column in journeys])


def test_too_many_journeys_are_sampled(monkeypatch):
    monkeypatch.setattr(fit, "MAX_JOURNEYS", 100)
    journeys = np.zeros(250, np.int64), np.full(250, 399), np.linspace(0.2, 0.4, 250)
    calibration = calibrate(CITY, journeys)
    assert list(counts(calibration).values()) == [150, 80, 20]
    assert np.median(calibration.fitted.duration_h) == pytest.approx(0.3, abs=0.025)


def test_the_number_of_threads_changes_nothing():
    network = GridCity(junctions=5000, lines=0).build()  # BLAS shares out only long vectors
    journeys = driven(network, network.time_h * (2 + network.xy[network.tail, 0]), 400)
    with threadpool_limits(1):
        alone = calibrate(network, journeys)
    with threadpool_limits(3):
        shared = calibrate(network, journeys, jobs=3)
    assert alone.penalty
    assert np.array_equal(alone.network.time_h, shared.network.time_h)
