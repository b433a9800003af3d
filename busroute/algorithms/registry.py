"""The algorithms by name, and the options that each supports."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

from busroute.algorithms import plugins
from busroute.algorithms.fopt import fopt
from busroute.algorithms.frsa import frsa
from busroute.algorithms.online import online
from busroute.algorithms.opt import opt
from busroute.algorithms.own_parameters import as_declared, declared_by
from busroute.algorithms.rsa import rsa
from busroute.algorithms.sea import sea
from busroute.base.errors import InputError, quoted, suggest
from busroute.model import Options, Problem, Schedule
from busroute.model.quantity import Quantity
from busroute.model.sharing import PAPERS_LIMITS

Function = Callable[[Problem, Options], Schedule]


@dataclass(frozen=True)
class Algorithm:
    name: str
    run: Function
    conflict_free: bool = False  # whether it keeps to each passage's slots
    several_charges: bool = False
    budgeted: bool = False  # whether it keeps to each vehicle's budget
    timed: bool = False  # whether it heeds a time limit
    built_in: bool = True
    importable: bool = True  # by another process, which a function of a notebook or a script is not
    parameters: Mapping[str, Quantity] = field(default_factory=dict)  # its own

    def given(self, values: Mapping[str, object]) -> "Algorithm":
        """The algorithm with its own parameters set to those of `values` that it takes."""
        own = {
            name: as_declared(one, values[name]) for name, one in self.parameters.items() if name in values
        }
        return replace(self, run=partial(self.run, **own)) if own else self

    def slots(self, given: int | None) -> int | None:
        """How many EVs to a passage it is held to, if the option is `given`. None is no limit."""
        return given or (1 if self.conflict_free else None)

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
        if options.bus_kwh != "any" and options.most_charges > 0 and not self.budgeted:
            raise InputError(
                f"{spell('bus_kwh')} is {quoted(str(options.bus_kwh).removesuffix('.0'))}, but {self.name} "
                "does not share out the buses' energy; leave it out, or use frsa, fopt or online."
            )


_ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (
        Algorithm("sea", sea, budgeted=True),
        Algorithm("rsa", rsa),
        Algorithm("frsa", frsa, conflict_free=True, budgeted=True),
        Algorithm("opt", opt, several_charges=True),
        Algorithm("fopt", fopt, conflict_free=True, several_charges=True, budgeted=True, timed=True),
        Algorithm("online", online, conflict_free=True, budgeted=True),
    )
}
NAMES = tuple(_ALGORITHMS)


_lent: dict[str, Function] = {}


@contextmanager
def lending(functions: Mapping[str, Function]) -> Iterator[None]:
    """Let `find` know these functions by name for a while."""
    _lent.update(functions)
    try:
        yield
    finally:
        for name in functions:
            _lent.pop(name, None)


def name_of(function: Function) -> str:
    return getattr(function.func if isinstance(function, partial) else function, "__name__", repr(function))


def find(name: str | Function) -> Algorithm:
    """A built-in algorithm, an entry point, `module:function`, or a function itself."""
    if not isinstance(name, str):
        return _own(name_of(name), name, importable=False)
    if name in _lent:
        return _own(name, _lent[name], importable=False)
    # A user's algorithm keeps its name, even if a later release has built in one of that name.
    if name in PAPERS_LIMITS or (name in _ALGORITHMS and name not in plugins.installed()):
        return _ALGORITHMS[name]
    if ":" not in name and name not in (installed := plugins.installed()):
        raise InputError(f"unknown algorithm {quoted(name)}. {suggest(name, [*NAMES, *installed])}")
    reference = name if ":" in name else installed[name]
    return _own(name, plugins.load(reference), importable=not plugins.is_main(reference.partition(":")[0]))


def _own(name: str, function: Function, importable: bool) -> Algorithm:
    """It is offered every option. The replay holds it to them."""
    inner = function.func if isinstance(function, partial) else function
    return Algorithm(
        name,
        function,
        conflict_free=bool(getattr(function, "conflict_free", getattr(inner, "conflict_free", False))),
        several_charges=True,
        budgeted=True,
        timed=True,
        built_in=False,
        importable=importable,
        parameters=declared_by(function),
    )
