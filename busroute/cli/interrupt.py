"""Ctrl-C during compiled code, which does not look at signals."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import TypeVar

from busroute.cli.console import tell

Result = TypeVar("Result")

_WORKER = "busroute-work"


def interruptibly(work: Callable[[], Result]) -> Result:
    """Do `work` in another thread, so that this one can take a KeyboardInterrupt. It must write no file."""
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    worker = threading.Thread(target=run, name=_WORKER, daemon=True)
    worker.start()
    while worker.is_alive():
        worker.join(0.1)  # a signal that lands on another thread does not end an untimed wait
    return outcome.result()


@contextmanager
def first_interrupt_sets(stop: threading.Event, notice: str) -> Iterator[None]:
    """The first Ctrl-C sets `stop` and shows the notice. The second interrupts as usual."""
    usual = signal.getsignal(signal.SIGINT)

    def wind_down(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        tell(notice)
        stop.set()

    if usual is not signal.SIG_IGN:  # as it is in a script's background job
        signal.signal(signal.SIGINT, wind_down)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def work_was_abandoned() -> bool:
    return any(thread.name == _WORKER for thread in threading.enumerate())
