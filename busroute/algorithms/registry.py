"""The algorithms by name, and the options that each supports."""

from collections.abc import Callable
from dataclasses import dataclass

from busroute.algorithms import plugins
from busroute.algorithms.fopt import fopt
from busroute.algorithms.frsa import frsa
from busroute.algorithms.opt import opt
from busroute.algorithms.rsa import rsa
from busroute.algorithms.sea import sea
from busroute.errors import InputError, quoted, suggest
from busroute.model import Options, Problem, Schedule

Function = Callable[[Problem, Options], Schedule]


@dataclass(frozen=True)
class Algorithm:
    name: str
    run: Function
    conflict_free: bool = False  # whether it keeps to each passage's slots
    several_charges: bool = False
    timed: bool = False  # whether it heeds a time limit
    built_in: bool = True

    def check(self, options: Options, spell: Callable[[str], str] = str) -> None:
        """Refuse an option that this algorithm would otherwise ignore or break. `spell` writes its name."""
        if options.most_charges > 1 and not self.several_charges:
            raise InputError(
                f"{spell('max_charges')} is {quoted(options.max_charges)}, but {self.name} plans at most one "
                "charge; use 0 or 1, or choose opt or fopt."
            )
        if options.slots is not None and not self.conflict_free:
            raise InputError(
                f"{spell('slots')} is {quoted(options.slots)}, but {self.name} does not share out the "
                "buses; leave it out, or use a conflict-free algorithm such as frsa or fopt."
            )


_ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (
        Algorithm("sea", sea),
        Algorithm("rsa", rsa),
        Algorithm("frsa", frsa, conflict_free=True),
        Algorithm("opt", opt, several_charges=True),
        Algorithm("fopt", fopt, conflict_free=True, several_charges=True, timed=True),
    )
}
NAMES = tuple(_ALGORITHMS)


def find(name: str | Function) -> Algorithm:
    """A built-in algorithm, an entry point, `module:function`, or a function itself."""
    if not isinstance(name, str):
        return _own(getattr(name, "__name__", repr(name)), name)
    if name in _ALGORITHMS:
        return _ALGORITHMS[name]
    if ":" in name:
        return _own(name, plugins.load(name))
    if name not in (installed := plugins.installed()):
        raise InputError(f"unknown algorithm {quoted(name)}. {suggest(name, [*NAMES, *installed])}")
    return _own(name, plugins.load(installed[name]))


def _own(name: str, function: Function) -> Algorithm:
    """It is offered every option. The replay holds it to them."""
    conflict_free = bool(getattr(function, "conflict_free", False))
    return Algorithm(name, function, conflict_free, several_charges=True, timed=True, built_in=False)
