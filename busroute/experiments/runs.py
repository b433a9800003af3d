"""One run: an algorithm on one fleet at one point, timed and then replayed."""

from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from traceback import extract_tb
from typing import NamedTuple

from busroute.algorithms import plugins, registry
from busroute.algorithms.running import run_and_replay
from busroute.algorithms.steps.baseline import forget_direct_routes
from busroute.experiments.inputs import Inputs
from busroute.experiments.scenario import Point
from busroute.model.metrics import BOUND
from busroute.model.parameters import LINE
from busroute.replay.stress import stress
from busroute.search.hierarchy import MIN_JOURNEYS

_WARM_UP_EVS = 50


class Run(NamedTuple):
    """With the inputs and the code, all that a result depends on."""

    point: Point
    seed: int
    repeat: int
    algorithm: str


class Failure(NamedTuple):
    kind: Hashable  # equal for the repeats of one fault: an exception's type and place, a rule, an exit code
    message: str
    traceback: str = ""  # through the user's own code


class Outcome(NamedTuple):
    metrics: Mapping[str, float]
    seconds: float  # in the algorithm alone
    failure: Failure | None = None


def perform(inputs: Inputs, run: Run, threads: int = 1) -> Outcome:
    """A crash or a broken schedule comes back as a failure, so that the caller can name the run."""
    algorithm = registry.find(run.algorithm).given(run.point.values)
    options = run.point.options(threads)
    try:
        problem = inputs.problem(run.point, run.seed, run.repeat)
        forget_direct_routes(problem)
        replayed, seconds = run_and_replay(problem, algorithm, options)
    except (Exception, SystemExit) as error:
        place = frozenset((Path(at.filename).name, at.lineno) for at in extract_tb(error.__traceback__))
        kind = (type(error).__name__, place)
        return Outcome({}, 0.0, Failure(kind, plugins.explain(error), plugins.users_traceback(error)))
    if not replayed.ok:
        violation = replayed.violations[0]
        return Outcome({}, seconds, Failure(violation.rule, f"its schedule breaks a rule. {violation}"))
    schedule = replayed.schedule
    metrics = replayed.metrics()
    if schedule.bound_kwh is not None:
        metrics[BOUND] = metrics["total_residual_kwh"] if schedule.optimal else schedule.bound_kwh
    if delays := run.point.delays():
        shares = stress(problem, schedule, options, delays, run.seed, run.repeat).shares
        metrics |= {name: share.mean for name, share in shares.items()}
    return Outcome(metrics, seconds)


def kind_of(run: Run) -> tuple[object, ...]:
    """Runs of one kind use the same compiled code and the same search structures."""
    point = run.point
    return (
        run.algorithm,
        point["lines"],
        point[LINE],
        point["max_charges"],
        point["bus_kwh"] == "any",
        bool(point["replays"]),
        point["evs"] < MIN_JOURNEYS,
    )


def warm_ups(runs: Iterable[Run]) -> list[Run]:
    """A short run of each algorithm on each network. After these, no timing holds compiling or indexing."""
    return list(map(shortened, {kind_of(run): run for run in runs}.values()))


def shortened(run: Run) -> Run:
    evs = min(run.point["evs"], _WARM_UP_EVS)
    return run._replace(point=run.point.but(evs=evs, time_limit=0.2, replays=run.point["replays"] and 1))
