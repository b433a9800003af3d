"""Judging the paper's statements that carry no percentage, which trends.yaml declares.

Each has a rule by which it holds in one sweep. Differences are paired: taken within a repeat.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from busroute.analysis.paper.catalogue import paper, papers_sweeps
from busroute.analysis.paper.verdicts import Experiment
from busroute.analysis.results import Results
from busroute.analysis.statistics import column_intervals
from busroute.tables.csv_writer import table_bytes

TREND_COLUMNS = ("trend", "holds", "section", "statement", "rule", "evidence")
_ROUNDING = 1e-6  # a smaller difference is none
_UNITS = {"mean_residual_kwh": (1, " kWh"), "mean_drive_h": (60, " min")}
_SHARE_UNIT = (100, " points")
_FILE = "trends.yaml"


class MissingRunsError(Exception):
    """The sweep lacks runs that a rule needs."""


class Outcome(NamedTuple):
    holds: bool
    leeway: float  # by which the sweeps of one trend are ranked, to show the weakest
    evidence: str


class Rule(NamedTuple):
    kind: str
    metric: str
    baseline: str = ""
    percent: float = 0
    k: int = 0

    @property
    def words(self) -> str:
        return _KINDS[self.kind][1].format(
            baseline=self.baseline.upper(), percent=self.percent, k=self.k, previous_k=self.k - 1
        )

    def apply(self, runs: pd.DataFrame, algorithm: str) -> Outcome:
        """`runs` are one sweep's, with the swept value as the number `point`."""
        return _KINDS[self.kind][0](self, runs, algorithm)


def _values(rule: Rule, runs: pd.DataFrame, algorithm: str, k: int = 0) -> pd.DataFrame:
    """A row for each repeat and a column for each point, in rising order."""
    own = runs[runs["algorithm"] == algorithm]
    if k:
        own = own[own["k"] == str(k)]
    table = own.pivot_table(rule.metric, "repeat", "point")
    return table.reindex(columns=sorted(set(runs["point"])))


def _intervals(repeats: pd.DataFrame) -> pd.DataFrame:
    if repeats.empty or repeats.count().min() < 2:
        raise MissingRunsError
    return column_intervals(repeats)


def _interval(repeats: pd.Series) -> pd.Series:
    return _intervals(repeats.to_frame("all")).iloc[0]


def _in_words(interval: pd.Series, unit: str, scale: float = 1) -> str:
    mean, low, high = (round(scale * interval[name], 2) + 0.0 for name in ("mean", "low", "high"))
    return f"{mean:+.2f}{unit} ({low:+.2f} to {high:+.2f})"


def _percent_over_baseline(rule: Rule, runs: pd.DataFrame, algorithm: str) -> pd.Series:
    baseline = _values(rule, runs, rule.baseline)
    differences = (_values(rule, runs, algorithm) - baseline).mean(axis=1, skipna=False)
    return _interval(100 * differences / baseline.mean().mean())


def _above(rule: Rule, runs: pd.DataFrame, algorithm: str) -> Outcome:
    gap = _percent_over_baseline(rule, runs, algorithm)
    leeway = float(gap["low"] - rule.percent)
    return Outcome(leeway > _ROUNDING, leeway, f"against {rule.baseline.upper()}, {_in_words(gap, '%')}")


def _near(rule: Rule, runs: pd.DataFrame, algorithm: str) -> Outcome:
    gap = _percent_over_baseline(rule, runs, algorithm)
    leeway = float(rule.percent - gap.abs().max())
    return Outcome(leeway >= 0, leeway, f"against {rule.baseline.upper()}, {_in_words(gap, '%')}")


def _rises(rule: Rule, runs: pd.DataFrame, algorithm: str) -> Outcome:
    values = _values(rule, runs, algorithm)
    steps = _intervals(values.diff(axis=1).iloc[:, 1:])
    rise = _interval(values.iloc[:, -1] - values.iloc[:, 0])
    falls = int((steps["high"] < -_ROUNDING).sum())
    scale, unit = _UNITS.get(rule.metric, _SHARE_UNIT)
    evidence = f"from first point to last, {_in_words(rise, unit, scale)}"
    if falls:
        evidence += f", with a fall in {falls} of {len(steps)} steps"
    return Outcome(bool(rise["low"] > _ROUNDING) and not falls, float(rise["low"]), evidence)


def _stable(rule: Rule, runs: pd.DataFrame, algorithm: str) -> Outcome:
    before = _values(rule, runs, algorithm, rule.k - 1)
    changes = _intervals(100 * (_values(rule, runs, algorithm, rule.k) - before) / before.mean())
    widest = changes.iloc[int(changes.abs().max(axis=1).argmax())]
    leeway = float(rule.percent - widest.abs().max())
    return Outcome(leeway >= 0, leeway, f"{_in_words(widest, '%')} at the least stable point")


