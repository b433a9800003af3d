"""Measuring each claim on each rebuilt map, and judging it.

A bound says what a claim can be on any map. docs/reproduction.md derives them and lists their assumptions.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from busroute.analysis.paper.catalogue import Claim, Formula, claims, paper, papers_sweeps, settings
from busroute.analysis.results import Results
from busroute.base.arrays import Floats
from busroute.base.errors import log
from busroute.model import Network
from busroute.tables.csv_writer import table_bytes

CLAIM_COLUMNS = ("claim", "published", "measured", "low", "high", "verdict")
_FRSA_GAIN = Formula("gain", "energy", "frsa", "sea")
_RSA_SHARE = Formula("share", "energy", "rsa", "opt")
_FRSA_SHARE = Formula("share", "energy", "frsa", "fopt")
ALLOWANCE = 1.0  # percentage points on either side of the range
Verdict = Literal["reproduced", "differs", "impossible"]
Experiment = Mapping[str, Results]  # by the paper's network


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


class Judged(NamedTuple):
    claim: Claim
    measured: float
    low: float
    high: float
    maps: int  # that the range spans
    bound: Bound | None

    @property
    def verdict(self) -> Verdict:
        if self.bound and self.bound.excludes(self.claim.published):
            return "impossible"
        near = self.low - ALLOWANCE <= self.claim.published <= self.high + ALLOWANCE
        return "reproduced" if near else "differs"


class Assessment(NamedTuple):
    judged: list[Judged]
    unmeasured: int  # claims whose sweeps or algorithms these results lack
    main: Experiment


def assess(folders: Sequence[Results], rebuilds: Sequence[Sequence[Results]]) -> Assessment:
    main, *others = map(_experiment, (folders, *rebuilds))
    networks = {name: results.network for name, results in main.items() if results.network is not None}
    judged = []
    for claim in claims():
        if math.isnan(measured := measure(claim, main)):
            continue
        values = [measured, *(value for other in others if not math.isnan(value := measure(claim, other)))]
        judged.append(
            Judged(claim, measured, min(values), max(values), len(values), bound_of(claim, networks))
        )
    return Assessment(judged, len(claims()) - len(judged), main)


def _experiment(folders: Sequence[Results]) -> Experiment:
    """For each network one folder that ran the paper's settings: the one named after it, if that did."""
    chosen: dict[str, Results] = {}
    for results in sorted(folders, key=lambda results: results.folder.name != results.paper):
        if results.paper and papers_sweeps(results):
            chosen.setdefault(results.paper, results)
        elif results.paper:
            log.info(f"{results.folder} has other settings or buses than the paper, so it tests no claim.")
    return chosen


def measure(claim: Claim, experiment: Experiment) -> float:
    """NaN if the experiment lacks something that the claim needs."""
    formula = claim.formula

    def of_sweep(network: str, sweep: str) -> float:
        if network not in experiment or sweep not in papers_sweeps(results := experiment[network]):
            return math.nan
        means = _means(results, sweep, formula.metric, claim.below)
        baseline = means.get(formula.baseline, math.nan) if formula.baseline else 1.0
        return formula.percent(float(means.get(formula.algorithm, math.nan)), float(baseline))

    return claim.average(of_sweep)


@lru_cache(256)
def _means(results: Results, sweep: str, metric: str, below: float) -> pd.Series:
    """By algorithm, the mean of the points' means. Most claims share theirs with others."""
    runs = results.of(sweep)
    varied = results.sweeps[sweep][0]
    counted = runs[pd.to_numeric(runs[varied], errors="coerce") < below]
    return counted.groupby(["algorithm", varied])[metric].mean().groupby("algorithm").mean()


def percent(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}"


def claims_bytes(judged: Sequence[Judged]) -> bytes:
    rows = (
        [one.claim.name, *map(percent, (one.claim.published, one.measured, one.low, one.high)), one.verdict]
        for one in judged
    )
    return table_bytes(CLAIM_COLUMNS, rows)
