"""Running an algorithm. Its schedule is always replayed, so no algorithm reports its own score."""

from contextlib import nullcontext
from dataclasses import replace
from time import perf_counter

from busroute.algorithms import plugins
from busroute.algorithms.isolation import isolated
from busroute.algorithms.registry import Algorithm
from busroute.base.errors import InputError, RunError, log, quoted
from busroute.model import Options, Problem
from busroute.replay import Replay, replay


def run_and_replay(problem: Problem, algorithm: Algorithm, options: Options) -> tuple[Replay, float]:
    """The algorithm's schedule, replayed under the rules that it is held to; and the seconds that it ran."""
    own = replace(options, time_limit=options.time_limit if algorithm.timed else None)
    with nullcontext(problem) if algorithm.built_in else isolated(problem) as given:
        started = perf_counter()
        schedule = algorithm.run(given, own)
        seconds = perf_counter() - started
    rules = replace(options, slots=algorithm.slots(options.slots))
    return replay(problem, schedule, rules), seconds


def solve_and_replay(problem: Problem, algorithm: Algorithm, options: Options) -> Replay:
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
