"""Performing runs on a Dask cluster. Each batch of runs is a task, and Dask chooses its worker."""

import pickle
import secrets
from collections import Counter, deque
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue

from distributed import Client, Future, KilledWorker

from busroute.base.errors import RunError, log
from busroute.experiments.execution.cluster_client import checked_address, connected, count_threads
from busroute.experiments.execution.cluster_task import SweepProcesses, end_sweep, perform_batch
from busroute.experiments.execution.local import Executor, Finished, take_batch
from busroute.experiments.instances.inputs import Inputs
from busroute.experiments.runs import Failure, Outcome, Run
from busroute.experiments.storage.fingerprints import Code

_MAX_LOSSES = 2  # of one run; Dask has by then tried it on several workers each time
_LOST = Outcome({}, 0.0, Failure("lost workers", "every worker that took it died."))


def cluster_executor(address: str) -> Executor:
    """It connects only when there is something to run."""
    return partial(_on_cluster, checked_address(address))


def _on_cluster(address: str, inputs: Inputs, code: Code, runs: Sequence[Run]) -> Finished:
    sweep = secrets.token_hex(8)
    setup = pickle.dumps((code, inputs))
    with connected(address) as client:
        try:
            yield from _as_tasks(client, address, partial(SweepProcesses, sweep, code.core, setup), runs)
        except RunError:
            raise
        except Exception as error:
            if isinstance(error, OSError) or client.status != "running":
                raise RunError(f"The connection to the scheduler at {address} was lost.") from error
            raise RunError(
                f"The cluster at {address} could not run a task. Its scheduler and workers need the same "
                f"busroute, Dask and Python as this machine.\n{type(error).__name__}: {error}"
            ) from error
        finally:
            if client.status == "running":
                with suppress(Exception):  # the workers also tidy up by themselves, later
                    client.run(end_sweep, sweep, on_error="ignore")


def _as_tasks(client: Client, address: str, setup: partial[SweepProcesses], runs: Sequence[Run]) -> Finished:
    waiting = deque(runs)
    pending: dict[Future, deque[Run]] = {}
    done: SimpleQueue[Future] = SimpleQueue()
    losses: Counter[Run] = Counter()
    shared = None
    threads = _threads(client, address, before=None)
    while waiting or pending:
        if shared is None or shared.status == "error":
            # As a task, and not scattered, it stays with the scheduler and outlives any worker.
            shared = client.submit(setup, pure=False)
        if waiting and done.empty():
            batches = list(iter(partial(take_batch, waiting, threads or 1), deque()))
            futures = client.map(perform_batch, list(map(pickle.dumps, batches)), on=shared, pure=False)
            for future, batch in zip(futures, batches, strict=True):
                pending[future] = batch
                future.add_done_callback(done.put)
        try:
            future = done.get(timeout=0.5)
        except Empty:
            threads = _threads(client, address, before=threads)
            continue
        batch = pending.pop(future)
        try:
            outcomes = future.result()
        except KilledWorker:
            losses[batch[0]] += 1
            outcomes = [_LOST] if losses[batch[0]] >= _MAX_LOSSES else []
        if isinstance(outcomes, str):
            raise RunError(outcomes)
        for outcome in outcomes:
            yield batch.popleft(), outcome
        waiting.extend(batch)


def _threads(client: Client, address: str, before: int | None) -> int:
    """The cluster's threads. The user is told when the count falls to none."""
    threads = count_threads(client)
    if threads == 0 and before != 0:
        log.info(f"Waiting for a worker. Start one with: dask worker {address}")
    return threads
