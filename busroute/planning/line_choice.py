"""For every number of lines, the set that gains most, by Benders decomposition.

Valuing one set also gives a bound on every set that is linear in the choice of lines: a Benders cut.
An integer program over the lines alone proposes the set with the highest bound, until that set is known.
"""

import itertools
import threading
from collections.abc import Callable, Iterable

import numpy as np

from busroute.base.arrays import Flags, Floats
from busroute.base.compiled import working_seconds
from busroute.base.highs import integer_program
from busroute.model import Options, Problem
from busroute.planning.line_values import Cut, valuer
from busroute.planning.records import LineSet

PROVED_KWH = 1e-4
_ROUNDS_UNDER_BUDGETS = 4  # for each size, as a gap remains however many there are
_SCALED_GAIN = 1000.0  # HiGHS fails on some masters in plain kWh


def best_line_sets(
    problem: Problem,
    options: Options,
    wanted: Callable[[list[LineSet]], int] = lambda sets: 0,
    stop: threading.Event | None = None,
) -> list[LineSet]:
    """The best set of 1, 2, ... lines, with one charge a journey and `options.slots` EVs to a passage.

    `options.time_limit` stops the proofs. Without it they run to their end.
    """
    lines = problem.network.passages.lines
    cuts = _Cuts(valuer(problem, options), len(lines))
    until = working_seconds() + (options.time_limit or np.inf)
    best = np.zeros(len(lines), bool)
    found = []
    for count in range(1, len(lines) + 1):
        rounds = itertools.count() if options.bus_kwh == "any" else range(_ROUNDS_UNDER_BUDGETS)
        best, bound_kwh = _best_of_size(cuts, best, 0 if stop and stop.is_set() else until, rounds)
        found.append(LineSet(tuple(np.array(lines, object)[best]), cuts.gain_kwh(best), bound_kwh))
        options.progress("Choosing lines", count, len(lines))
    return found


class _Cuts:
    """The sets of lines tried so far. No set gains more than `constant + weights @ set`, for any row."""

    def __init__(self, value: Callable[[Flags], Cut], lines: int) -> None:
        self._value = value
        self._gains: dict[bytes, float] = {}
        self.constant = np.zeros(0)
        self.weights = np.zeros((0, lines))
        self.gain_kwh(np.zeros(lines, bool))
        self.gain_kwh(np.ones(lines, bool))
        self.whole_kwh = float(self.bounds_kwh(np.ones(lines, bool)))  # no set gains more

    def knows(self, chosen: Flags) -> bool:
        return chosen.tobytes() in self._gains

    def gain_kwh(self, chosen: Flags) -> float:
        if not self.knows(chosen):
            cut = self._value(chosen)
            self._gains[chosen.tobytes()] = cut.gain_kwh
            self.constant = np.append(self.constant, cut.constant)
            self.weights = np.vstack([self.weights, cut.weights])
        return self._gains[chosen.tobytes()]

    def bounds_kwh(self, sets: Flags) -> Floats:
        return np.asarray((self.constant + sets @ self.weights.T).min(axis=-1))


def _best_of_size(cuts: _Cuts, smaller: Flags, until: float, rounds: Iterable[int]) -> tuple[Flags, float]:
    """The best set with one line more than `smaller`, and a bound on every set of that size."""
    count = int(smaller.sum()) + 1
    grown = smaller | np.eye(len(smaller), dtype=bool)[~smaller]
    best = grown[cuts.bounds_kwh(grown).argmax()]
    gain_kwh = cuts.gain_kwh(best)
    heaviest = np.sort(cuts.weights, axis=1)[:, -count:].sum(axis=1)
    bound_kwh = min(cuts.whole_kwh, float((cuts.constant + heaviest).min()))
    for _ in rounds:
        if bound_kwh <= gain_kwh + PROVED_KWH or (seconds := until - working_seconds()) <= 0:
            break
        proposed, master_kwh, solved = _solve_master(cuts, count, seconds)
        bound_kwh = min(bound_kwh, master_kwh)
        if proposed is None:
            break
        known = cuts.knows(proposed)
        if cuts.gain_kwh(proposed) > gain_kwh:
            best = proposed
            gain_kwh = cuts.gain_kwh(best)
        if known:  # so it has its own cut, and if the master was solved, no other set's bound is higher
            bound_kwh = float(cuts.bounds_kwh(proposed)) if solved else bound_kwh
            break
    return best, gain_kwh if bound_kwh <= gain_kwh + PROVED_KWH else bound_kwh


def _solve_master(cuts: _Cuts, count: int, seconds: float) -> tuple[Flags | None, float, bool]:
    """The set of `count` lines with the highest bound, if one was found; that bound; and if it is proved."""
    lines = cuts.weights.shape[1]
    scale = _SCALED_GAIN / cuts.whole_kwh
    is_line = np.append(np.ones(lines), 0)  # the last variable is the gain
    below_cuts = np.column_stack([-scale * cuts.weights, np.ones(len(cuts.weights))])
    matrix = np.vstack([below_cuts, is_line])
    most = np.append(scale * cuts.constant, count)
    least = np.append(np.full(len(below_cuts), -np.inf), count)
    upper = np.where(is_line, 1, 2 * _SCALED_GAIN)
    for presolve in (False, True):
        x, bound, proved = integer_program(
            1 - is_line, matrix, most, least, upper, is_line, time_limit=min(seconds, 1e9), presolve=presolve
        )
        if x is not None:
            return x[:lines] > 0.5, bound / scale, proved
    return None, np.inf, False
