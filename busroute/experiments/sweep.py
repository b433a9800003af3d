"""Carrying out a workload."""

import shutil
from contextlib import closing
from functools import partial
from pathlib import Path

from busroute.base.errors import RunError, log
from busroute.experiments.execution.local import Executor
from busroute.experiments.failures import FAILED, describe_failures, leave_for_repeating
from busroute.experiments.results import check_folder, locked, write_results, writing
from busroute.experiments.runs import Failure, Outcome, Run
from busroute.experiments.store import Store
from busroute.experiments.workload import Workload
from busroute.model.options import Progress, no_progress


def run_workload(
    workload: Workload,
    out: Path,
    executor: Executor,
    progress: Progress = no_progress,
    *,
    fresh: bool = False,
    fail_fast: bool = False,
) -> dict[Run, Outcome]:
    """Perform the runs that `out` has not stored. Its results are replaced only if all runs succeed."""
    check_folder(workload, out)
    store = Store(workload, out)
    with locked(out):
        with writing(out):
            store.remove_drafts()
            shutil.rmtree(out / FAILED, ignore_errors=True)
            if fresh:
                store.clear()
        if outcomes := store.load():
            log.info(f"Already stored: {len(outcomes):,} of {len(workload.runs):,} runs.")
        if len(outcomes) < len(workload.runs) and (
            trouble := _complete(workload, out, outcomes, store, executor, progress, fail_fast)
        ):
            raise RunError(
                f"{trouble}\nNo results were written to {out}. Finished runs are kept "
                f"({len(outcomes):,} of {len(workload.runs):,}), so the next sweep computes only the rest."
            )
        write_results(workload, outcomes, out)
    return outcomes


def _complete(
    workload: Workload,
    out: Path,
    outcomes: dict[Run, Outcome],
    store: Store,
    executor: Executor,
    progress: Progress,
    fail_fast: bool,
) -> str:
    """Add the missing runs to `outcomes` and to the store. Returns what went wrong, if anything did."""
    label = f"Sweeping {workload.scenario.name}"
    missing = [run for run in workload.runs if run not in outcomes]
    progress(label, len(outcomes), len(workload.runs))
    failures: dict[Run, Failure] = {}
    stopped_by = ""
    try:
        with closing(executor(workload.inputs, workload.code, missing)) as finished:
            for run, outcome in finished:
                if outcome.failure is None:
                    store.save(run, outcome)
                    outcomes[run] = outcome
                else:
                    failures[run] = outcome.failure
                    if fail_fast:
                        break
                    if len(failures) == 1:
                        log.warning(f"a run of {run.algorithm} failed. The others go on; a report follows.")
                progress(label, len(outcomes) + len(failures), len(workload.runs))
    except RunError as error:
        stopped_by = str(error)
    in_order = {run: failures[run] for run in missing if run in failures}
    report = describe_failures(in_order, partial(leave_for_repeating, workload, out))
    return f"{report}\n{stopped_by}".strip()