def _majority(rule: Rule, runs: pd.DataFrame, algorithm: str) -> Outcome:
    share = 100 * _interval(_values(rule, runs, algorithm).mean(axis=1, skipna=False))
    leeway = float(share["low"] - 50)
    return Outcome(leeway > 0, leeway, f"{_in_words(share, '%').replace('+', '')} of EVs")


def _complete(rule: Rule, runs: pd.DataFrame, algorithm: str) -> Outcome:
    values = _values(rule, runs, algorithm, rule.k)
    if not values.count().all():
        raise MissingRunsError
    least = float(values.min().min())
    return Outcome(least == 1, least, f"{least:.1%} of EVs in the worst run")


_GAP = "The 95% interval of the paired difference from {baseline}, averaged over a sweep, lies "
_KINDS: dict[str, tuple[Callable[[Rule, pd.DataFrame, str], Outcome], str]] = {
    "above": (_above, _GAP + "above {percent:g}% of {baseline}'s mean."),
    "near": (_near, _GAP + "within {percent:g}% of {baseline}'s mean, either way."),
    "rises": (
        _rises,
        "The 95% interval of the paired change from the first point to the last lies above 0, "
        "and that of no single step lies below 0.",
    ),
    "stable": (
        _stable,
        "At every point, the 95% interval of the paired change from K = {previous_k} to K = {k} "
        "lies within {percent:g}%, either way.",
    ),
    "majority": (_majority, "The 95% interval of the share of EVs, averaged over a sweep, lies above half."),
    "complete": (_complete, "The share of EVs is 100% in every run with K = {k}."),
}


class JudgedTrend(NamedTuple):
    name: str
    statement: str
    section: str
    rule: str
    holds: bool
    evidence: str


def not_judged() -> list[str]:
    """The statements that stored results cannot settle, each with the reason."""
    return list(paper(_FILE)["not_judged"])


def judge_trends(experiment: Experiment) -> list[JudgedTrend]:
    """A trend is left out if its sweeps are absent, are not the paper's, or have only one repeat."""
    judged = []
    for network in paper(_FILE)["sections"]:
        sweeps = _papers_runs(experiment[network]) if network in experiment else {}
        for name, entry in paper(_FILE)[network].items():
            for algorithm in entry["algorithms"]:
                with suppress(MissingRunsError):
                    judged.append(_judge(network, name, entry, algorithm, sweeps))
    return judged


def _judge(
    network: str, name: str, entry: Mapping[str, Any], algorithm: str, sweeps: Mapping[str, pd.DataFrame]
) -> JudgedTrend:
    if not sweeps.keys() >= set(entry["sweeps"]):
        raise MissingRunsError
    rule = Rule(**entry["rule"])
    outcomes = {sweep: rule.apply(sweeps[sweep], algorithm) for sweep in entry["sweeps"]}
    weakest = min(outcomes, key=outcomes.__getitem__)
    evidence = outcomes[weakest].evidence
    if len(outcomes) > 1:
        passed = sum(outcome.holds for outcome in outcomes.values())
        evidence = f"holds in {passed} of {len(outcomes)} sweeps; weakest in {weakest}: {evidence}"
    return JudgedTrend(
        name=f"{network}_{algorithm}_{name}",
        statement=entry["statement"].format(A=algorithm.upper()),
        section=paper(_FILE)["sections"][network],
        rule=rule.words,
        holds=outcomes[weakest].holds,
        evidence=evidence,
    )


def _papers_runs(results: Results) -> dict[str, pd.DataFrame]:
    """The runs of each sweep with the paper's settings, with the swept value as the number `point`."""
    sweeps = papers_sweeps(results)
    sweeps += [f"k_{sweep}" for sweep in sweeps if _is_crossed_with_k(results, sweep)]
    runs = {}
    for sweep in sweeps:
        own = results.of(sweep)
        point = pd.to_numeric(own[results.sweeps[sweep][0]], errors="coerce")
        runs[sweep] = own.assign(point=point).dropna(subset="point")
    return runs


def _is_crossed_with_k(results: Results, sweep: str) -> bool:
    """Whether a sweep such as k_evs repeats the sweep evs, with nothing changed but K and the algorithms."""
    free = {"k": None, "algorithms": None}
    settings = results.manifest.settings
    crossed = results.sweeps.get(f"k_{sweep}") == (*results.sweeps[sweep], "k")
    return crossed and settings(f"k_{sweep}") | free == settings(sweep) | free


def trends_bytes(judged: Sequence[JudgedTrend]) -> bytes:
    rows = (
        [one.name, str(one.holds).lower(), one.section, one.statement, one.rule, one.evidence]
        for one in judged
    )
    return table_bytes(TREND_COLUMNS, rows)
