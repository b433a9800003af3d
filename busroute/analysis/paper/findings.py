"""Results in a few plain sentences. Every one is made from the numbers."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from busroute.analysis.paper.readings import Readings
from busroute.analysis.paper.trends import JudgedTrend
from busroute.analysis.paper.verdicts import ALLOWANCE, Assessment, Judged
from busroute.analysis.results import Results
from busroute.analysis.statistics import rules_note
from busroute.base.errors import counted
from busroute.drawing.captions import setting_label

_ENERGY = "mean_residual_kwh"
_ENOUGH_MAPS = 5
_HEADLINES = {  # what the first of these claims that was measured says
    "_rsa_energy_gain": "When any number of EVs may follow one bus, RSA leaves {} than not charging",
    "_frsa_energy_gain": "With one EV to a passage, FRSA leaves {} than not charging",
    "_rsa_energy_share": "RSA leaves {} of the optimum's energy",
    "_frsa_energy_share": "FRSA leaves {} of the conflict-free optimum's energy",
}


def verdict(assessment: Assessment, trends: Sequence[JudgedTrend]) -> str:
    """The answer in one line."""
    reproduced = [one.verdict == "reproduced" for one in assessment.judged]
    percentages = f"We reproduce {_how_many(reproduced)} of its percentages."
    if not trends:
        return percentages
    return f"{_how_many([trend.holds for trend in trends]).capitalize()} of its trends hold. {percentages}"


def _how_many(passed: Sequence[bool]) -> str:
    if all(passed):
        return "all"
    if not any(passed):
        return "none"
    share = sum(passed) / len(passed)
    return "most" if share > 0.5 else "some" if share > 0.25 else "few"


def answer(assessment: Assessment, trends: Sequence[JudgedTrend], readings: Readings | None) -> Iterator[str]:
    """Whether the paper holds up: its trends, its percentages, and the reading that comes closest."""
    if trends:
        held = sum(trend.holds for trend in trends)
        yield f"Of the {len(trends)} trends that we could test in the paper, {held} hold."
    judged = assessment.judged
    count = Counter(one.verdict for one in judged)
    whole = len(judged) + assessment.unmeasured
    tested = f"{len(judged)} of the paper's {whole}" if assessment.unmeasured else f"the paper's {whole}"
    yield (
        f"Of {tested} percentages, we reproduce {count['reproduced']}, measure another value for "
        f"{count['differs']}, and find {count['impossible']} beyond a bound that, as we read the text, "
        "holds on any map."
    )
    outside = [one for one in judged if not one.low <= one.claim.published <= one.high]
    if allowed := sum(one.verdict == "reproduced" for one in outside):
        yield f"Of those that we reproduce, {allowed} would fail without an allowance of {ALLOWANCE:g} point."
    if (maps := min(one.maps for one in judged)) < _ENOUGH_MAPS:
        yield (
            f"Those verdicts rest on {counted(maps, 'map')}, too few to show how much the map matters. "
            "`make paper` sweeps more, and reports on the folder that holds them all."
        )
    if readings:
        yield from _closest(readings)


def _closest(readings: Readings) -> Iterator[str]:
    default = readings.default
    closest = readings.closest
    opening = f"Of {len(readings.scored)} ways to read the paper, the closest on the small network"
    if closest.name == default.name:
        yield f"{opening} is our default, which misses the claims there by {default.small:.1f}% on average."
        return
    runner_up = sorted(one.small for one in readings.scored)[1]
    yield (
        f"{opening} has {closest.words}. It misses the claims there by {closest.small:.1f}% on average, "
        f"the next best by {runner_up:.1f}%, and our default by {default.small:.1f}%."
    )
    outcome = "also does better" if closest.large < default.large else "does no better"
    yield (
        f"On the large network, which had no part in the choice, that reading {outcome} than our default: "
        f"it misses by {closest.large:.1f}%, against {default.large:.1f}%."
    )


def trend_findings(trends: Sequence[JudgedTrend], holds: bool) -> list[str]:
    """The statements with this verdict. Those that differ only in the algorithm merge, as "RSA/OPT"."""
    algorithms = defaultdict(list)
    for trend in trends:
        if trend.holds == holds:
            network, algorithm, _ = trend.name.split("_", 2)
            before, *after = re.split(rf"\b{algorithm.upper()}\b", trend.statement, maxsplit=1)
            algorithms[before, "".join(after), network].append(algorithm.upper() if after else "")
    return [
        f"{before}{'/'.join(names)}{after.removesuffix('.')} ({network} network)."
        for (before, after, network), names in algorithms.items()
    ]


def claim_findings(assessment: Assessment) -> Iterator[str]:
    """The headline percentages, and the kinds of claim that lie beyond a bound."""
    judged = assessment.judged
    for ending, sentence in _HEADLINES.items():
        if found := [one for one in judged if one.claim.name.endswith(ending)]:
            yield _headline(sentence, found[0])
    if beyond := Counter(one.claim.formula.words for one in judged if one.verdict == "impossible"):
        listed = "; ".join(f"{words.replace(',', '')} ({number})" for words, number in beyond.items())
        yield f"The figures beyond a bound are of: {listed}."


def _headline(sentence: str, one: Judged) -> str:
    amount = f"{one.measured:.1f}%"
    if one.claim.formula.statistic == "gain":
        amount = f"{abs(one.measured):.1f}% {'more' if one.measured >= 0 else 'less'} energy"
    title = one.claim.title
    where = "" if one.claim.name.startswith("overall") else f" ({title[0].lower()}{title[1:]})"
    extent = " to ".join(dict.fromkeys(f"{value:.1f}" for value in (one.low, one.high)))
    spread = f" ({extent}% across {one.maps} maps)" if one.maps > 1 else ""
    beyond = f"; our bound says {one.bound}%" if one.verdict == "impossible" else ""
    return f"{sentence.format(amount)}{where}{spread}. The paper reports {one.claim.published:g}%{beyond}."


def sweep_findings(results: Results) -> Iterator[str]:
    """For each sweep, the algorithms compared on the points that they share, and the range of the best."""
    for sweep, varied in results.sweeps.items():
        runs = results.of(sweep)
        table = runs.groupby([*varied, "sweep", "algorithm"], sort=False)[_ENERGY].mean().unstack(sort=False)
        points = len(table)
        table = table.dropna(axis=1, how="all").dropna()
        if table.empty:
            yield f'Sweep "{sweep}": there is no point at which the algorithms all route an EV.'
            continue
        means = table.mean().round(9).sort_values(ascending=False, kind="stable")
        best = means.index[0]
        amounts = ", ".join(f"{kwh:.1f} kWh with {results.label(name)}" for name, kwh in means.items())
        text = f'Sweep "{sweep}": on average a routed EV arrives with {amounts}.'
        if len(table) < points:
            text += f" That is at {len(table)} of its {points} points, as not all have a result elsewhere."
        if round(table[best].min(), 1) < round(table[best].max(), 1):
            ends = [
                f"{table[best][point]:.1f} kWh ({', '.join(map(setting_label, varied, point))})"
                for point in (table[best].idxmin(), table[best].idxmax())
            ]
            text += f" With {results.label(best)} that runs from {ends[0]} to {ends[1]}."
        routed = runs[runs["algorithm"] == best]["assigned_ratio"].mean()
        text += f" {results.label(best)} routes {routed:.1%} of the EVs."
        yield f"{text} {rules_note(results, runs)}".rstrip()
