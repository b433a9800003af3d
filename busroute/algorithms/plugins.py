"""Users' own algorithms: finding a function by name, and the source files that it depends on."""

import ast
import inspect
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator, Mapping
from functools import partial, reduce
from importlib import import_module, invalidate_caches
from importlib.metadata import entry_points
from importlib.util import find_spec
from itertools import dropwhile
from pathlib import Path
from typing import Any

from busroute.base.errors import InputError, quoted, suggest

GROUP = "busroute.algorithms"

_found_in: dict[int, str] = {}  # by a function's id, the module that the user named for it
_imported_as: dict[str, bytes] = {}  # the source that each of the user's files had when it was imported
_MAX_TRACE_LINES = 60
_MAX_TRACE_WIDTH = 300


def search_in(folder: Path) -> None:
    """Look for modules here too, but last, so that a stray file cannot take a library's place."""
    if (place := str(folder.resolve())) not in sys.path:
        sys.path.append(place)


def installed() -> dict[str, str]:
    """The entry points' names, each with its `module:function`."""
    return {point.name: f"{point.module}:{point.attr}" for point in entry_points(group=GROUP)}


def load(reference: str) -> Callable[..., Any]:
    """The function called `module:function`. This runs the module."""
    module_name, _, function_name = reference.partition(":")
    what = f"the algorithm {quoted(reference)}"
    parts = [*module_name.split("."), *function_name.split(".")]
    if not all(part.isidentifier() for part in parts) or module_name.endswith(".py"):
        raise InputError(f"{what} must be written module:function, with no folder and no .py.")
    module = _import("__main__" if is_main(module_name) else module_name, what)
    try:
        function: Callable[..., Any] = reduce(getattr, function_name.split("."), module)
    except AttributeError:
        names = [name for name, value in vars(module).items() if callable(value) and name[0] != "_"]
        where = getattr(module, "__file__", module_name)
        raise InputError(f"{what} is not in {where}. {suggest(function_name, names)}") from None
    try:
        inspect.signature(function).bind("problem", "options")
    except (TypeError, ValueError):
        raise InputError(f"{what} must be a function that takes (problem, options).") from None
    _found_in[id(function)] = module_name
    return function


def is_main(module_name: str) -> bool:
    """Whether it is the running script or notebook. To import a script again would run it again."""
    script = Path(getattr(sys.modules["__main__"], "__file__", None) or "__main__")
    return module_name == "__main__" or (module_name == script.stem and script.suffix == ".py")


def remember(files: Mapping[str, bytes]) -> None:
    """Note the source of modules, by their import paths, for `forget_if_edited`."""
    _imported_as.update(files)


def forget_if_edited() -> None:
    """A notebook outlives edits to an algorithm's files. After one, they are all imported anew."""
    tops = {path.partition("/")[0].removesuffix(".py") for path in _imported_as}
    now = {path.relative_to(root).as_posix(): path for top in tops for root, path in _sources(top, True)}
    if any(name not in now or now[name].read_bytes() != source for name, source in _imported_as.items()):
        for name in [name for name in sys.modules if name.partition(".")[0] in tops]:
            del sys.modules[name]
        _imported_as.clear()


def _import(name: str, what: str) -> Any:
    # Python trusts cached bytecode if a file's size and second match, so a quick edit could be missed.
    before = sys.dont_write_bytecode
    sys.dont_write_bytecode = True
    try:
        if name not in sys.modules:
            invalidate_caches()
        return import_module(name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            remedy = f"put {name.replace('.', '/')}.py beside the config or in the working folder"
            raise InputError(f"{what} needs a module that was not found; {remedy}.") from None
        raise InputError(f"{what} cannot be loaded. {explain(error)}") from None
    finally:
        sys.dont_write_bytecode = before


def explain(error: BaseException) -> str:
    """An exception in a line, with the last place in the user's own code that it passed."""
    frames = list(filter(_is_users, traceback.extract_tb(error.__traceback__)))
    place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


def users_traceback(error: BaseException) -> str:
    """Python's own traceback, from where the user's code begins. Empty if it passed none."""
    found = traceback.TracebackException.from_exception(error)
    found.stack[:] = dropwhile(lambda frame: not _is_users(frame), found.stack)
    lines = "".join(found.format()).splitlines() if found.stack else []
    return "\n".join(line[:_MAX_TRACE_WIDTH] for line in lines[-_MAX_TRACE_LINES:])


def _is_users(frame: traceback.FrameSummary) -> bool:
    path = Path(frame.filename)
    return frame.filename[:1] != "<" and not (_is_library(path) or Path(__file__).parents[1] in path.parents)


def code_files(function: Callable[..., Any]) -> dict[str, bytes]:
    """A user's module or package, and the modules beside it that it imports, by their import paths."""
    inner = function.func if isinstance(function, partial) else function
    modules = [_found_in.get(id(function)), getattr(inner, "__module__", None)]
    waiting = [name.partition(".")[0] for name in modules if name]
    named = waiting[:1]
    seen = {"busroute"}
    files = {}
    while waiting:
        if (top := waiting.pop()) in seen:
            continue
        seen.add(top)
        for root, path in _sources(top, even_installed=top in named):
            files[path.relative_to(root).as_posix()] = source = path.read_bytes()
            waiting += _imported(source)
    return dict(sorted(files.items()))


def _sources(top: str, even_installed: bool) -> Iterator[tuple[Path, Path]]:
    """Each source file of a top-level module or package, with the folder that it is imported from."""
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return
    places = list(spec.submodule_search_locations or [spec.origin or ""]) if spec else []
    for place in map(Path, places):
        if place.is_absolute() and (even_installed or not _is_library(place)):
            paths = place.rglob("*.py") if place.is_dir() else [place]
            yield from ((place.parent, path) for path in paths if path.is_file())


def _is_library(path: Path) -> bool:
    return path.is_relative_to(sysconfig.get_path("stdlib")) or any(
        part in ("site-packages", "dist-packages") for part in path.parts
    )


def _imported(source: bytes) -> Iterator[str]:
    """The top-level names in a file's imports, those inside functions included."""
    try:
        nodes = ast.walk(ast.parse(source))
    except (SyntaxError, ValueError):
        return
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
