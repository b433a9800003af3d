"""For every number of lines, the set that gains most, by Benders decomposition.

Valuing one set also gives a bound on every set that is linear in the choice of lines: a Benders cut.
The master problem, to find the sets that the cuts still allow to beat the best, is solved by a beam search.
Those sets are valued, and the beam is widened until it drops none that could win, which is the proof.
Unlike an integer program's solver, a beam can stop at any step, and its work can be counted.
"""

import math
import threading
from collections.abc import Callable

import numpy as np

from busroute.base.arrays import Flags, Floats
from busroute.base.compiled import working_seconds
from busroute.model import Options, Problem
from busroute.planning.line_values import Valuer
from busroute.planning.records import LineSet

PROVED_KWH = 1e-4
_CLOSE_ENOUGH = 1e-3  # of the gain, where budgets leave a gap anyway
_FIRST_WIDTH = 16
_BEAM_CUTS = 200  # those made nearest to the size in hand
_MOST_CELLS = 20_000_000  # a beam's width times its cuts and lines, which is held in memory

# Work is counted in cells, each one cut at one node of a beam. A core does 30 to 100 million a second.
_WORK_FOR_THE_WANTED = 1.5e9
_WORK_FOR_THE_REST = 2e8
_WORK_FOR_EVERY_SIZE = 2e9  # past this, a size over _FEW_LINES is valued only after each _STRIDE
_FEW_LINES = 50
_STRIDE = 0.1  # of the size before


def best_line_sets(
    problem: Problem,
    options: Options,
    wanted: Callable[[list[LineSet]], int] = lambda sets: 0,
    stop: threading.Event | None = None,
) -> list[LineSet]:
    """The best set of 1, 2, ... lines, with one charge a journey and `options.slots` EVs to a passage.

    Each size gets a greedy set and a bound. The size that `wanted` picks from the sets so far, if not 0, is
    proved first, and then the others. A fixed amount of work ends the proofs, or else `options.time_limit`.
    A size that is skipped, or not reached before `stop` is set, takes its set from another size's.
    That set gains at least what is reported.
    """
    search = _Search(problem, options, stop or threading.Event())
    sizes = range(1, len(problem.network.passages.lines) + 1)
    greedy = _spaced(len(sizes)) if search.work * len(sizes) > _WORK_FOR_EVERY_SIZE else sizes
    for size in greedy:
        search.grow(size)
        options.progress("Choosing lines", size, len(sizes))

    extra = search.work / 4  # so that a fleet whose sets are dear to value still gets some valued
    search.allow(_WORK_FOR_THE_WANTED + extra)
    while search.may_go_on() and (size := _deciding_size(search, wanted)):
        search.tighten(size)
    search.allow(_WORK_FOR_THE_REST + extra)
    while search.may_go_on() and (unsettled := [size for size in sizes if search.is_open(size)]):
        search.tighten(min(unsettled, key=search.width.__getitem__))
    for size in greedy:
        search.value_best(size)
    return search.line_sets()


def _spaced(lines: int) -> list[int]:
    sizes = list(range(1, min(lines, _FEW_LINES) + 1))
    while sizes[-1] < lines:
        sizes.append(min(lines, sizes[-1] + math.ceil(_STRIDE * sizes[-1])))
    return sizes


def _deciding_size(search: "_Search", wanted: Callable[[list[LineSet]], int]) -> int:
    """The wanted size if it is open; then the size below, if it would be wanted at its bound; or else 0."""
    sets = search.line_sets()
    size = wanted(sets)
    if search.is_open(size):
        return size
    if size and search.is_open(size - 1):
        sets[size - 2] = sets[size - 2]._replace(gain_kwh=sets[size - 2].bound_kwh)
        if wanted(sets) != size:
            return size - 1
    return 0


