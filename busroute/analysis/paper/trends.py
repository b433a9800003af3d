"""Judging the paper's statements that carry no percentage, which trends.yaml declares."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import yaml

from busroute.analysis.paper.catalogue import papers_sweeps
from busroute.analysis.paper.rules import MissingRunsError, Rule
from busroute.analysis.paper.verdicts import Experiment
from busroute.analysis.results import Results
from busroute.tables.csv_writer import table_bytes


class JudgedTrend(NamedTuple):
    name: str
    statement: str
    section: str
    rule: str
    holds: bool
    evidence: str


@cache
def _declared() -> dict[str, Any]:
    return dict(yaml.safe_load(Path(__file__).with_name("trends.yaml").read_text("utf-8")))


def not_judged() -> list[str]:
    """The statements that stored results cannot settle, each with the reason."""
    return list(_declared()["not_judged"])


def judge_trends(experiment: Experiment) -> list[JudgedTrend]:
    """A trend is left out if its sweeps are absent, are not the paper's, or have only one repeat."""
    judged = []
    for network in _declared()["sections"]:
        sweeps = _papers_runs(experiment[network]) if network in experiment else {}
        for name, entry in _declared()[network].items():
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
        section=_declared()["sections"][network],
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
        runs[sweep] = own.assign(point=pd.to_numeric(own[results.sweeps[sweep][0]], errors="coerce")).dropna(
            subset="point"
        )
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
    return table_bytes(["trend", "holds", "section", "statement", "rule", "evidence"], rows)
