"""Ctrl-C during compiled code, which does not look at signals."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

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


def work_was_abandoned() -> bool:
    return any(thread.name == _WORKER for thread in threading.enumerate())
