"""Where runs are performed: in this process, or in a pool of processes."""

import multiprocessing
import operator
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection

from busroute.errors import RunError
from busroute.experiments.inputs import Inputs
from busroute.experiments.runs import Outcome, Run, perform, warm_ups

Finished = Generator[tuple[Run, Outcome], None, None]  # in any order; closing it stops the work
Executor = Callable[[Inputs, Sequence[Run]], Finished]
Caller = Callable[[Callable[[], Outcome]], Outcome]

_LARGEST_BATCH = 25
_BATCHES_PER_WORKER = 16  # at least, so that the workers finish at about the same time

_worker_inputs: Inputs


def local_executor(jobs: int | None, call: Caller = operator.call) -> Executor:
    """An executor that keeps `jobs` cores of this machine busy, by default all.

    Runs in this process go through `call`, which can keep them open to Ctrl-C.
    """
    return partial(_locally, jobs=jobs or _cores(), call=call)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _locally(inputs: Inputs, runs: Sequence[Run], jobs: int, call: Caller) -> Finished:
    rehearsal = warm_ups(runs)
    for run in rehearsal:  # compiles once, where each worker would otherwise compile for itself
        call(partial(perform, inputs, run))
    if min(jobs, len(runs)) == 1:
        yield from ((run, call(partial(perform, inputs, run, threads=jobs))) for run in runs)
    else:
        yield from _in_pool(inputs, runs, rehearsal, min(jobs, len(runs)))


def _in_pool(inputs: Inputs, runs: Sequence[Run], rehearsal: Sequence[Run], workers: int) -> Finished:
    size = max(1, min(_LARGEST_BATCH, len(runs) // (workers * _BATCHES_PER_WORKER)))
    batches = [runs[first : first + size] for first in range(0, len(runs), size)]
    # Forking is unsafe beside the progress bar's thread, and would hand each worker both ends of the pipe.
    context = multiprocessing.get_context("spawn")
    lifeline, held_end = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (inputs, rehearsal, lifeline))
    try:
        with _interrupts_held():
            pending = {pool.submit(_perform_batch, batch): batch for batch in batches}
        for future in as_completed(pending):
            yield from zip(pending[future], future.result(), strict=True)
        pool.shutdown()
    except (BrokenProcessPool, OSError) as error:
        raise RunError(
            "A worker process stopped or could not start, perhaps for lack of memory. Try fewer --jobs."
        ) from error
    finally:
        held_end.close()
        pool.shutdown()
        lifeline.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Processes started in here never see Ctrl-C, even while they import. The parent answers it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(inputs: Inputs, rehearsal: Sequence[Run], lifeline: Connection) -> None:
    global _worker_inputs
    _worker_inputs = inputs
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_when_cut, args=(lifeline,), daemon=True).start()
    for run in rehearsal:
        perform(inputs, run)


def _exit_when_cut(lifeline: Connection) -> None:
    """Nothing is ever sent: the wait ends when the parent closes its end, or dies."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)


def _perform_batch(batch: Sequence[Run]) -> list[Outcome]:
    return [perform(_worker_inputs, run) for run in batch]
