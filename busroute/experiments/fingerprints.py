"""Digests of what a result depends on besides its run: the parsed inputs, and the code."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np

from busroute.algorithms import plugins, registry
from busroute.base.arrays import Ragged

_PACKAGE = Path(__file__).parents[1]
# Inputs count once they are parsed, so their readers are among these.
_AFFECT_NO_RUN = ("analysis", "city", "cli", "drawing", "files", "planning", "tables")


class OwnCode(NamedTuple):
    """A user's algorithm."""

    reference: str  # module:function, which needs no entry point
    files: dict[str, bytes]
    defaults: str  # of its own parameters, as the imported function has them


class Code(NamedTuple):
    core: dict[str, str]  # a digest of busroute's sources, and the numeric libraries' versions
    own: dict[str, OwnCode]  # by the algorithm's name
    live: frozenset[str]  # algorithms that only this process has. No digest can cover what they depend on.

    @property
    def own_files(self) -> dict[str, bytes]:
        return {path: source for own in self.own.values() for path, source in own.files.items()}


def read_code(algorithms: Iterable[str]) -> Code:
    own = {}
    found = [one for one in map(registry.find, sorted(set(algorithms))) if not one.built_in]
    for algorithm in found:
        if algorithm.importable:
            name = algorithm.name
            reference = name if ":" in name else plugins.installed()[name]
            defaults = repr({key: parameter.default for key, parameter in algorithm.parameters.items()})
            own[name] = OwnCode(reference, plugins.code_files(algorithm.run), defaults)
    return Code(core_code(), own, frozenset(one.name for one in found if not one.importable))


def core_code() -> dict[str, str]:
    names = sorted(path.relative_to(_PACKAGE).as_posix() for path in _PACKAGE.rglob("[!.]*.py"))
    sources = {
        name: (_PACKAGE / name).read_bytes().replace(b"\r\n", b"\n")
        for name in names
        if name.partition("/")[0] not in _AFFECT_NO_RUN
    }
    return {"busroute": digest(sources)[:16], **library_versions()}


def library_versions() -> dict[str, str]:
    return {library: version(library) for library in ("numba", "numpy", "scipy")}


def digest(*values: object) -> str:
    """SHA-256 of records, arrays, dictionaries and plain values."""
    found = hashlib.sha256()
    for value in values:
        for piece in _pieces(value):
            found.update(len(piece).to_bytes(8) + piece)
    return found.hexdigest()


def _pieces(value: object) -> Iterator[bytes]:
    if is_dataclass(value):
        yield from _pieces({field.name: getattr(value, field.name) for field in fields(value)})
    elif isinstance(value, Ragged | OwnCode):
        yield from _pieces(value._asdict())
    elif isinstance(value, dict):
        for name, item in value.items():
            yield ascii(name).encode()
            yield from _pieces(item)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    else:
        yield value if isinstance(value, bytes) else ascii(value).encode()
