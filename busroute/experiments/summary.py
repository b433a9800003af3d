"""A workload and its outcomes in a few rows of text, the header first."""

import math
from collections.abc import Mapping
from statistics import fmean

from busroute.algorithms import registry
from busroute.experiments.runs import Outcome, Run
from busroute.experiments.scenario import Point, Sweep, format_value
from busroute.experiments.workload import Workload
from busroute.model.sharing import Limit, sharing_note


def work_table(workload: Workload) -> list[list[str]]:
    table = [["sweep", "varies", "algorithms", "points", "runs"]]
    for sweep in workload.sweeps:
        rows = workload.rows_by_sweep[sweep.name]
        runs = dict.fromkeys(row.run for row in rows)
        varies = " x ".join(_varied(sweep))
        algorithms = " ".join(dict.fromkeys(run.algorithm for run in runs))
        points = len({row.point for row in rows})
        table.append([sweep.name, varies or "-", algorithms, f"{points:,}", f"{len(runs):,}"])
    return table


def energy_table(workload: Workload, outcomes: Mapping[Run, Outcome]) -> list[list[str]]:
    """For each point and algorithm, `mean_residual_kwh` averaged over the repeats that routed an EV."""
    algorithms = list(dict.fromkeys(run.algorithm for run in workload.runs))
    table = [["sweep", "point", *(workload.scenario.labels.get(name, name) for name in algorithms)]]
    for sweep in workload.sweeps:
        energies: dict[Point, dict[str, list[float]]] = {}
        for _, point, run in workload.rows_by_sweep[sweep.name]:
            found = energies.setdefault(point, {name: [] for name in algorithms})
            if not math.isnan(kwh := outcomes[run].metrics["mean_residual_kwh"]):
                found[run.algorithm].append(kwh)
        for point, found in energies.items():
            place = " ".join(f"{name}={format_value(point[name])}" for name in _varied(sweep))
            table.append(
                [sweep.name, place or "-", *(f"{fmean(one):.2f}" if one else "-" for one in found.values())]
            )
    return table


def sharing_notes(workload: Workload) -> list[str]:
    """A sentence for each way in which the algorithms at one point are held to different limits."""
    algorithms = {name: registry.find(name) for name in {run.algorithm for run in workload.runs}}
    limits: dict[tuple[str, Point], dict[str, Limit]] = {}
    for sweep, point, run in workload.rows:
        limits.setdefault((sweep, point), {})[run.algorithm] = algorithms[run.algorithm].slots(point["slots"])
    labels = workload.scenario.labels
    notes = (sharing_note(at_point, lambda name: labels.get(name, name)) for at_point in limits.values())
    return list(dict.fromkeys(filter(None, notes)))


def _varied(sweep: Sweep) -> list[str]:
    return [name for name, setting in sweep.settings.items() if len(setting.values) > 1]
