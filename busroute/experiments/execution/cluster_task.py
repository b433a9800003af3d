"""What runs on a Dask worker. It hands each batch to a RunProcess, which it keeps for the next.

The arguments are plain values, so that a worker with other code can refuse before it unpickles a record.
"""

import pickle
import sys
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock, Timer

from distributed import get_worker

from busroute.errors import RunError
from busroute.experiments.execution.process import RunProcess
from busroute.experiments.runs import Outcome
from busroute.experiments.storage.fingerprints import core_code

_IDLE_S = 60.0  # frees the memory of a sweep that was killed

_IMPORTED_CODE = core_code()


@dataclass(eq=False)
class _Kept:
    sweep: str
    process: RunProcess
    folder: TemporaryDirectory[str]
    idle: Timer | None = None


_kept: list[_Kept] = []
_ended: set[str] = set()
_lock = Lock()


def perform_batch(sweep: str, core: dict[str, str], briefing: bytes, runs: bytes) -> list[Outcome] | str:
    """The outcomes of the first runs, or the reason why this worker cannot serve."""
    if differences := [name for name in core if _IMPORTED_CODE.get(name) != core[name]]:
        return (
            f"The worker at {get_worker().address} has different code for {', '.join(differences)}, so it "
            "was refused. Install the same versions on every machine, and start the workers again."
        )
    try:
        kept = _borrow(sweep, briefing)
        try:
            return list(kept.process.perform(pickle.loads(runs)))
        finally:
            _give_back(kept)
    except RunError as error:
        return f"At {get_worker().address}: {error}"


def end_sweep(sweep: str) -> None:
    """Stop its processes, even in the middle of a run."""
    with _lock:
        _ended.add(sweep)
        for kept in [kept for kept in _kept if kept.sweep == sweep]:
            _discard(kept)


def _borrow(sweep: str, briefing: bytes) -> _Kept:
    with _lock:
        if sweep in _ended:
            raise RunError("The sweep was stopped.")
        for kept in _kept:
            if kept.sweep == sweep and kept.idle:
                kept.idle.cancel()
                kept.idle = None
                return kept
        folder = TemporaryDirectory(dir=get_worker().local_directory, ignore_cleanup_errors=True)
        code, _ = pickle.loads(briefing)
        _unpack(code.own_files, Path(folder.name))
        _kept.append(_Kept(sweep, RunProcess(briefing, [folder.name, *sys.path]), folder))
        return _kept[-1]


def _give_back(kept: _Kept) -> None:
    with _lock:
        if kept in _kept:
            kept.idle = Timer(_IDLE_S, _expire, [kept])
            kept.idle.daemon = True
            kept.idle.start()


def _expire(kept: _Kept) -> None:
    with _lock:
        if kept.idle and kept in _kept:
            _discard(kept)


def _discard(kept: _Kept) -> None:
    _kept.remove(kept)
    if kept.idle:
        kept.idle.cancel()
    kept.process.close()
    kept.folder.cleanup()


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
