"""Choose the journeys, and alternate between routing them and fitting the roads' times to them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from busroute.algorithms.steps.graphs import graph_of
from busroute.base.arrays import Flags, Floats, Ints, Ragged
from busroute.base.draws import uniforms
from busroute.base.errors import InputError
from busroute.city.calibration.factors import Regression, plausible
from busroute.city.records import MAX_KMH
from busroute.model import Network
from busroute.search import Workers
from busroute.search.fastest import fastest_paths
from busroute.tables.tally import Tally, dropped, kept

MAX_JOURNEYS = 50_000
MAX_ROWS = 10 * MAX_JOURNEYS  # to read, as most rows of a table may lie off the map
MIN_JOURNEYS_FOR_ROADS = 200  # in the fit; fewer give one overall factor
JOURNEYS = "journeys"
NOT_SAMPLED = dropped(f"not in a random sample of {MAX_JOURNEYS:,}")
_MIN_DURATION_H = 1 / 60
_LONG_H = 2.0
_WALKING_KMH = 5.0
_PENALTIES = (100.0, 30.0, 10.0, 3.0, 1.0, 0.3, 0.1)
_FINAL_ROUNDS = 2
_DECIMALS = 10  # of an hour


class Routed(NamedTuple):
    """Journeys, each with its fastest path when the roads take `time_h`."""

    source: Ints
    destination: Ints
    duration_h: Floats
    paths: Ragged
    time_h: Floats

    @property
    def predicted_h(self) -> Floats:
        return self.paths.sums(self.time_h)

    @property
    def ratio(self) -> Floats:
        return self.predicted_h / self.duration_h

    @property
    def median_error(self) -> float:
        """As a share of the real duration."""
        return float(np.median(abs(self.ratio - 1)))

    def take(self, chosen: Flags) -> "Routed":
        rows = np.flatnonzero(chosen)
        return Routed(
            self.source[rows],
            self.destination[rows],
            self.duration_h[rows],
            self.paths.take(rows),
            self.time_h,
        )

    def rerouted(self, network: Network, time_h: Floats, workers: Workers) -> "Routed":
        paths = fastest_paths(graph_of(network, time_h), self.source, self.destination, workers)
        return self._replace(paths=paths, time_h=time_h)


@dataclass(frozen=True)
class Calibration:
    """The new network, and the journeys that test it: as routed before, with one factor, and after."""

    network: Network
    factor: float
    penalty: float | None  # None if every road has the overall factor
    fitted: Routed
    held_out: bool  # False if there were too few to spare any, so that the fitted journeys are the test
    before: Routed
    scaled: Routed
    after: Routed
    tally: Tally


def calibrate(
    network: Network, source: Ints, destination: Ints, duration_h: Floats, seed: int, workers: Workers
) -> Calibration:
    """Fit the roads' times to four fifths of the journeys, and predict the rest."""
    tally = Tally()
    journeys = _usable(network, source, destination, duration_h, seed, tally, workers)
    held_out = _a_fifth(len(journeys.source), seed, "held out")
    tally.add(JOURNEYS, kept("to fit the speeds"), int((~held_out).sum()))
    tally.add(JOURNEYS, kept("held out, to measure the error"), int(held_out.sum()))

    fitted = journeys.take(~held_out)
    factor = 1 / float(np.median(fitted.ratio))
    overall_h = plausible(network, factor * network.time_h).round(_DECIMALS)
    fitted = fitted.rerouted(network, overall_h, workers)
    penalty = None
    if len(fitted.source) >= MIN_JOURNEYS_FOR_ROADS:
        penalty, fitted = _fit_roads(network, fitted, seed, workers)

    before = journeys.take(held_out) if held_out.any() else journeys
    scaled = before.rerouted(network, overall_h, workers)
    after = scaled.rerouted(network, fitted.time_h, workers)
    calibrated = replace(network, time_h=fitted.time_h)
    return Calibration(
        calibrated, factor, penalty, fitted, bool(held_out.any()), before, scaled, after, tally
    )


def _fit_roads(
    network: Network, journeys: Routed, seed: int, workers: Workers
) -> tuple[float | None, Routed]:
    """Lower the penalty for as long as that helps a fifth of these journeys, and then fit to them all."""
    regression = Regression(network, journeys.time_h)
    validating = _a_fifth(len(journeys.source), seed, "validation")

    def refit(routed: Routed, used: Routed, penalty: float) -> Routed:
        time_h = regression.fit(used.paths, used.duration_h, penalty, routed.time_h)
        return routed.rerouted(network, time_h, workers)

    def errors(routed: Routed) -> Floats:
        return np.asarray(abs(np.log(routed.ratio[validating])))

    best = journeys
    chosen = None
    for penalty in _PENALTIES:
        trial = refit(best, best.take(~validating), penalty)
        gains = errors(best) - errors(trial)
        # One overall factor is given up only for a gain that is unlikely to be chance.
        needed = 0 if chosen else 2 * gains.std() / len(gains) ** 0.5
        if gains.mean() > needed:
            best = trial
            chosen = penalty
        elif chosen:
            break
    if chosen is None:
        return None, journeys
    for _ in range(_FINAL_ROUNDS):
        best = refit(best, best, chosen)
    # Routing again finds quicker paths than those that were fitted, which leaves predictions a little short.
    time_h = np.clip(best.time_h / np.median(best.ratio), regression.least_h, regression.most_h)
    return chosen, best._replace(time_h=time_h.round(_DECIMALS))


def _usable(
    network: Network,
    source: Ints,
    destination: Ints,
    duration_h: Floats,
    seed: int,
    tally: Tally,
    workers: Workers,
) -> Routed:
    """The journeys that say something of speed, on the network as it is. The tally counts the others."""

    def sound(faults: dict[str, Flags]) -> Flags:
        left = np.ones_like(next(iter(faults.values())))
        for reason, faulty in faults.items():
            tally.add(JOURNEYS, dropped(reason), int((left & faulty).sum()))
            left &= ~faulty
        if not left.any():
            counts = "; ".join(f"{n:,.0f} {fate}" for fate, n in tally.amounts.get(JOURNEYS, {}).items())
            raise InputError(
                f"no journey has a duration that can be used ({counts}). Give each a drop-off time or a "
                "duration, and name its column, as in --column arrive=NAME or --column duration_min=NAME."
            )
        return left

    timed = sound(
        {"no duration above zero": ~(duration_h > 0), "under a minute": duration_h < _MIN_DURATION_H}
    )
    rows = np.flatnonzero(timed)
    if len(rows) > MAX_JOURNEYS:
        tally.add(JOURNEYS, NOT_SAMPLED, len(rows) - MAX_JOURNEYS)
        rows = np.sort(rows[np.argsort(uniforms(seed, 0, "sample", len(rows)), kind="stable")[:MAX_JOURNEYS]])
    graph = graph_of(network, network.time_h)
    paths = fastest_paths(graph, source[rows], destination[rows], workers)
    journeys = Routed(source[rows], destination[rows], duration_h[rows], paths, network.time_h)
    speed_kmh = paths.sums(network.length_km) / journeys.duration_h
    left_running = (journeys.duration_h > _LONG_H) & (speed_kmh < _WALKING_KMH)
    faults = {
        "no path that takes any time": journeys.predicted_h == 0,
        f"faster than {MAX_KMH:g} km/h": speed_kmh > MAX_KMH,
        f"over {_LONG_H:g} hours, at under {_WALKING_KMH:g} km/h": left_running,
    }
    return journeys.take(sound(faults))


def _a_fifth(count: int, seed: int, name: str) -> Flags:
    chosen = np.zeros(count, bool)
    chosen[np.argsort(uniforms(seed, 0, name, count), kind="stable")[: count // 5]] = True
    return chosen
