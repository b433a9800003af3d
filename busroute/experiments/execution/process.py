"""A process that performs runs, seen from outside. `worker` is its inside.

Each starts from a new interpreter, so it holds no module of an earlier sweep, and its crash costs one run.

It is a plain subprocess because the pool libraries do not fit. They build on multiprocessing, which
refuses to start a child from a Dask worker. Pebble also runs the caller's script again in each process,
unless the script has a `__main__` guard. Loky gives a crash's exit code only inside a message, and its
workers print a traceback if Ctrl-C comes while they start.
"""

import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from threading import Lock
from typing import Any

from busroute.base.errors import RunError
from busroute.experiments.runs import Failure, Outcome, Run

_START = (
    "import sys; sys.path[:] = sys.argv[1:]; import busroute.experiments.execution.worker as w; w.serve()"
)
_KILLED = (-9, -15)


class RunProcess:
    """Starts when first needed, and again after a crash. Any thread may close it.

    `setup` is the pickled pair of the sweep's Code and Inputs.
    """

    def __init__(self, setup: bytes, import_path: Sequence[str], threads: int = 1) -> None:
        self._setup = setup
        self._threads = threads
        self._command = [sys.executable, "-c", _START, *import_path]
        self._child: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = Lock()

    def perform(self, runs: Sequence[Run]) -> Iterator[Outcome]:
        """The outcomes of the first runs, as each ends: at least one, and all that start within a second."""
        for last_try in (False, True):
            child = self._child or self._start()
            finished = 0
            try:
                _send(child, runs)
                while outcome := _receive(child):
                    finished += 1
                    yield outcome
                return
            except (EOFError, OSError, pickle.UnpicklingError):
                status = self._reap(child)
            if finished == len(runs) or (finished and status in _KILLED):
                return
            if last_try or status not in _KILLED:  # a kill from outside may be no fault of the run
                yield Outcome({}, 0.0, Failure(status, f"its process {_ending(status)}."))
                return

    def close(self) -> None:
        with self._lock:
            self._closed = True
            child = self._child
        if child:
            child.kill()
            self._reap(child)

    def _start(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._closed:
                raise RunError("The sweep was stopped.")
            try:
                # Detached, it never sees Ctrl-C, even while it imports. The parent answers that.
                self._child = child = subprocess.Popen(
                    self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
                )
            except OSError as error:
                raise RunError(f"A worker process could not start ({error}). Try fewer --jobs.") from error
        try:
            _send(child, (self._setup, self._threads))
            refusal = _receive(child)
        except (EOFError, OSError, pickle.UnpicklingError):
            ending = _ending(self._reap(child))
            raise RunError(f"A worker process {ending} as it started. Try fewer --jobs.") from None
        if refusal:
            self.close()
            raise RunError(refusal)
        return child

    def _reap(self, child: "subprocess.Popen[bytes]") -> int:
        self._child = None
        for pipe in filter(None, (child.stdin, child.stdout)):
            with suppress(OSError):
                pipe.close()
        return child.wait()


def _send(child: "subprocess.Popen[bytes]", message: object) -> None:
    assert child.stdin
    child.stdin.write(pickle.dumps(message))
    child.stdin.flush()


def _receive(child: "subprocess.Popen[bytes]") -> Any:
    assert child.stdout
    return pickle.load(child.stdout)


def _ending(status: int) -> str:
    if status >= 0:
        return f"exited with code {status}"
    hint = ", perhaps for lack of memory" if status == -9 else ""
    return f"was ended by signal {-status} ({signal.strsignal(-status)}){hint}"
