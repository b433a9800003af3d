"""A workload and its outcomes in a few rows of text, the header first."""

import math
from collections.abc import Mapping
from statistics import fmean

from busroute.experiments.runs import Outcome, Run
from busroute.experiments.workload import Workload


def work_table(workload: Workload) -> list[list[str]]:
    table = [["sweep", "varies", "algorithms", "points", "runs"]]
    for sweep in workload.sweeps:
        runs = workload.runs_by_sweep[sweep.name]
        varies = " x ".join(name for name, setting in sweep.settings.items() if len(setting.values) > 1)
        algorithms = " ".join(dict.fromkeys(run.algorithm for run in runs))
        points = len({run.point for run in runs})
        table.append([sweep.name, varies or "-", algorithms, f"{points:,}", f"{len(runs):,}"])
    return table


def energy_table(workload: Workload, outcomes: Mapping[Run, Outcome]) -> list[list[str]]:
    """For each sweep and algorithm, `mean_residual_kwh` averaged over the runs that routed an EV."""
    algorithms = list(dict.fromkeys(run.algorithm for run in workload.runs))
    table = [["sweep", *algorithms]]
    for sweep, runs in workload.runs_by_sweep.items():
        energies: dict[str, list[float]] = {name: [] for name in algorithms}
        for run in runs:
            if not math.isnan(kwh := outcomes[run].metrics["mean_residual_kwh"]):
                energies[run.algorithm].append(kwh)
        table.append([sweep, *(f"{fmean(found):.2f}" if found else "-" for found in energies.values())])
    return table
