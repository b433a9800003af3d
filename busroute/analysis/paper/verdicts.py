"""Measuring each claim on each rebuilt map, and judging it."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

import pandas as pd

from busroute.analysis.paper.bounds import Bound, bound_of
from busroute.analysis.paper.catalogue import Claim, claims, papers_sweeps
from busroute.analysis.results import Results
from busroute.base.errors import log
from busroute.tables.csv_writer import table_bytes

ALLOWANCE = 1.0  # percentage points on either side of the range
Verdict = Literal["reproduced", "differs", "impossible"]
Experiment = Mapping[str, Results]  # by the paper's network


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
    return table_bytes(["claim", "published", "measured", "low", "high", "verdict"], rows)
