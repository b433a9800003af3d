"""FOPT: the most energy for the whole fleet, when a passage has room for only so many EVs."""

from dataclasses import replace

import numpy as np

from busroute.algorithms.chains import Chains
from busroute.algorithms.packing import pack_chains, supply_bound_kwh
from busroute.algorithms.steps.assignment import assign
from busroute.algorithms.steps.baseline import direct_routes
from busroute.algorithms.steps.candidates import all_candidates
from busroute.algorithms.steps.incumbents import TIE_KWH, Incumbents
from busroute.algorithms.steps.itineraries import EXACT, Itineraries, drive_via
from busroute.algorithms.steps.reasons import crowded_out, note_arrivals_by_bus
from busroute.algorithms.steps.search_data import SearchData
from busroute.base.arrays import Floats, Ints, Ragged
from busroute.base.compiled import working_seconds
from busroute.model import Options, Problem, Schedule


def fopt(problem: Problem, options: Options, prove: bool = True) -> Schedule:
    """Without `prove`, a gap that budgets leave is not given to an integer program."""
    started = working_seconds()
    data = SearchData.of(problem, options)
    best = Incumbents(data)
    best.update(direct_routes(problem, options))

    candidates = all_candidates(data, floor_kwh=best.residual_kwh + TIE_KWH)

    driven: list[tuple[Ints, Itineraries]] = []

    def evaluate(rows: Ints) -> Floats:
        evs = candidates.ev[rows].astype(np.int64)
        driven.append((rows, drive_via(data, evs, candidates.passage[rows].astype(np.int64), EXACT)))
        return driven[-1][1].residual_kwh

    accepted, gap_kwh = assign(candidates, best, options, evaluate, prove)
    if options.most_charges > 1:
        passages = Ragged(np.arange(len(accepted) + 1), candidates.passage[accepted].astype(np.int64))
        start = Chains(candidates.ev[accepted].astype(np.int64), passages)
        if (packed := pack_chains(best, start, options, started)) is not None:
            return packed
        gap_kwh = np.inf
    evaluate(accepted[candidates.exact[accepted]])  # their values were known, but not their roads
    for rows, itineraries in driven:
        chosen = np.flatnonzero(np.isin(rows, accepted))
        best.assign(itineraries.evs[chosen], itineraries.routes(chosen), itineraries.residual_kwh[chosen])
    note_arrivals_by_bus(best)
    schedule = best.schedule(crowded_out(best, candidates))
    if not gap_kwh and not data.budgets:
        return schedule
    bound_kwh = min(np.maximum(0, best.residual_kwh).sum() + gap_kwh, supply_bound_kwh(data, options))
    return replace(schedule, bound_kwh=float(bound_kwh), optimal=not gap_kwh)
