"""Failed runs in words, with the repeats of one fault together."""

from collections.abc import Callable, Hashable, Iterator, Mapping

from busroute.experiments.config.point import Point
from busroute.experiments.runs import Failure, Run

_MAX_SHOWN = 10  # faults, points of a fault, and repeats of a point
_MAX_CHARACTERS = 1000


def describe_failures(failures: Mapping[Run, Failure], command_for: Callable[[Run], str]) -> str:
    faults: dict[tuple[str, Hashable], list[Run]] = {}
    for run, failure in failures.items():
        faults.setdefault((run.algorithm, failure.kind), []).append(run)
    lines = []
    for runs in list(faults.values())[:_MAX_SHOWN]:
        lines += [*_fault_lines(runs, failures[runs[0]]), command_for(runs[0])]
    if len(faults) > _MAX_SHOWN:
        lines.append(f"and {len(faults) - _MAX_SHOWN:,} other faults")
    return "\n".join(lines)


def _fault_lines(runs: list[Run], failure: Failure) -> Iterator[str]:
    if failure.traceback:
        yield failure.traceback
    count = f" in {len(runs):,} runs. In the first" if len(runs) > 1 else ""
    yield f"{runs[0].algorithm} failed{count}: {failure.message[:_MAX_CHARACTERS]}"
    repeats: dict[Point, list[str]] = {}
    for run in runs:
        repeats.setdefault(run.point, []).append(str(run.repeat))
    places = [
        f"on repeat {', '.join(_first(numbers, 'more'))} of seed {runs[0].seed} at {point}"
        for point, numbers in repeats.items()
    ]
    yield from (f"  {place}" for place in _first(places, "more points"))


def _first(items: list[str], rest: str) -> list[str]:
    hidden = len(items) - _MAX_SHOWN
    return [*items[:_MAX_SHOWN], f"and {hidden:,} {rest}"] if hidden > 0 else items
