"""A connection to a Dask scheduler that fails quickly, and in our own words."""

import asyncio
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import dask
from distributed import Client, Security
from distributed.comm import connect

from busroute.base.errors import InputError, quoted

_ANSWER_S = 60  # for a scheduler that is connected, but busy
_CONNECT_S = 4
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[0-9a-fA-F:.]+\]):(\d{1,5})/?", re.ASCII)


def checked_address(address: str) -> str:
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
