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
from busroute.replay.stress import stress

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
        bookings = planned.schedule, dispatcher.live
        gains = [
            stress(problem, one, quiet, delays, seed=1, evenly=True).total_residual_kwh - base_kwh
            for one in bookings
        ]
        found[mean_min] = Lateness(mean_min, *gains)
        options.progress("Dispatching with late buses", len(found), len(means_min))
    return Outlook(online_kwh, found[bus_delay_min].live_kwh, expected, list(found.values()))
