"""Carrying out a workload."""

import shutil
from collections.abc import Collection
from contextlib import closing
from pathlib import Path

from busroute.base.errors import RunError, log
from busroute.experiments.execution.local import Executor, Finished
from busroute.experiments.failures import FAILED, describe_failures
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
    total = len(workload.runs)
    with locked(out):
        with writing(out):
            store.tidy(fresh)
            shutil.rmtree(out / FAILED, ignore_errors=True)
        if outcomes := store.load():
            log.info(f"Already stored: {len(outcomes):,} of {total:,} runs.")
        failures: dict[Run, Failure] = {}
        stopped_by = ""
        try:
            with closing(_perform_the_rest(workload, outcomes, executor, progress)) as finished:
                for run, outcome in finished:
                    if outcome.failure is None:
                        store.save(run, outcome)
                        outcomes[run] = outcome
                        continue
                    failures[run] = outcome.failure
                    if fail_fast:
                        break
                    if len(failures) == 1:
                        log.warning(f"a run of {run.algorithm} failed. The others go on; a report follows.")
        except RunError as error:
            stopped_by = str(error)
        if trouble := f"{describe_failures(workload, out, failures)}\n{stopped_by}".strip():
            raise RunError(
                f"{trouble}\nNo results were written to {out}. Finished runs are kept "
                f"({len(outcomes):,} of {total:,}), so the next sweep computes only the rest."
            )
        write_results(workload, outcomes, out)
    return outcomes


def _perform_the_rest(
    workload: Workload, stored: Collection[Run], executor: Executor, progress: Progress
) -> Finished:
    if missing := [run for run in workload.runs if run not in stored]:
        label = f"Sweeping {workload.scenario.name}"
        progress(label, len(stored), len(workload.runs))
        with closing(executor(workload.inputs, workload.code, missing)) as finished:
            for done, result in enumerate(finished, len(stored) + 1):
                yield result
                progress(label, done, len(workload.runs))