class _Search:
    """The cuts so far, and for each size from 0 the best set, a bound, and the width of its next beam.

    No set gains more than `constant + weights @ set`, for any cut.
    """

    def __init__(self, problem: Problem, options: Options, stop: threading.Event) -> None:
        self._names = np.array(problem.network.passages.lines, object)
        self._valuer = Valuer(problem, options)
        self._options = options
        self._stop = stop
        self._until = working_seconds() + (options.time_limit or np.inf)
        self.work = 0.0
        self._allowed = 0.0
        lines = len(self._names)
        self._valued: dict[bytes, int] = {}  # each cut's set, and its size
        self._constant = np.zeros(0)
        self._weights = np.zeros((0, lines))
        self._best = np.tri(lines + 1, lines, -1, bool)
        self._gain_kwh = np.zeros(lines + 1)
        self._gap_kwh = np.zeros(lines + 1)  # of the best set's own cut
        self._bound_kwh = np.append(0, np.full(lines, np.inf))
        self.width = np.full(lines + 1, _FIRST_WIDTH)  # 0 once a wider beam is of no use
        self._value(self._best[0])
        self._value(self._best[-1])

    def line_sets(self) -> list[LineSet]:
        proved = self._bound_kwh <= self._gain_kwh + PROVED_KWH
        bound_kwh = np.where(proved, self._gain_kwh, self._bound_kwh)
        return [
            LineSet(tuple(self._names[self._best[size]]), float(self._gain_kwh[size]), float(bound_kwh[size]))
            for size in range(1, len(self._best))
        ]

    def allow(self, work: float) -> None:
        self._allowed = np.inf if self._options.time_limit else self.work + work

    def may_go_on(self) -> bool:
        return self.work < self._allowed and working_seconds() < self._until and not self._stop.is_set()

    def is_open(self, size: int) -> bool:
        return bool(self.width[size] and self._bound_kwh[size] > self._to_beat_kwh(size))

    def grow(self, size: int) -> None:
        """Add the most promising line to the best set of the size below."""
        if self.is_open(size) and not self._stop.is_set():
            smaller = self._best[size - 1]
            grown = smaller | np.eye(len(smaller), dtype=bool)[~smaller]
            self._value(grown[self._bounds_kwh(grown).argmax()])

    def value_best(self, size: int) -> None:
        """A set that was filled up from a smaller one may gain more than that did."""
        if self._bound_kwh[size] > self._to_beat_kwh(size) and not self._stop.is_set():
            self._value(self._best[size].copy())

    def tighten(self, size: int) -> None:
        """Search one beam, and value its sets from the highest bound down, while they might be the best."""
        sets, dropped_kwh = self._beam(size)
        bounds_kwh = self._bounds_kwh(sets)
        untried = np.ones(len(sets), bool)
        while self.may_go_on() and (hopeful := untried & (bounds_kwh > self._to_beat_kwh(size))).any():
            row = np.where(hopeful, bounds_kwh, -np.inf).argmax()
            untried[row] = False
            self._value(sets[row])
            bounds_kwh[hopeful] = np.minimum(bounds_kwh[hopeful], self._bounds_kwh(sets[hopeful], -1))
        bound_kwh = max(dropped_kwh, bounds_kwh.max(initial=0))
        self._bound_kwh[: size + 1] = np.minimum(self._bound_kwh[: size + 1], bound_kwh)
        self.width[size] *= 4
        complete = dropped_kwh <= self._to_beat_kwh(size) and self.may_go_on()
        if complete or self.width[size] * (_BEAM_CUTS + len(self._names)) > _MOST_CELLS:
            self.width[size] = 0
        lines = len(self._names)
        self._options.progress("Proving lines", sum(not self.is_open(k + 1) for k in range(lines)), lines)

    def _to_beat_kwh(self, size: int) -> float:
        gain_kwh = self._gain_kwh[size]
        gap_kwh = self._gap_kwh[size]
        slack_kwh = max(gap_kwh, _CLOSE_ENOUGH * gain_kwh) if gap_kwh > PROVED_KWH else 0
        return float(gain_kwh + slack_kwh + PROVED_KWH)

    def _bounds_kwh(self, sets: Flags, first_cut: int = 0) -> Floats:
        bounds_kwh = np.full(len(sets), np.inf)
        constant = self._constant[first_cut:]
        weights = self._weights[first_cut:]
        for first in range(0, len(constant), _BEAM_CUTS):
            cuts = slice(first, first + _BEAM_CUTS)
            bounds_kwh = np.minimum(bounds_kwh, (constant[cuts] + sets @ weights[cuts].T).min(axis=1))
        self.work += len(sets) * (len(constant) + len(self._names) / 4)
        return bounds_kwh

    def _value(self, chosen: Flags) -> None:
        if chosen.tobytes() in self._valued:
            return
        size = self._valued[chosen.tobytes()] = int(chosen.sum())
        cut = self._valuer.cut(chosen)
        self._constant = np.append(self._constant, cut.constant)
        self._weights = np.vstack([self._weights, cut.weights])
        self.work += cut.work + self._weights.size / 4
        heaviest_kwh = np.cumsum(np.append(0, -np.sort(-cut.weights)))
        self._bound_kwh = np.minimum(self._bound_kwh, cut.constant + heaviest_kwh)
        # More lines gain no less, so the set also stands in for each larger size that has no better.
        # Without its weakest lines and their charges, it stands in for smaller sizes that may be skipped.
        order = np.lexsort((-np.where(chosen, cut.line_gain_kwh, cut.weights), ~chosen))
        reached_kwh = np.cumsum(np.append(0, cut.line_gain_kwh[order])).clip(max=cut.gain_kwh)
        reached_kwh[size:] = cut.gain_kwh
        first = min(size, _FEW_LINES + 1)
        for other in first + np.flatnonzero(self._gain_kwh[first:] < reached_kwh[first:]):
            self._best[other] = False
            self._best[other, order[:other]] = True
            self._gain_kwh[other] = reached_kwh[other]
            self._gap_kwh[other] = cut.constant + cut.weights @ chosen - cut.gain_kwh

    def _beam(self, size: int) -> tuple[Flags, float]:
        """Sets that might beat the best, and a bound on all others of the size.

        Lines are taken or left in turn. A node's bound is the least, over the cuts, of what it has taken
        plus the heaviest lines still to come. Only the nodes with the highest bounds are kept.
        """
        distance = abs(np.array([*self._valued.values()]) - size)
        cuts = np.lexsort((-np.arange(len(distance)), distance))[:_BEAM_CUTS]
        weights = self._weights[cuts]
        order = np.argsort(-weights.max(axis=0), kind="stable")
        sets = np.zeros((1, len(order)), bool)
        taken_kwh = self._constant[None, cuts]
        missing = np.array([size])
        dropped_kwh = 0.0
        for step, line in enumerate(order):
            if not self.may_go_on():
                return sets[:0], np.inf
            # By how many lines are missing. The last row, for too many, is also the row for -1.
            to_come_kwh = np.zeros((len(order) - step + 1, len(cuts)))
            to_come_kwh[1:-1] = np.cumsum(-np.sort(-weights[:, order[step + 1 :]]), axis=1).T
            to_come_kwh[-1] = -np.inf
            left_kwh = (taken_kwh + to_come_kwh[missing]).min(axis=1)
            with_kwh = (taken_kwh + (to_come_kwh + weights[:, line])[missing - 1]).min(axis=1)
            bounds_kwh = np.append(left_kwh, with_kwh)
            self.work += 2 * taken_kwh.size + 2 * to_come_kwh.size + 10_000
            ranked = np.argsort(-bounds_kwh, kind="stable")
            kept = min(self.width[size], int((bounds_kwh > self._to_beat_kwh(size)).sum()))
            dropped_kwh = bounds_kwh[ranked[kept:]].max(initial=dropped_kwh)
            takes, parent = np.divmod(ranked[:kept], len(sets))
            sets = sets[parent]
            sets[:, line] = takes
            missing = missing[parent] - takes
            taken_kwh = taken_kwh[parent]
            taken_kwh[takes == 1] += weights[:, line]
            if not kept:
                break
        return sets, float(dropped_kwh)
