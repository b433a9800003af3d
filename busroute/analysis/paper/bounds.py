"""What a claim can be on any map. docs/reproduction.md derives the bounds and lists their assumptions."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from busroute.analysis.paper.catalogue import Claim, Formula, paper, settings
from busroute.base.arrays import Floats
from busroute.model import Network

_FRSA_GAIN = Formula("gain", "energy", "frsa", "sea")
_RSA_SHARE = Formula("share", "energy", "rsa", "opt")
_FRSA_SHARE = Formula("share", "energy", "frsa", "fopt")


class Bound(NamedTuple):
    percent: float
    upper: bool
    firm: bool  # if not, it rests on ranges that the paper does not give

    def excludes(self, percent: float) -> bool:
        return self.firm and (percent > self.percent if self.upper else percent < self.percent)

    def __str__(self) -> str:
        """Rounded outward, so that it still holds."""
        if self.upper:
            return f"at most {math.ceil(10 * self.percent) / 10:.1f}"
        return f"at least {math.floor(10 * self.percent) / 10:.1f}"


class Budget(NamedTuple):
    """In kWh an EV, at each point of a sweep."""

    least_left: Floats  # after driving at top speed until the deadline
    slack: Floats  # the most that paths within 1 + epsilon can waste
    supply: Floats  # all that the buses can send by the deadline, one EV at a time


def bound_of(claim: Claim, networks: Mapping[str, Network]) -> Bound | None:
    formula = claim.formula
    if formula not in (_FRSA_GAIN, _RSA_SHARE, _FRSA_SHARE):
        return None

    def of_sweep(name: str, sweep: str) -> float:
        left, slack, supply = budget(networks[name], settings(name, sweep))
        max_gain = slack if formula == _RSA_SHARE else slack + supply
        # The paper does not say how it averages over points, so take whichever way allows more.
        if formula == _FRSA_GAIN:
            return float(100 * max(np.mean(max_gain / left), max_gain.sum() / left.sum()))
        return float(100 * min(np.mean(left / (left + max_gain)), left.sum() / (left + max_gain).sum()))

    firm = all(paper()["networks"][name]["ranges_published"] for name in claim.over)
    return Bound(claim.average(of_sweep), formula == _FRSA_GAIN, firm)


def budget(network: Network, values: Mapping[str, Any]) -> Budget:
    evs, lines, initial_kwh, deadline_h = np.broadcast_arrays(
        *(values[name] for name in ("evs", "lines", "initial_kwh", "deadline_h"))
    )
    driving_kwh = values["kwh_per_km"] * paper()["top_speed_kmh"] * deadline_h
    hours = [
        sending_hours(network.with_first_lines(int(n)), h) for n, h in zip(lines, deadline_h, strict=True)
    ]
    slack = driving_kwh * values["epsilon"] / (1 + values["epsilon"])
    return Budget(initial_kwh - driving_kwh, slack, values["power_kw"] * np.array(hours) / evs)


def sending_hours(network: Network, deadline_h: float) -> float:
    """Summed over buses. One with several segments counts as never stopping: their lengths are our guess."""
    passages = network.passages
    hours = 0.0
    for bus, segments in Counter(passages.bus).items():
        own = np.array(passages.bus) == bus
        until_h = min(deadline_h, passages.exit_h[own].max()) if segments == 1 else deadline_h
        hours += max(0.0, until_h - passages.enter_h[own].min())
    return hours
