"""Performing runs on a Dask cluster."""

import logging
import pickle
import secrets
from collections import Counter, deque
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from time import monotonic

from distributed import Client, Future, KilledWorker

from busroute.errors import RunError
from busroute.experiments.execution.cluster_client import ANSWER_S, checked_address, connected
from busroute.experiments.execution.cluster_task import end_sweep, perform_batch
from busroute.experiments.execution.local import Executor, Finished, take_batch
from busroute.experiments.execution.process import briefing
from busroute.experiments.instances.inputs import Inputs
from busroute.experiments.runs import Failure, Outcome, Run
from busroute.experiments.storage.fingerprints import Code

_BATCHES_PER_THREAD = 2  # one at work, and one ready
_CENSUS_S = 0.5
_MAX_LOSSES = 2  # of one run; Dask has by then tried it on several workers each time
_LOST = Failure("lost workers", "every worker that took it died.")

log = logging.getLogger("busroute")


def cluster_executor(address: str) -> Executor:
    """It connects only when there is something to run."""
    return partial(_on_cluster, checked_address(address))


def _on_cluster(address: str, inputs: Inputs, code: Code, runs: Sequence[Run]) -> Finished:
    with connected(address) as client:
        dealer = _Dealer(client, address, briefing(inputs, code), code.core, runs)
        try:
            while dealer.waiting or dealer.dealt:
                dealer.deal()
                yield from dealer.collect()
        except Exception as error:
            if isinstance(error, RunError):
                raise
            if isinstance(error, OSError) or client.status != "running":
                raise RunError(f"The connection to the scheduler at {address} was lost.") from error
            raise RunError(
                f"The cluster at {address} could not run a task. Its scheduler and workers need the same "
                f"busroute, Dask and Python as this machine.\n{type(error).__name__}: {error}"
            ) from error
        finally:
            dealer.stop()


class _Dealer:
    """Names a worker for each batch. Left alone, Dask would favour the one that first got the network."""

    def __init__(
        self, client: Client, address: str, briefed: bytes, core: dict[str, str], runs: Sequence[Run]
    ) -> None:
        self.waiting = deque(runs)
        self.dealt: dict[Future, tuple[str, deque[Run]]] = {}
        self._client, self._address, self._briefed, self._core = client, address, briefed, core
        self._sweep = secrets.token_hex(8)
        self._shared: Future | None = None
        self._done: SimpleQueue[Future] = SimpleQueue()
        self._threads: dict[str, int] | None = None
        self._next_census = 0.0
        self._losses: Counter[Run] = Counter()

    def deal(self) -> None:
        threads = self._census()
        load = Counter(worker for worker, _ in self.dealt.values())
        for depth in range(1, _BATCHES_PER_THREAD + 1):
            for worker, count in threads.items():
                while self.waiting and load[worker] < depth * count:
                    self._submit(worker, take_batch(self.waiting, sum(threads.values())))
                    load[worker] += 1

    def collect(self) -> Finished:
        """The runs of the next batch to end, if one ends soon."""
        try:
            future = self._done.get(timeout=0.1)
        except Empty:
            return
        _, batch = self.dealt.pop(future)
        try:
            outcomes = future.result()
        except KilledWorker:
            self._losses[batch[0]] += 1
            hopeless = self._losses[batch[0]] >= _MAX_LOSSES
            outcomes = [Outcome({}, 0.0, _LOST)] if hopeless else []
        if isinstance(outcomes, str):
            raise RunError(outcomes)
        for outcome in outcomes:
            yield batch.popleft(), outcome
        self.waiting.extendleft(reversed(batch))

    def stop(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):  # the workers also tidy up by themselves, later
                self._client.run(end_sweep, self._sweep, on_error="ignore")

    def _census(self) -> dict[str, int]:
        if self._threads is None or monotonic() > self._next_census:
            if self._client.status != "running":
                raise ConnectionError
            threads = self._client.nthreads(callback_timeout=ANSWER_S)
            if not threads and self._threads != {}:
                log.info(f"Waiting for a worker. Start one with: dask worker {self._address}")
            self._threads, self._next_census = dict(threads), monotonic() + _CENSUS_S
        return self._threads

    def _submit(self, worker: str, batch: deque[Run]) -> None:
        if self._shared is None or self._shared.status == "error":
            # As a task, and not scattered, it stays with the scheduler and outlives any worker.
            self._shared = self._client.submit(bytes, self._briefed, pure=False)
        arguments = self._sweep, self._core, self._shared, pickle.dumps(tuple(batch))
        future = self._client.submit(
            perform_batch, *arguments, pure=False, workers=[worker], allow_other_workers=True
        )
        self.dealt[future] = worker, batch
        future.add_done_callback(self._done.put)
