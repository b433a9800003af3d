"""What to expect of a plan: cars are booked as they set off, and buses are late."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from busroute.algorithms.online import Dispatcher
from busroute.model import Options, Problem
from busroute.model.delays import USUAL_DRIFT, Delays
from busroute.model.options import no_progress
from busroute.replay import Replay
from busroute.replay.stress import Stress, stress

_DELAYS_MIN = (0.0, 2.0, 6.0, 10.0)
_CHARGES = 5000  # over all the made-up days
_DAYS = (3, 30)  # at least, and at most


class Lateness(NamedTuple):
    mean_min: float
    timetable_kwh: float  # the gain of the plan's own routes, which are booked against the timetable
    live_kwh: float


class Outlook(NamedTuple):
    online_kwh: float  # with no delays
    expected_kwh: float  # booked live, under `delays`
    delays: Delays
    by_lateness: list[Lateness]

    @property
    def days(self) -> int:
        return self.delays.replays


class Risks(NamedTuple):
    """Of the plan's own routes on delayed days. The names are those of summary.csv."""

    missed_ratio: float
    late_ratio: float
    flat_ratio: float
    uncharged_late_ratio: float  # as traffic makes some EVs late even if they meet no bus
    uncharged_flat_ratio: float
    delayed_gain_kwh: float


def risks(problem: Problem, options: Options, planned: Replay, uncharged: Replay, delays: Delays) -> Risks:
    """An EV that does not charge has the same route in both replays, so it is driven once."""
    direct = stress(problem.with_lines(()), uncharged.schedule, replace(options, bus_kwh="any"), delays, 1)
    charging, gain_kwh = _stress_charges(problem, options, planned, uncharged, delays)

    def share(risk: str) -> float:
        by_ev = direct.per_ev[risk].copy()
        by_ev[planned.charged] = charging.per_ev[risk]
        return float(by_ev[planned.routed].mean()) if planned.routed.any() else math.nan

    return Risks(
        missed_ratio=charging.shares["missed_ratio"].mean,
        late_ratio=share("late_ratio"),
        flat_ratio=share("flat_ratio"),
        uncharged_late_ratio=direct.shares["late_ratio"].mean,
        uncharged_flat_ratio=direct.shares["flat_ratio"].mean,
        delayed_gain_kwh=gain_kwh,
    )


def _stress_charges(
    problem: Problem,
    options: Options,
    planned: Replay,
    uncharged: Replay,
    delays: Delays,
    evenly: bool = False,
) -> tuple[Stress, float]:
    """Only the EVs that charge, and their gain. Delays cost the others no energy."""
    evs = np.flatnonzero(planned.charged)
    charging = Problem(problem.network, problem.fleet.take(evs))
    found = stress(charging, planned.schedule.take(evs), options, delays, seed=1, evenly=evenly)
    return found, found.total_residual_kwh - math.fsum(np.nan_to_num(uncharged.residual_kwh[evs]).tolist())


def outlook(
    problem: Problem, options: Options, planned: Replay, uncharged: Replay, bus_delay_min: float
) -> Outlook:
    """Delays cost an EV no energy unless it has a charge to miss, so the gains are against `uncharged`."""
    days = int(np.clip(_CHARGES // max(1, planned.charged.sum()), *_DAYS))
    expected = Delays(replays=days, bus_delay_min=bus_delay_min, bus_drift=USUAL_DRIFT)
    quiet = replace(options, progress=no_progress)
    dispatcher = Dispatcher(problem, options)
    base_kwh = math.fsum(np.nan_to_num(uncharged.residual_kwh).tolist())
    online_kwh = math.fsum(np.maximum(0, dispatcher.answer(None)[0].residual_kwh).tolist()) - base_kwh
    means_min = sorted({*_DELAYS_MIN, bus_delay_min})
    found = {}
    for mean_min in means_min:
        delays = replace(expected, bus_delay_min=mean_min)
        _, timetable_kwh = _stress_charges(problem, quiet, planned, uncharged, delays, evenly=True)
        live = stress(problem, dispatcher.live, quiet, delays, seed=1, evenly=True)
        found[mean_min] = Lateness(mean_min, timetable_kwh, live.total_residual_kwh - base_kwh)
        options.progress("Dispatching with late buses", len(found), len(means_min))
    return Outlook(online_kwh, found[bus_delay_min].live_kwh, expected, list(found.values()))
