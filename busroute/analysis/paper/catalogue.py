"""What paper.yaml holds: the claims, and the settings under which results are the paper's."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import yaml

from busroute.analysis.results import Results
from busroute.model.parameters import EV_PARAMETERS, LINE, OPTIONS

_MODEL = {name: one for name, one in (OPTIONS | EV_PARAMETERS).items() if one.papers_values}
_QUANTITIES = {
    "energy": ("mean_residual_kwh", "residual energy"),
    "time": ("mean_drive_h", "travel time"),
    "routed": ("assigned_ratio", "share of EVs routed"),
}
_STATISTICS: dict[str, tuple[Callable[[float, float], float], str]] = {
    "gain": (lambda a, b: a / b - 1, "{a}'s {what}, above {b}'s"),
    "cut": (lambda a, b: 1 - a / b, "{a}'s {what}, below {b}'s"),
    "share": (lambda a, b: a / b, "{a}'s {what}, as a share of {b}'s"),
    "level": (lambda a, b: a, "{a}'s {what}"),
    "lack": (lambda a, b: 1 - a, "{a}'s share of EVs with no route"),
}


class Formula(NamedTuple):
    statistic: str
    quantity: str
    algorithm: str
    baseline: str = ""

    @property
    def metric(self) -> str:
        return _QUANTITIES[self.quantity][0]

    @property
    def words(self) -> str:
        what = _QUANTITIES[self.quantity][1]
        return _STATISTICS[self.statistic][1].format(
            a=self.algorithm.upper(), b=self.baseline.upper(), what=what
        )

    def percent(self, value: float, baseline: float) -> float:
        return 100 * _STATISTICS[self.statistic][0](value, baseline) if baseline else math.nan


class Claim(NamedTuple):
    name: str
    published: float  # a percentage
    formula: Formula
    title: str
    section: str
    over: dict[str, list[str]]  # each network's sweeps
    below: float  # only the points whose swept value is less count

    def average(self, of_sweep: Callable[[str, str], float]) -> float:
        return fmean(fmean(of_sweep(network, sweep) for sweep in own) for network, own in self.over.items())


@cache
def paper(file: str = "paper.yaml") -> dict[str, Any]:
    return dict(yaml.safe_load(Path(__file__).with_name(file).read_text("utf-8")))


def claims() -> list[Claim]:
    found = []
    for group in paper()["groups"]:
        scope = group["title"], group["section"], group["over"], group.get("below", math.inf)
        for name, (published, formula) in group["claims"].items():
            found.append(Claim(name, published, Formula(*formula.split()), *scope))
    return found


def settings(network: str, sweep: str) -> dict[str, Any]:
    """The paper's value for each parameter; a list for the one that is swept."""
    own = paper()["networks"][network]
    varied, first, last, step = own["sweeps"][sweep]
    values = np.linspace(first, last, round((last - first) / step) + 1).round(9).tolist()
    model = {name: quantity.papers_values[0] for name, quantity in _MODEL.items()}
    return dict(model | own["parameters"] | {varied: values})


def papers_sweeps(results: Results) -> list[str]:
    """Those that ran the paper's experiment, with any seed and repeats, on any rebuild of its map."""
    network = results.network
    if results.paper is None or network is None or results.manifest.config.get("fleet"):
        return []
    own = paper()["networks"][results.paper]
    size = len(network.nodes), len(network.passages)
    if size != (own["nodes"], own["passages"]) or "published" not in (network.origin or ()):
        return []
    return [
        sweep
        for sweep, (varied, *_) in own["sweeps"].items()
        if results.sweeps.get(sweep, ())[:1] == (varied,)
        and _holds(results.paper, sweep, results.manifest.settings(sweep))
    ]


def _holds(network: str, sweep: str, given: Mapping[str, Any]) -> bool:
    """Results that are older than an option ran with its default."""
    allowed: dict[str, Any] = {name: (value,) for name, value in settings(network, sweep).items()}
    allowed |= {name: one.paper for name, one in _MODEL.items() if one.paper}
    allowed[LINE] = (None,)
    used = {name: quantity.default for name, quantity in _MODEL.items()} | dict(given)
    return all(any(used.get(name) in (one, [one]) for one in values) for name, values in allowed.items())
