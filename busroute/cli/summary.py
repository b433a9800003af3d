"""A replay in words."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from busroute.base.errors import counted
from busroute.cli.console import show, tell
from busroute.model import OK, TOLERANCE, Options, Problem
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


def summary(problem: Problem, result: Replay, options: Options) -> str:
    evs = len(result.routed)
    routed = int(result.routed.sum())
    metrics = result.metrics()
    lines = [f"Routed {routed:,} of {counted(evs, 'EV')}; {result.charged.sum():,} charged behind a bus."]
    if routed:
        lines += [
            f"  Residual energy: {metrics['total_residual_kwh']:,.3f} kWh in all, "
            f"{metrics['mean_residual_kwh']:,.3f} kWh a routed EV",
            f"  Mean time: {metrics['mean_drive_h']:.3f} h driving, {metrics['mean_wait_h']:.3f} h waiting",
        ]
    if options.bus_kwh != "any":
        budget_kwh = problem.network.budget_kwh(options.bus_kwh)
        lines.append(
            f"  Given by {np.count_nonzero(result.drawn_kwh):,} of {counted(len(budget_kwh), 'vehicle')}: "
            f"{result.drawn_kwh.sum():,.3f} kWh, of a budget of {budget_kwh.sum():,.3f} kWh for all"
        )
    if (bound_kwh := result.schedule.bound_kwh) is not None:
        lines.append(_bound(bound_kwh, result, options))
    reasons = Counter(status for status in result.schedule.status if status != OK)
    lines += [
        f"  No route for {counted(count, 'EV')}: {in_words(status)}"
        for status, count in reasons.most_common()
    ]
    return "\n".join(lines)


def _bound(bound_kwh: float, result: Replay, options: Options) -> str:
    """Under budgets the bound is mostly energy that the EVs set off with, so a share of it would flatter."""
    gap_kwh = _gap_kwh(bound_kwh, result)
    gap = f"{100 * gap_kwh / (bound_kwh or 1):.3g}%" if options.bus_kwh == "any" else f"{gap_kwh:,.3f} kWh"
    verdict = "optimal" if result.schedule.optimal else "the search stopped without a proof"
    return f"  Upper bound: {bound_kwh:,.3f} kWh; gap {gap}: {verdict}"


def _gap_kwh(bound_kwh: float, result: Replay) -> float:
    return 0.0 if result.schedule.optimal else max(0.0, bound_kwh - result.metrics()["total_residual_kwh"])


def comparison(result: Replay, baseline: "Baseline", options: Options) -> str:
    """What the charging gains, and what it asks of drivers and buses."""
    total_kwh = result.metrics()["total_residual_kwh"]
    direct_kwh = math.fsum(baseline.residual_kwh.tolist())
    gain_kwh = round(total_kwh - direct_kwh, 3) + 0.0  # adding turns -0.0 into 0.0
    lines = [f"  Gain over not charging: {gain_kwh:,.3f} kWh"]
    if (bound_kwh := result.schedule.bound_kwh) is not None and gain_kwh > 0:
        percent = math.ceil(round(1e4 * _gap_kwh(bound_kwh, result) / gain_kwh, 6)) / 100
        lines[0] += f"; the gap to the bound is {percent:,.2f}% of that"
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


def note_overdrafts(problem: Problem, result: Replay, options: Options) -> None:
    """If no budget was kept although the network says what its vehicles can spare."""
    if options.bus_kwh != "any" or problem.network.vehicles is None:
        return
    excess_kwh = result.drawn_kwh - problem.network.budget_kwh("spare")
    overdrawn = excess_kwh > TOLERANCE
    note = f"This schedule overdraws {overdrawn.sum():,} of the {counted(len(overdrawn), 'vehicle')}"
    if overdrawn.any():
        note += (
            f", by {excess_kwh[overdrawn].sum():,.3f} kWh in all. To keep to what vehicles.csv says they can "
            "spare, solve with --algorithm fopt --bus-kwh spare"
        )
    tell(f"{note}.")


def risks(planned: Replay, found: "Stress", delays: "Delays", live: bool) -> str:
    routed = int(planned.routed.sum())
    charges = len(planned.schedule.charges.items)
    what = f"Replayed {counted(routed, 'routed EV')} with {counted(charges, 'charge')}, "
    if live:
        what = f"Booked {counted(len(planned.routed), 'EV')} live, "
    what += counted(delays.replays, "time")
    lines = [f"{what}. An EV waits up to {delays.max_wait_min:g} min for a late bus."]
    for name, (mean, low, high) in found.shares.items():
        share = "none possible" if math.isnan(mean) else f"{mean:.2%} (95% interval {low:.2%} to {high:.2%})"
        lines.append(f"  {RISKS[name].label.capitalize()}: {share}")
    lines.append(
        f"  Residual energy: {found.total_residual_kwh:,.3f} kWh in all on average, "
        f"against {planned.metrics()['total_residual_kwh']:,.3f} kWh {'undelayed' if live else 'as planned'}"
    )
    return "\n".join(lines)


def show_broken_rules(result: Replay, options: Options) -> None:
    """Each of them, and any flags that could explain them."""
    rules = Counter(violation.rule for violation in result.violations)
    evs = len({violation.ev for violation in result.violations})
    tally = ", ".join(f"{rule} {count:,}" for rule, count in rules.most_common())
    show("\n".join([*map(str, result.violations), f"Rules are broken by {counted(evs, 'EV')}: {tally}."]))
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
