"""Performing runs on a Dask cluster. Each batch of runs is a task, and Dask chooses its worker."""

import asyncio
import logging
import pickle
import re
import secrets
import warnings
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from queue import Empty, SimpleQueue

import dask
from distributed import Client, Future, KilledWorker, Security
from distributed.comm import connect

from busroute.base.errors import InputError, RunError, log, quoted
from busroute.experiments.execution.cluster_task import SweepProcesses, end_sweep, perform_batch
from busroute.experiments.execution.local import Executor, Finished, take_batch
from busroute.experiments.fingerprints import Code
from busroute.experiments.inputs import Inputs
from busroute.experiments.runs import Failure, Outcome, Run

_MAX_LOSSES = 2  # of one run; Dask has by then tried it on several workers each time
_LOST = Outcome({}, 0.0, Failure("lost workers", "every worker that took it died."))
_ANSWER_S = 60  # for a scheduler that is connected, but busy
_CONNECT_S = 4
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[0-9a-fA-F:.]+\]):(\d{1,5})/?", re.ASCII)


def cluster_executor(address: str) -> Executor:
    """It connects only when there is something to run."""
    return partial(_on_cluster, _checked_address(address))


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


def _checked_address(address: str) -> str:
    match = _ADDRESS.fullmatch(address.strip())
    if not match or not 0 < int(match[1]) < 65536:
        raise InputError(
            f"--scheduler is {quoted(address)}; give the address that `dask scheduler` prints, "
            "in the form tcp://HOST:PORT."
        )
    return match[0].rstrip("/")


@contextmanager
def connected(address: str) -> Iterator[Client]:
    with _quiet(), dask.config.set({"distributed.comm.timeouts.connect": f"{_CONNECT_S}s"}):
        client = _connect(address)
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=_CONNECT_S)


def count_threads(client: Client) -> int:
    """The threads of all workers. Raises OSError if the scheduler is gone or silent."""
    if client.status != "running":
        raise ConnectionError
    return sum(client.nthreads(callback_timeout=_ANSWER_S).values())


def _connect(address: str) -> Client:
    """Only the handshake must be quick. Then both ends import libraries, which is slow on a shared disk."""
    try:
        asyncio.run(_shake_hands(address))
        return Client(address, timeout=_ANSWER_S, set_as_default=False)
    except Exception as error:
        cause = "" if isinstance(error, OSError) else f" ({type(error).__name__}: {error})"
        raise InputError(
            f"No Dask scheduler could be reached at {address}{cause}. "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None


async def _shake_hands(address: str) -> None:
    settings = Security().get_connection_args("client")
    async with asyncio.timeout(_CONNECT_S):  # Dask waits for ever on a port that accepts and says nothing
        connection = await connect(address, **settings)
        await connection.close()


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for every lost connection, and warns of a large network."""
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="distributed")
        for logger in map(logging.getLogger, ("distributed", "distributed.client", "tornado", "asyncio")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield
