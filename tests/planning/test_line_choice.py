import csv
import threading
from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from busroute import Options, Problem, load_fleet, load_network
from busroute.planning import line_choice
from busroute.planning.line_choice import best_line_sets
from busroute.planning.line_values import gain_by_budget, gain_by_uptake
from tests.oracle import Oracle, best_packing
from tests.random_cases import random_problem


def with_lines(seed, lines=5):
    problem = random_problem(seed, evs=6, passages=10)
    passages = replace(problem.network.passages, line=tuple(f"L{p % lines}" for p in range(10)))
    fleet = replace(problem.fleet, initial_kwh=problem.fleet.initial_kwh / 3)
    return Problem(replace(problem.network, passages=passages), fleet)


def brute_force(problem, slots):
    """The gain of every set of lines, and whether some EV needs a charge to arrive."""
    oracle, passages = Oracle(problem.network, problem.fleet), problem.network.passages
    trips = [oracle.trips(ev) for ev in range(len(problem.fleet))]

    def total(lines):
        kept = [{c: kwh for c, kwh in own.items() if not c or passages.line[c[0]] in lines} for own in trips]
        return best_packing(kept, slots)[1]

    sets = [one for count in range(len(passages.lines)) for one in combinations(passages.lines, count + 1)]
    return {one: total(one) - total(()) for one in sets}, any(own and () not in own for own in trips)


@pytest.mark.parametrize("slots", [1, 2])
def test_every_size_matches_brute_force(slots, capfd):
    needy = not_nested = 0
    for seed in range(60):
        problem = with_lines(seed)
        gains, needs_a_charge = brute_force(problem, slots)
        found = best_line_sets(problem, Options(slots=slots))
        assert [len(one.lines) for one in found] == [1, 2, 3, 4, 5]
        for one in found:
            best = max(gain for lines, gain in gains.items() if len(lines) == len(one.lines))
            assert one.gain_kwh == one.bound_kwh == pytest.approx(best, abs=1e-4)
            assert gains[one.lines] == pytest.approx(one.gain_kwh, abs=1e-6)
        needy += needs_a_charge
        not_nested += any(set(a.lines) - set(b.lines) for a, b in combinations(found, 2))
    assert needy > 10 and (not_nested or slots > 1) and not capfd.readouterr().out


@pytest.fixture(scope="module")
def known():
    return [(problem, brute_force(problem, 1)[0]) for problem in map(with_lines, range(30))]


def check_bounds(found, gains):
    """Returns the sizes that are not proved."""
    assert [len(one.lines) for one in found] == [1, 2, 3, 4, 5]
    for one in found:
        best = max(gain for lines, gain in gains.items() if len(lines) == len(one.lines))
        assert one.gain_kwh <= gains[one.lines] + 1e-6 and best - 1e-4 <= one.bound_kwh < np.inf
    for smaller, larger in pairwise(found):
        assert smaller.gain_kwh <= larger.gain_kwh and smaller.bound_kwh <= larger.bound_kwh + 1e-4
    return {len(one.lines) for one in found if one.bound_kwh > one.gain_kwh}


def test_a_time_limit_leaves_a_true_bound(known):
    unproved = 0
    for problem, gains in known:
        found = best_line_sets(problem, Options(time_limit=1e-9))
        unproved += len(check_bounds(found, gains))
        assert [one.gain_kwh for one in found] == pytest.approx([gains[one.lines] for one in found], abs=1e-4)
    assert unproved


@pytest.mark.parametrize("work", [-np.inf, 1, 70_000])
def test_any_budget_of_work_leaves_true_bounds_and_the_same_answer(known, monkeypatch, work):
    monkeypatch.setattr(line_choice, "_WORK_FOR_THE_REST", work)
    monkeypatch.setattr(line_choice, "_FIRST_WIDTH", 1)
    for problem, gains in known:
        found = best_line_sets(problem, Options())
        check_bounds(found, gains)
        assert found == best_line_sets(Problem(problem.network, problem.fleet), Options())
        assert not check_bounds(best_line_sets(problem, Options(time_limit=1000)), gains)


def test_the_wanted_size_is_proved_though_no_work_is_left_for_the_others(known, monkeypatch):
    monkeypatch.setattr(line_choice, "_WORK_FOR_THE_REST", -np.inf)
    tried = 0
    for problem, gains in known:
        for size in check_bounds(best_line_sets(problem, Options()), gains):
            found = best_line_sets(problem, Options(), lambda sets, size=size: size)
            assert size not in check_bounds(found, gains)
            tried += 1
        for enough in {gain - 1e-3 for gain in gains.values()}:

            def fewest(sets, enough=enough):
                return next(len(one.lines) for one in sets if one.gain_kwh >= enough)

            least = min(len(lines) for lines, gain in gains.items() if gain >= enough)
            assert fewest(best_line_sets(problem, Options(), fewest)) == least
    assert tried


@pytest.mark.parametrize("after", [("Choosing lines", 1), ("Choosing lines", 5), ("Proving lines", 4)])
def test_a_stop_leaves_a_set_and_a_true_bound_for_every_size(known, after):
    unproved = 0
    for problem, gains in known:
        stop = threading.Event()
        options = Options(progress=lambda *step, stop=stop: step[:2] == after and stop.set())
        unproved += len(check_bounds(best_line_sets(problem, options, stop=stop), gains))
    assert unproved


