"""What runs on a Dask worker. It hands each batch to a RunProcess, which it keeps for the next.

Records arrive pickled, so that a worker with other code can refuse before it unpickles one.
"""

import pickle
import sys
from contextlib import ExitStack
from importlib.machinery import PathFinder
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from weakref import WeakSet, finalize

from distributed import get_worker

from busroute.base.errors import RunError
from busroute.experiments.execution.process import RunProcess
from busroute.experiments.fingerprints import core_code
from busroute.experiments.runs import Outcome

_IMPORTED_CODE = core_code()

_sweeps: "WeakSet[SweepProcesses]" = WeakSet()
_lock = Lock()


class SweepProcesses:
    """One sweep's processes on one worker.

    Dask copies this object to each worker, and drops it when the sweep disconnects. So the processes of
    a sweep that was killed end too.
    """

    def __init__(self, sweep: str, core: dict[str, str], setup: bytes) -> None:
        self.sweep = sweep
        self.core = core
        self.setup = setup
        self.idle: list[RunProcess] = []
        self._resources = ExitStack()
        self.close = finalize(self, self._resources.close)
        with _lock:
            _sweeps.add(self)

    def __reduce__(self) -> tuple[object, ...]:
        return SweepProcesses, (self.sweep, self.core, self.setup)

    def acquire(self) -> RunProcess:
        """An idle process, or a new one that imports the user's algorithms from a temporary folder."""
        with _lock:
            if not self.close.alive:
                raise RunError("The sweep was stopped.")
            if self.idle:
                return self.idle.pop()
            temporary = TemporaryDirectory(dir=get_worker().local_directory, ignore_cleanup_errors=True)
            folder = self._resources.enter_context(temporary)
            code, _ = pickle.loads(self.setup)
            _unpack(code.own_files, Path(folder))
            process = RunProcess(self.setup, [folder, *sys.path])
            self._resources.callback(process.close)
            return process


def perform_batch(runs: bytes, on: SweepProcesses) -> list[Outcome] | str:
    """The outcomes of the first runs, or the reason why this worker cannot serve."""
    if differences := [name for name in on.core if _IMPORTED_CODE.get(name) != on.core[name]]:
        return (
            f"The worker at {get_worker().address} has different code for {', '.join(differences)}, so it "
            "was refused. Install the same versions on every machine, and start the workers again."
        )
    try:
        process = on.acquire()
        outcomes = list(process.perform(pickle.loads(runs)))
    except RunError as error:
        return f"At {get_worker().address}: {error}"
    on.idle.append(process)
    return outcomes


def end_sweep(sweep: str) -> None:
    """Stop its processes, even in the middle of a run."""
    with _lock:
        for processes in _sweeps:
            if processes.sweep == sweep:
                processes.close()


def _unpack(files: dict[str, bytes], folder: Path) -> None:
    """Leave out a package that is installed here unchanged: its copy would lack data and compiled parts."""
    needed = {_top(name) for name, source in files.items() if not _installed(name, source)}
    for name, source in files.items():
        if _top(name) in needed:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(source)


def _top(name: str) -> str:
    return name.partition("/")[0].removesuffix(".py")


def _installed(name: str, source: bytes) -> bool:
    spec = PathFinder.find_spec(_top(name))
    if not (spec and spec.origin and spec.submodule_search_locations):
        return False
    path = Path(spec.origin).parents[1] / name
    return path.is_file() and path.read_bytes() == source
