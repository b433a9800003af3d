"""For every number of lines, the set that gains most, by Benders decomposition.

The gain of a set of lines is a maximum-weight matching of EVs to its passages. At any prices on the EVs,
no set gains more than the sum of the prices plus what its passages' best pairs gain above them. That bound
is linear in the choice of lines, and the matching's own prices make it exact for one set: a Benders cut.
An integer program over the lines alone proposes the set with the highest bound, until that set is known.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from busroute.algorithms.steps.candidates import all_candidates
from busroute.algorithms.steps.incumbents import TIE_KWH
from busroute.algorithms.steps.itineraries import EXACT, drive_direct, drive_via
from busroute.algorithms.steps.matching import Matching
from busroute.algorithms.steps.search_data import SearchData
from busroute.arrays import Flags, Floats, Ints, Ints32
from busroute.compiled import working_seconds
from busroute.model import Options, Problem
from busroute.planning.records import LineSet
from busroute.search import Workers
from busroute.stdout import without_stdout

PROVED_KWH = 1e-4
_PAIRS_AT_ONCE = 50_000  # their paths are held in memory
_SCALED_GAIN = 1000.0  # HiGHS fails on some masters in plain kWh


class _Pairs(NamedTuple):
    """Each EV and passage that gain by meeting, in order of passage."""

    ev: Ints32
    passage: Ints32
    gain_kwh: Floats


def best_line_sets(problem: Problem, options: Options) -> list[LineSet]:
    """The best set of 1, 2, ... lines, with one charge a journey and `options.slots` EVs to a passage.

    `options.time_limit` stops the proofs. Without it they run to their end.
    """
    lines = problem.network.passages.lines
    number = {line: place for place, line in enumerate(lines)}
    line_of = np.array([number[line] for line in problem.network.passages.line], np.int64)
    cuts = _Cuts(_gaining_pairs(SearchData.of(problem, options)), line_of, len(lines), options.slots or 1)
    until = working_seconds() + (options.time_limit or np.inf)
    best = np.zeros(len(lines), bool)
    found = []
    for count in range(1, len(lines) + 1):
        best, bound_kwh = _best_of_size(cuts, best, until)
        found.append(LineSet(tuple(np.array(lines, object)[best]), cuts.gain_kwh(best), bound_kwh))
        options.progress("Choosing lines", count, len(lines))
    return found


def _gaining_pairs(data: SearchData) -> _Pairs:
    direct_kwh = np.maximum(0, drive_direct(data, data.evs, EXACT).residual_kwh)
    ev, passage, kwh, exact = all_candidates(data, floor_kwh=direct_kwh + TIE_KWH)
    doubtful = np.flatnonzero(~exact)
    # Legs that end at the same node share their potentials.
    doubtful = doubtful[
        np.lexsort((data.passages.end[passage[doubtful]], data.passages.start[passage[doubtful]]))
    ]
    for first in range(0, len(doubtful), _PAIRS_AT_ONCE):
        rows = doubtful[first : first + _PAIRS_AT_ONCE]
        kwh[rows] = drive_via(
            data, ev[rows].astype(np.int64), passage[rows].astype(np.int64), EXACT
        ).residual_kwh
        if data.workers.progress:
            data.workers.progress("Valuing meetings", first + len(rows), len(doubtful))
    gain_kwh = kwh - direct_kwh[ev]
    rows = np.flatnonzero(gain_kwh > TIE_KWH)
    rows = rows[np.argsort(passage[rows], kind="stable")]
    return _Pairs(ev[rows], passage[rows], gain_kwh[rows])


class _Cuts:
    """The sets of lines tried so far. No set gains more than `constant + weights @ set`, for any row."""

    def __init__(self, pairs: _Pairs, line_of: Ints, lines: int, slots: int) -> None:
        self._pairs = pairs
        self._line_of = line_of
        self._line_of_pair = line_of[pairs.passage]
        self._slots = slots
        self._gains: dict[bytes, float] = {}
        self.constant = np.zeros(0)
        self.weights = np.zeros((0, lines))
        self.gain_kwh(np.zeros(lines, bool))
        self.whole_kwh = self.gain_kwh(np.ones(lines, bool))

    def knows(self, chosen: Flags) -> bool:
        return chosen.tobytes() in self._gains

    def gain_kwh(self, chosen: Flags) -> float:
        if not self.knows(chosen):
            rows = chosen[self._line_of_pair]
            gain_kwh = self._pairs.gain_kwh[rows]
            matching = Matching(self._pairs.ev[rows], self._pairs.passage[rows], gain_kwh, self._slots)
            self._gains[chosen.tobytes()] = float(gain_kwh[matching.solve(Workers())].sum())
            self._add_cut(matching.ev_prices(int(self._pairs.ev.max(initial=-1)) + 1))
        return self._gains[chosen.tobytes()]

    def _add_cut(self, price: Floats) -> None:
        surplus = self._pairs.gain_kwh - price[self._pairs.ev]
        passage = self._pairs.passage[surplus > 0]
        surplus = surplus[surplus > 0]
        by_passage = np.zeros(len(self._line_of))
        if self._slots == 1:
            np.maximum.at(by_passage, passage, surplus)
        else:
            surplus = surplus[np.lexsort((-surplus, passage))]
            seated = np.arange(len(passage)) - np.searchsorted(passage, passage) < self._slots
            np.add.at(by_passage, passage[seated], surplus[seated])
        self.constant = np.append(self.constant, price.sum())
        self.weights = np.vstack(
            [self.weights, np.bincount(self._line_of, by_passage, self.weights.shape[1])]
        )


def _best_of_size(cuts: _Cuts, smaller: Flags, until: float) -> tuple[Flags, float]:
    """The best set with one line more than `smaller`, and a bound on every set of that size."""
    count = int(smaller.sum()) + 1
    grown = smaller | np.eye(len(smaller), dtype=bool)[~smaller]
    best = grown[(cuts.constant + grown @ cuts.weights.T).min(axis=1).argmax()]
    gain_kwh = cuts.gain_kwh(best)
    heaviest = np.sort(cuts.weights, axis=1)[:, -count:].sum(axis=1)
    bound_kwh = min(cuts.whole_kwh, float((cuts.constant + heaviest).min()))
    while bound_kwh > gain_kwh + PROVED_KWH and (seconds := until - working_seconds()) > 0:
        proposed, master_kwh, solved = _solve_master(cuts, count, seconds)
        bound_kwh = min(bound_kwh, master_kwh)
        if proposed is None:
            break
        known = cuts.knows(proposed)
        if cuts.gain_kwh(proposed) > gain_kwh:
            best = proposed
            gain_kwh = cuts.gain_kwh(best)
        if known:  # so its cut is exact, and if the master was solved, no other set's bound is higher
            bound_kwh = gain_kwh if solved else bound_kwh
            break
    return best, gain_kwh if bound_kwh <= gain_kwh + PROVED_KWH else bound_kwh


def _solve_master(cuts: _Cuts, count: int, seconds: float) -> tuple[Flags | None, float, bool]:
    """The set of `count` lines with the highest bound, if one was found; that bound; and if it is proved."""
    lines = cuts.weights.shape[1]
    scale = _SCALED_GAIN / cuts.whole_kwh
    is_line = np.append(np.ones(lines), 0)  # the last variable is the gain
    below_cuts = np.column_stack([-scale * cuts.weights, np.ones(len(cuts.weights))])
    for presolve in (False, True):
        with without_stdout():
            result = milp(
                is_line - 1,
                integrality=is_line,
                bounds=Bounds(0, np.where(is_line, 1, 2 * _SCALED_GAIN)),
                constraints=[
                    LinearConstraint(below_cuts, ub=scale * cuts.constant),
                    LinearConstraint(is_line, count, count),
                ],
                options={"time_limit": min(seconds, 1e9), "mip_rel_gap": 0, "presolve": presolve},
            )
        if result.x is not None:
            return result.x[:lines] > 0.5, -float(result.mip_dual_bound) / scale, result.status == 0
    return None, np.inf, False
