"""Solving and verifying, from Python."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import fields
from typing import Any, TypeVar

from busroute.base.errors import InputError, quoted, suggest
from busroute.model import Fleet, Network, Options, Problem, Schedule
from busroute.replay import Replay, replay

Named = str | Callable[[Problem, Options], Schedule]
Function = TypeVar("Function", bound=Callable[..., object])


def _listing_options(function: Function) -> Function:
    """Let `help` and notebooks show the fields of `Options` in place of `**options`."""
    own = inspect.signature(function)
    named = [parameter for name, parameter in own.parameters.items() if name != "options"]
    keywords = inspect.signature(Options).parameters.values()
    bare = [one.replace(annotation=getattr(one.annotation, "__origin__", one.empty)) for one in keywords]
    vars(function)["__signature__"] = own.replace(parameters=[*named, *bare])
    return function


@_listing_options
def solve(network: Network, fleet: Fleet, algorithm: Named = "opt", **options: Any) -> Schedule:
    """Route a fleet, and check the schedule by replaying it.

    Args:
        network: The roads and the buses.
        fleet: The EVs to route.
        algorithm: "sea", "rsa", "frsa", "opt", "fopt", "online", "module:function", or a function itself.
        **options: The fields of `Options`, such as `power_kw=50`, and your algorithm's own parameters.

    Raises:
        InputError: An option is unknown or out of bounds, or the fleet does not fit the network.
    """
    from busroute.algorithms import registry  # here, so that verifying loads no search code
    from busroute.algorithms.running import solve_and_replay

    found = registry.find(algorithm)
    checked = _options(options, found.parameters)
    return solve_and_replay(Problem(network, fleet), found.given(options), checked).schedule


@_listing_options
def verify(network: Network, fleet: Fleet, schedule: Schedule, **options: Any) -> Replay:
    """Drive a schedule road by road, and find its numbers and each rule that it breaks.

    Args:
        network: The roads and the buses.
        fleet: The EVs that the schedule is for.
        schedule: A route for each EV, from any algorithm.
        **options: The fields of `Options`. Slots are checked only if `slots` is given.

    Raises:
        InputError: An option is unknown or out of bounds, or the three records do not fit together.
    """
    return replay(Problem(network, fleet), schedule, _options(options))


def _options(given: dict[str, Any], own: Collection[str] = ()) -> Options:
    known = [*(option.name for option in fields(Options)), *own]
    if unknown := [name for name in given if name not in known]:
        raise InputError(
            "\n".join(f"Unknown option {quoted(name)}. {suggest(name, known)}" for name in unknown)
        )
    return Options(**{name: value for name, value in given.items() if name not in own})
