"""Kernels: functions that numba compiles once, caches on disk, and runs without the GIL."""

import hashlib
import os
import platform
import re
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import event

from busroute.base.errors import log

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (busroute[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_SETTINGS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_CHECKED_NUMBA = (0, 68)  # the last whose private parts were checked; later ones take their slower ways
# Windows allows a path 260 characters, and numba adds about 120 to that of the cache folder.
_MAX_WINDOWS_FOLDER_CHARS = 100

if numba.version_info.short == _CHECKED_NUMBA:
    from busroute.base.pipeline import QuickCompiler

    _SETTINGS["pipeline_class"] = QuickCompiler


def kernel(function: Function, allocates: bool = True) -> Function:
    """Compile `function` on first use."""
    folder = _cache_folder(function.__module__)
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        compiler = numba.njit(nogil=True, cache=folder is not None, _nrt=allocates, **_SETTINGS)
        compiled = compiler(function)
    finally:
        numba.config.CACHE_DIR = before
    if folder and not numba.config.DISABLE_JIT and numba.version_info.short <= _CHECKED_NUMBA:
        with suppress(AttributeError):
            _load_without_the_compiler(compiled._cache)
    return cast(Function, compiled)


def _load_without_the_compiler(stored: Any) -> None:
    """Before it reads its cache, numba sets up its whole compiler, which takes half of a short command.

    This reaches into numba's private parts. If they fail in any way, its own loader takes over.
    """
    usual = stored.load_overload

    def load_overload(signature: Any, context: Any) -> Any:
        try:
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            return stored._load_overload(signature, context)
        except Exception:
            return usual(signature, context)

    stored.load_overload = load_overload


def step(function: Function, allocates: bool = True) -> Function:
    """A function that only kernels call. It compiles faster than a kernel, as it has no Python wrapper."""
    return cast(Function, _step(function, allocates))


@cache  # two modules may make a step of the same plain function
def _step(function: Callable[..., Any], allocates: bool) -> Any:
    return numba.njit(no_cpython_wrapper=True, _nrt=allocates, **_SETTINGS)(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no array or list. It counts no references, and so compiles and runs faster."""
    return kernel(function, allocates=False)


def lean_step(function: Function) -> Function:
    """A step that makes no array or list."""
    return step(function, allocates=False)


@cache
def _source(module: str) -> tuple[str, list[str]]:
    """A module's text, and the names that it imports from the package. Both are empty if there is none."""
    path = _ROOT.joinpath(*module.split("."))
    files = [file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()]
    text = files[0].read_text("utf-8") if files else ""
    imports = _IMPORT.findall(text)
    names = [f"{home}.{name}" for home, names in imports for name in re.findall(r"\b[a-z]\w*", names)]
    return text, [home for home, _ in imports] + names


def cache_key(module: str) -> str:
    """A digest of a module and of all that it imports from the package, however indirectly.

    Numba notices a change only in a kernel's own file, not in the functions and constants that it uses.
    """
    reached = [module]
    for name in reached:
        reached += sorted(set(_source(name)[1]).difference(reached))
    return hashlib.sha256("".join(_source(name)[0] for name in reached).encode()).hexdigest()[:16]


@cache
def _cache_folder(module: str) -> Path | None:
    """The first place for a module's compiled code that is writable, and whose path is short enough."""
    name = f"busroute-{cache_key(module)}"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for home in (os.environ.get("NUMBA_CACHE_DIR"), _ROOT / "busroute/__pycache__", user_cache):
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
        module = started.data["dispatcher"].py_func.__module__
        if self.announced or not module.startswith("busroute."):
            return
        self.announced = True
        later = (
            "later runs reuse it"
            if _cache_folder(module)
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


to_int = cast(Callable[[Any], int], numba.int64)  # in a kernel, int() leaves a narrow integer narrow


def trailing_zeros(bits: int) -> int:
    return int(bits & -bits).bit_length() - 1


if not numba.config.DISABLE_JIT:  # the same, as one instruction
    trailing_zeros = numba.extending.intrinsic(
        lambda typing, bits: (
            bits(bits),
            lambda _, builder, __, values: builder.cttz(values[0], ir.IntType(1)(0)),
        )
    )
