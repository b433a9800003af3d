"""Performing runs on this machine: in this process, or in several others."""

import operator
import pickle
import sys
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from queue import Empty, SimpleQueue
from threading import Thread

from busroute.experiments.execution.process import RunProcess
from busroute.experiments.fingerprints import Code
from busroute.experiments.inputs import Inputs
from busroute.experiments.runs import Outcome, Run, perform, warm_ups
from busroute.search.workers import cores

Finished = Generator[tuple[Run, Outcome], None, None]  # in any order; closing it stops the work
Executor = Callable[[Inputs, Code, Sequence[Run]], Finished]
Caller = Callable[[Callable[[], Outcome]], Outcome]
_Results = SimpleQueue[tuple[Run, Outcome] | Exception]

_MAX_BATCH = 50
_BATCHES_PER_WORKER = 4  # of the runs that are left, so that the workers finish at about the same time


def local_executor(jobs: int | None, call: Caller = operator.call) -> Executor:
    """An executor that keeps `jobs` cores of this machine busy, by default all.

    Runs in this process go through `call`, which can keep them open to Ctrl-C.
    """
    return partial(_locally, jobs=jobs or cores(), call=call)


def _locally(inputs: Inputs, code: Code, runs: Sequence[Run], jobs: int, call: Caller) -> Finished:
    for run in warm_ups(run for run in runs if run.algorithm not in code.own):
        call(partial(perform, inputs, run))  # compiles once, where each worker would compile for itself
    sent = [run for run in runs if run.algorithm not in code.live]
    workers = min(jobs, len(sent))
    # A user's code might take this process down, so it goes to another if it can.
    if workers > 1 or any(run.algorithm in code.own for run in sent):
        yield from _in_processes(pickle.dumps((code, inputs)), sent, workers, jobs // workers)
        runs = [run for run in runs if run.algorithm in code.live]
    yield from ((run, call(partial(perform, inputs, run, threads=jobs))) for run in runs)


def _in_processes(setup: bytes, runs: Sequence[Run], workers: int, threads: int) -> Finished:
    waiting = deque(runs)
    results: _Results = SimpleQueue()
    with ExitStack() as stack:
        for _ in range(workers):
            process = RunProcess(setup, sys.path, threads)
            stack.callback(process.close)
            Thread(target=_feed, args=(process, waiting, workers, results), daemon=True).start()
        for _ in runs:
            yield _next_result(results)


def _next_result(results: _Results) -> tuple[Run, Outcome]:
    while True:
        with suppress(Empty):  # a signal that lands on another thread does not end an untimed wait
            result = results.get(timeout=0.1)
            if isinstance(result, Exception):
                raise result
            return result


def _feed(process: RunProcess, waiting: deque[Run], workers: int, results: _Results) -> None:
    try:
        while batch := take_batch(waiting, workers):
            for outcome in process.perform(tuple(batch)):
                results.put((batch.popleft(), outcome))
            waiting.extendleft(reversed(batch))
    except Exception as error:
        results.put(error)


def take_batch(waiting: deque[Run], workers: int) -> deque[Run]:
    size = max(1, min(_MAX_BATCH, len(waiting) // (workers * _BATCHES_PER_WORKER)))
    batch: deque[Run] = deque()
    with suppress(IndexError):  # another thread may take the last run
        for _ in range(size):
            batch.append(waiting.popleft())
    return batch
