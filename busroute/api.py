"""Solving and verifying, as the public API, the commands and sweeps do them."""

import inspect
from collections.abc import Callable, Collection
from contextlib import nullcontext
from dataclasses import fields, replace
from time import perf_counter
from typing import TYPE_CHECKING, Any, ParamSpec, Protocol

from busroute.algorithms import plugins
from busroute.algorithms.isolation import isolated
from busroute.errors import InputError, RunError, log, quoted, suggest
from busroute.model import Fleet, Network, Options, Problem, Schedule
from busroute.replay import Replay, replay

if TYPE_CHECKING:
    from busroute.algorithms.registry import Algorithm

Named = str | Callable[[Problem, Options], Schedule]
P = ParamSpec("P")


class _Solve(Protocol[P]):
    def __call__(
        self, network: Network, fleet: Fleet, algorithm: Named = "opt", *_: P.args, **options: P.kwargs
    ) -> Schedule: ...


class _Verify(Protocol[P]):
    def __call__(
        self, network: Network, fleet: Fleet, schedule: Schedule, *_: P.args, **options: P.kwargs
    ) -> Replay: ...


def _with_keywords(record: Callable[P, Options], *functions: Any) -> tuple[_Solve[P], _Verify[P]]:
    """Show editors, type checkers and `help` the record's fields in place of `**options`."""
    for function in functions:
        own = inspect.signature(function)
        named = [parameter for name, parameter in own.parameters.items() if name != "options"]
        keywords = inspect.signature(record).parameters.values()
        bare = [one.replace(annotation=getattr(one.annotation, "__origin__", one.empty)) for one in keywords]
        function.__signature__ = own.replace(parameters=[*named, *bare])
        function.__name__ = function.__qualname__ = function.__name__.lstrip("_")
    return functions


def _solve(network: Network, fleet: Fleet, algorithm: Named = "opt", **options: Any) -> Schedule:
    """Route a fleet, and check the schedule by replaying it.

    Args:
        network: The roads and the buses.
        fleet: The EVs to route.
        algorithm: "sea", "rsa", "frsa", "opt", "fopt", "module:function", or a function itself.
        **options: The fields of `Options`, such as `power_kw=50`, and your algorithm's own parameters.

    Raises:
        InputError: An option is unknown or out of bounds, or the fleet does not fit the network.
    """
    from busroute.algorithms import registry  # here, so that verifying loads no search code

    found = registry.find(algorithm)
    checked = _options(options, found.parameters)
    return solve_and_replay(Problem(network, fleet), found.given(options), checked).schedule


def _verify(network: Network, fleet: Fleet, schedule: Schedule, **options: Any) -> Replay:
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


solve, verify = _with_keywords(Options, _solve, _verify)


def run_and_replay(problem: Problem, algorithm: "Algorithm", options: Options) -> tuple[Replay, float]:
    """The algorithm's schedule, replayed under the rules that it is held to; and the seconds that it ran."""
    with nullcontext(problem) if algorithm.built_in else isolated(problem) as given:
        started = perf_counter()
        schedule = algorithm.run(given, replace(options))
        seconds = perf_counter() - started
    rules = replace(options, slots=algorithm.slots(options.slots))
    return replay(problem, schedule, rules), seconds


def solve_and_replay(problem: Problem, algorithm: "Algorithm", options: Options) -> Replay:
    """Run an algorithm, and raise a RunError rather than hand on a schedule that breaks a rule."""
    algorithm.check(options)
    problem.network.budget_kwh(options.bus_kwh)  # its error is the input's, whichever algorithm would meet it
    name = algorithm.name
    if options.time_limit is not None and not algorithm.timed:
        log.warning(f"{name} does not support a time limit, and runs to its end.")
    try:
        result, _ = run_and_replay(problem, algorithm, options)
    except (RunError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, InputError) and algorithm.built_in:
            raise
        raise RunError(f"The algorithm {quoted(name)} failed. {plugins.explain(error)}") from error
    if not result.ok:
        heading = f"The algorithm {quoted(name)} gave a schedule that breaks the rules, so it was discarded:"
        raise RunError("\n".join([heading, *map(str, result.violations[:10])]))
    return result


def _options(given: dict[str, Any], own: Collection[str] = ()) -> Options:
    known = [*(option.name for option in fields(Options)), *own]
    if unknown := [name for name in given if name not in known]:
        raise InputError(
            "\n".join(f"Unknown option {quoted(name)}. {suggest(name, known)}" for name in unknown)
        )
    return Options(**{name: value for name, value in given.items() if name not in own})
