"""Carrying out a plan."""

from contextlib import closing
from pathlib import Path

from busroute.errors import RunError
from busroute.experiments.executors import Executor
from busroute.experiments.plan import Plan
from busroute.experiments.results import check_folder, write_results
from busroute.experiments.runs import Outcome, Run
from busroute.model.problem import Progress, no_progress


def run_plan(
    plan: Plan, out: Path, executor: Executor, progress: Progress = no_progress
) -> dict[Run, Outcome]:
    """Perform every run and write the folder `out`. After a failed run, nothing is written."""
    check_folder(plan, out)
    label = f"Sweeping {plan.scenario.name}"
    progress(label, 0, len(plan.runs))
    outcomes = {}
    with closing(executor(plan.inputs, plan.runs)) as finished:
        for run, outcome in finished:
            if outcome.failure:
                raise RunError(f"A run failed: {run}:\n{outcome.failure}\nNothing was written to {out}.")
            outcomes[run] = outcome
            progress(label, len(outcomes), len(plan.runs))
    write_results(plan, outcomes, out)
    return outcomes
