"""A replay in words."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from busroute.cli.console import show, tell
from busroute.model import OK, Options, Problem
from busroute.model.metrics import RISKS
from busroute.model.schedule import in_words
from busroute.replay import Replay
from busroute.replay.result import WrongResidual
from busroute.replay.signposts import when, where
from busroute.replay.stages import stages

if TYPE_CHECKING:
    from busroute.algorithms.steps.baseline import Baseline
    from busroute.model.delays import Delays
    from busroute.replay.stress import Stress

FEW_EVS = 5  # a fleet of up to this many gets itineraries


def summary(result: Replay) -> str:
    evs = len(result.routed)
    routed = int(result.routed.sum())
    metrics = result.metrics()
    lines = [f"Routed {routed:,} of {_count(evs, 'EV')}; {result.charged.sum():,} charged behind a bus."]
    if routed:
        lines += [
            f"  Residual energy: {metrics['total_residual_kwh']:,.3f} kWh in all, "
            f"{metrics['mean_residual_kwh']:,.3f} kWh a routed EV",
            f"  Mean time: {metrics['mean_drive_h']:.3f} h driving, {metrics['mean_wait_h']:.3f} h waiting",
        ]
    if (bound_kwh := result.schedule.bound_kwh) is not None:
        lines.append(_bound(bound_kwh, metrics["total_residual_kwh"], bool(result.schedule.optimal)))
    reasons = Counter(status for status in result.schedule.status if status != OK)
    lines += [
        f"  No route for {_count(count, 'EV')}: {in_words(status)}" for status, count in reasons.most_common()
    ]
    return "\n".join(lines)


def _bound(bound_kwh: float, total_kwh: float, proved: bool) -> str:
    gap = 0 if proved else max(0.0, bound_kwh - total_kwh) / (bound_kwh or 1)
    verdict = "optimal" if proved else "the search stopped without a proof"
    return f"  Upper bound: {bound_kwh:,.3f} kWh; gap {100 * gap:.3g}%: {verdict}"


def comparison(result: Replay, baseline: "Baseline", options: Options) -> str:
    """What the charging gains, and what it asks of drivers and buses."""
    total_kwh = result.metrics()["total_residual_kwh"]
    direct_kwh = math.fsum(baseline.residual_kwh.tolist())
    gain_kwh = round(total_kwh - direct_kwh, 3) + 0.0  # adding turns -0.0 into 0.0
    lines = [f"  Gain over not charging: {gain_kwh:,.3f} kWh"]
    if (bound_kwh := result.schedule.bound_kwh) is not None and gain_kwh > 0:
        gap_kwh = 0 if result.schedule.optimal else max(0.0, bound_kwh - total_kwh)
        lines[0] += f"; the gap to the bound is {100 * gap_kwh / gain_kwh:,.2f}% of that"
    if result.charged.any():
        extra_min = 60 * ((result.drive_h + result.wait_h)[result.charged] - baseline.fastest_h)
        extra_min = extra_min.round(6) + 0.0
        most = int(np.bincount(result.schedule.charges.items).max())
        lines += [
            f"  Extra time for an EV that charges: {extra_min.mean():,.1f} min on average, "
            f"{extra_min.max():,.1f} at most, waiting included",
            f"  Most EVs behind one bus: {most:,}, which takes {most * options.power_kw:,.10g} kW",
        ]
    return "\n".join(lines)


def risks(planned: Replay, found: "Stress", delays: "Delays") -> str:
    routed = int(planned.routed.sum())
    charges = len(planned.schedule.charges.items)
    lines = [
        f"Replayed {_count(routed, 'routed EV')} with {_count(charges, 'charge')}, "
        f"{_count(delays.replays, 'time')}. An EV waits up to {delays.max_wait_min:g} min for a late bus."
    ]
    for name, (mean, low, high) in found.shares.items():
        share = "none possible" if math.isnan(mean) else f"{mean:.2%} (95% interval {low:.2%} to {high:.2%})"
        lines.append(f"  {RISKS[name].label.capitalize()}: {share}")
    lines.append(
        f"  Residual energy: {found.total_residual_kwh:,.3f} kWh in all on average, "
        f"against {planned.metrics()['total_residual_kwh']:,.3f} kWh as planned"
    )
    return "\n".join(lines)


def show_broken_rules(result: Replay, options: Options) -> None:
    """Each of them, and any flags that could explain them."""
    rules = Counter(violation.rule for violation in result.violations)
    evs = len({violation.ev for violation in result.violations})
    tally = ", ".join(f"{rule} {count:,}" for rule, count in rules.most_common())
    show("\n".join([*map(str, result.violations), f"Rules are broken by {_count(evs, 'EV')}: {tally}."]))
    named = []
    if (result.schedule.charges.sizes() > options.most_charges).any():
        named.append("--max-charges")
    if any(isinstance(violation, WrongResidual) for violation in result.violations):
        named.append("--power-kw or --efficiency")
    if named:
        tell(f"If the routes were solved with another {' or '.join(named)}, give the same here.")


def itineraries(problem: Problem, result: Replay) -> str:
    return "".join("\n".join(_itinerary(problem, result, ev)) + "\n" for ev in range(len(problem.fleet)))


def _itinerary(problem: Problem, result: Replay, ev: int) -> Iterator[str]:
    fleet = problem.fleet
    network = problem.network
    source = where(network, fleet.source[ev])
    destination = where(network, fleet.destination[ev])
    yield f"EV {fleet.ev[ev]}, from {source} to {destination} by {when(network, fleet.deadline_h[ev])}"
    if not result.routed[ev]:
        yield f"  no route: {in_words(result.schedule.status[ev])}"
    for stage in stages(problem, result, ev):
        yield f"  {when(network, stage.hours[0]):>9} {stage.kwh[0]:7.2f} kWh  {stage.words}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
