"""Solving and verifying, as the public API and the commands do them."""

import logging
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

from busroute.errors import InputError, RunError, quoted, suggest
from busroute.model import Fleet, Network, Options, Problem, Schedule
from busroute.replay import Replay, replay

Named = str | Callable[[Problem, Options], Schedule]

log = logging.getLogger("busroute")


def solve(network: Network, fleet: Fleet, algorithm: Named = "opt", **options: Any) -> Schedule:
    """Route a fleet. `options` are the fields of `Options`, such as `power_kw=50`."""
    return solve_and_replay(Problem(network, fleet), algorithm, _options(options)).schedule


def verify(network: Network, fleet: Fleet, schedule: Schedule, **options: Any) -> Replay:
    """Replay a schedule under `power_kw`, `efficiency`, `margin_min`, `max_charges` and any `slots`."""
    return replay(Problem(network, fleet), schedule, _options(options))


def solve_and_replay(problem: Problem, named: Named, options: Options) -> Replay:
    """Run an algorithm, and raise a RunError rather than hand on a schedule that breaks a rule."""
    from busroute.algorithms import plugins, registry  # here, so that verifying loads no search code

    algorithm = registry.find(named)
    algorithm.check(options)
    name = algorithm.name
    if options.time_limit is not None and not algorithm.timed:
        log.warning(f"{name} does not support a time limit, and runs to its end.")
    try:
        schedule = algorithm.run(problem, options)
    except (RunError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        if isinstance(error, InputError) and named in registry.NAMES:
            raise
        raise RunError(f"The algorithm {quoted(name)} failed. {plugins.explain(error)}") from error
    if algorithm.conflict_free and options.slots is None:
        options = replace(options, slots=1)
    try:
        result = replay(problem, schedule, options)
    except InputError as error:
        raise RunError(f"The algorithm {quoted(name)} gave no usable schedule. {error}") from error
    if not result.ok:
        heading = f"The algorithm {quoted(name)} gave a schedule that breaks the rules, so it was discarded:"
        raise RunError("\n".join([heading, *map(str, result.violations[:10])]))
    return result


def _options(given: dict[str, Any]) -> Options:
    known = [option.name for option in fields(Options)]
    if unknown := [name for name in given if name not in known]:
        raise InputError(
            "\n".join(f"Unknown option {quoted(name)}. {suggest(name, known)}" for name in unknown)
        )
    return Options(**given)
