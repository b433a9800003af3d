"""The algorithms by name, and the options that each supports."""

from collections.abc import Callable
from dataclasses import dataclass

from busroute.algorithms.fopt import fopt
from busroute.algorithms.frsa import frsa
from busroute.algorithms.opt import opt
from busroute.algorithms.rsa import rsa
from busroute.algorithms.sea import sea
from busroute.errors import InputError, quoted, suggest
from busroute.model import Options, Problem, Schedule


@dataclass(frozen=True)
class Algorithm:
    name: str
    run: Callable[[Problem, Options], Schedule]
    conflict_free: bool = False  # whether it keeps to each passage's slots
    several_charges: bool = False

    def check(self, options: Options) -> None:
        """Refuse an option that this algorithm would otherwise ignore or break."""
        if options.most_charges > 1 and not self.several_charges:
            raise InputError(
                f"max_charges is {quoted(options.max_charges)}, but {self.name} plans at most one charge; "
                "use 0 or 1."
            )
        if options.slots is not None and not self.conflict_free:
            raise InputError(
                f"slots is {quoted(options.slots)}, but {self.name} does not share out the buses; "
                "leave it out, or use frsa or fopt."
            )


_ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (
        Algorithm("sea", sea),
        Algorithm("rsa", rsa),
        Algorithm("frsa", frsa, conflict_free=True),
        Algorithm("opt", opt),
        Algorithm("fopt", fopt, conflict_free=True),
    )
}
NAMES = tuple(_ALGORITHMS)


def find(name: str) -> Algorithm:
    if name not in _ALGORITHMS:
        raise InputError(f"unknown algorithm {quoted(name)}. {suggest(name, NAMES)}")
    return _ALGORITHMS[name]
