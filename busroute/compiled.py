"""Kernels: functions that numba compiles once, caches on disk, and runs without the GIL."""

import hashlib
import os
import platform
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.runtime import rtsys

from busroute.errors import log
from busroute.model import energy

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
# Besides the files that import this one, kernels are built from these files' rules and records.
_ALSO_COMPILED = (
    "arrays.py",
    "model/budgets.py",
    "model/energy.py",
    "model/fleet.py",
    "search/graph.py",
    "search/lanes.py",
    "search/queries.py",
    "search/workspace.py",
)
_SETTINGS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_CHECKED_NUMBA = (0, 68)  # later versions load cached kernels in their own, slower way
# Windows allows a path 260 characters, and numba adds about 120 to that of the cache folder.
_MAX_WINDOWS_FOLDER_CHARS = 100


def kernel(function: Function, allocates: bool = True) -> Function:
    """Compile `function` on first use."""
    folder = _cache_folder()
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        compiler = numba.njit(nogil=True, cache=folder is not None, _nrt=allocates, **_SETTINGS)
        compiled = compiler(function)
    finally:
        numba.config.CACHE_DIR = before
    if folder and not numba.config.DISABLE_JIT and numba.version_info.short <= _CHECKED_NUMBA:
        _load_without_the_compiler(compiled._cache)
    return cast(Function, compiled)


def _load_without_the_compiler(stored: Any) -> None:
    """Before it reads its cache, numba sets up its whole compiler, which takes half of a short command."""
    load = stored._load_overload

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with stored._guard_against_spurious_io_errors():
            return load(signature, context)

    stored.load_overload = load_overload


def step(function: Function, allocates: bool = True) -> Function:
    """A function that only kernels call. It compiles faster than a kernel, as it has no Python wrapper."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, _nrt=allocates, **_SETTINGS)(function))


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no array or list. It counts no references, and so compiles and runs faster."""
    return kernel(function, allocates=False)


def lean_step(function: Function) -> Function:
    """A step that makes no array or list."""
    return step(function, allocates=False)


@cache
def _cache_folder() -> Path | None:
    """The first place for compiled code that is writable, and whose path is short enough.

    Numba notices a change only in a kernel's own file, not in the files of what it calls.
    So the folder is named after all of them.
    """
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if b"busroute.compiled" in source or path.relative_to(_PACKAGE).as_posix() in _ALSO_COMPILED:
            digest.update(source)
    name = "busroute-" + digest.hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for home in (os.environ.get("NUMBA_CACHE_DIR"), _PACKAGE / "__pycache__", user_cache):
        if home and Path(home).is_absolute() | (home is not user_cache):
            folder = Path(home, name).absolute()
            if platform.system() == "Windows" and len(str(folder)) > _MAX_WINDOWS_FOLDER_CHARS:
                continue
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return folder
    return None


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the wait, the first time that a kernel has to be compiled."""

    announced = False

    def on_start(self, started: Any) -> None:
        if self.announced or not started.data["dispatcher"].py_func.__module__.startswith("busroute."):
            return
        self.announced = True
        later = (
            "later runs reuse it"
            if _cache_folder()
            else "no cache folder is writable, so set NUMBA_CACHE_DIR to one with a short path, "
            "or every run will wait"
        )
        log.info(f"Compiling the numerical code, which takes some seconds; {later}.")

    def on_end(self, ended: Any) -> None:
        """Nothing to add."""


_compiling = event.TimingListener()
event.register("numba:compile", _Announcer())
event.register("numba:compile", _compiling)


def working_seconds() -> float:
    """A clock that stands still while kernels compile, so that a first run gets as much done as any."""
    return time.monotonic() - float(_compiling.duration if _compiling.done else 0)


energy_after = lean_step(energy.energy_after)
to_int = cast(Callable[[Any], int], numba.int64)  # in a kernel, int() leaves a narrow integer narrow