@pytest.fixture
def skipping(monkeypatch):
    """Only sizes 1 and 5 get a greedy set, and no work is left for proofs."""
    settings = {"_FEW_LINES": 1, "_STRIDE": 4, "_WORK_FOR_EVERY_SIZE": 0, "_WORK_FOR_THE_REST": -np.inf}
    for name, value in settings.items():
        monkeypatch.setattr(line_choice, name, value)


def test_a_skipped_size_has_its_share_of_a_larger_sets_gain_and_a_true_bound(known, skipping):
    understated = 0
    for problem, gains in known:
        found = best_line_sets(problem, Options())
        check_bounds(found, gains)
        assert all(one.gain_kwh >= found[-1].gain_kwh * len(one.lines) / 5 - 1e-6 for one in found[1:])
        understated += any(one.gain_kwh < gains[one.lines] - 1e-3 for one in found)
        assert 3 not in check_bounds(best_line_sets(problem, Options(), lambda sets: 3), gains)
    assert understated


def test_budgets_that_do_not_bind_leave_every_size_proved(known):
    for problem, gains in known:
        assert not check_bounds(best_line_sets(problem, Options(bus_kwh=10_000)), gains)


def within_budgets(problem, options, budget_kwh):
    """The gain of every set of lines, by trying every way to give each EV a passage or none."""
    oracle, passages = Oracle(problem.network, problem.fleet), problem.network.passages
    trips = [{(): 0} | oracle.trips(ev) for ev in range(len(problem.fleet))]
    useful = [[chain for chain, kwh in own.items() if not chain or kwh > own[()]] for own in trips]
    draw_kwh, gains = passages.duration_h * options.power_kw, {}
    for choice in product(*useful):
        taken = np.array([chain[0] for chain in choice if chain], int)
        drawn_kwh = np.bincount(passages.vehicle_number[taken], draw_kwh[taken], 1)
        if len(set(taken)) == len(taken) and drawn_kwh.max() <= budget_kwh + 1e-9:
            lines = frozenset(passages.line[p] for p in taken)
            gain = sum(own[chain] - own[()] for own, chain in zip(trips, choice, strict=True))
            gains[lines] = max(gain, gains.get(lines, 0))
    return lambda chosen: max(gain for lines, gain in gains.items() if lines <= set(chosen))


@pytest.mark.parametrize("skips", [False, True])
def test_under_budgets_each_size_has_a_true_bound_though_vehicles_serve_several_lines(request, skips):
    if skips:
        request.getfixturevalue("skipping")
    binding = close = 0
    for seed in range(25):
        problem = with_lines(seed)
        passages = replace(problem.network.passages, vehicle=tuple(f"v{p % 3}" for p in range(10)))
        problem = Problem(replace(problem.network, passages=passages), problem.fleet.take(np.arange(4)))
        options = Options(bus_kwh=float(130 * np.median(passages.duration_h)))
        gain_of = within_budgets(problem, options, options.bus_kwh)
        for one in best_line_sets(problem, options):
            best = max(map(gain_of, combinations(passages.lines, len(one.lines))))
            assert one.gain_kwh <= gain_of(one.lines) + 1e-6 and one.bound_kwh >= best - 1e-4
            close += one.gain_kwh >= best - 1e-4
        unlimited = within_budgets(problem, options, np.inf)(passages.lines)
        assert gain_by_budget(problem, options, [np.full(3, np.inf)]) == pytest.approx([unlimited])
        binding += best < unlimited - 1e-6
    assert binding > 10 and close > (100 if skips else 115)


def test_manhattan(shared):
    folder = shared / "cases/manhattan"
    network = load_network(folder)
    found = best_line_sets(Problem(network, load_fleet(folder / "fleet_5_min.csv", network)), Options())
    rows = csv.DictReader((folder / "expected_lines.csv").read_text().splitlines())
    expected = [float(row["gain_kwh"]) for row in rows if row["extra_min"] == "5"]
    assert all(one.bound_kwh == one.gain_kwh for one in found)
    np.testing.assert_allclose([one.gain_kwh for one in found], expected, atol=0.01, rtol=0)


def test_meetings_valued_for_all_lines_serve_fewer_lines_and_not_other_rules():
    for seed in range(10):
        whole = with_lines(seed)
        gains, _ = brute_force(whole, 1)
        gain_by_uptake(whole, Options(power_kw=10), [1])
        for lines in [("L1", "L3"), whole.network.passages.lines, ("L2", "L4"), ("L0",)]:
            found = gain_by_uptake(whole.with_lines(lines), Options(), [1])
            assert found == pytest.approx([gains[lines]], abs=1e-6)


@pytest.mark.parametrize("bus_kwh", ["any", 1000])
def test_journeys_that_take_part_one_at_a_time_gain_their_mean(bus_kwh):
    for seed in range(5):
        problem = with_lines(seed)
        trips = [{(): 0} | Oracle(problem.network, problem.fleet).trips(ev) for ev in range(6)]
        alone = sum(max(own.values()) - own[()] for own in trips)
        found = gain_by_uptake(problem, Options(bus_kwh=bus_kwh), [0.01, 0.1])
        assert found == pytest.approx([0.01 * alone, 0.1 * alone])
