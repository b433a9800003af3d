"""Failed runs in words, with the repeats of one fault together, and the command that repeats each."""

from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path

from busroute.algorithms import registry
from busroute.base.errors import InputError, RunError
from busroute.base.shell import as_flag, command_line
from busroute.experiments.fingerprints import digest
from busroute.experiments.runs import Failure, Run
from busroute.experiments.scenario import Point, format_value
from busroute.experiments.store import FOLDER
from busroute.experiments.workload import Workload
from busroute.files.atomic import write_together
from busroute.files.fleet import fleet_bytes
from busroute.files.network import network_files
from busroute.model.parameters import OPTIONS, PARAMETERS

_MAX_SHOWN = 10  # faults, points of a fault, and repeats of a point
_MAX_CHARACTERS = 1000
FAILED = Path(FOLDER, "failed")


def describe_failures(workload: Workload, out: Path, failures: Mapping[Run, Failure]) -> str:
    """In the workload's order. It leaves in `out` the files that repeat each fault."""
    faults: dict[tuple[str, Hashable], list[Run]] = {}
    for run in filter(failures.__contains__, workload.runs):
        faults.setdefault((run.algorithm, failures[run].kind), []).append(run)
    lines = []
    for runs in list(faults.values())[:_MAX_SHOWN]:
        lines += [*_fault_lines(runs, failures[runs[0]]), _leave_for_repeating(workload, out, runs[0])]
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


def _leave_for_repeating(workload: Workload, out: Path, run: Run) -> str:
    """Write the run's fleet, and its network if no folder holds just that. Returns a line for the user."""
    folder = out / FAILED / digest(run)[:8]
    network = workload.scenario.network
    try:
        problem = workload.inputs.problem(run.point, run.seed, run.repeat)
        files = {folder / "fleet.csv": fleet_bytes(problem.fleet, problem.network)}
        lacks_lines = len(problem.network.passages) < len(workload.inputs.network.passages)
        if lacks_lines or not isinstance(network, Path):
            network = folder / "network"
            files |= {network / name: data for name, data in network_files(problem.network).items()}
        write_together(files)
    except (InputError, RunError, MemoryError) as error:
        return f"Its fleet could not be saved. {error}"
    if run.algorithm in workload.code.live:
        return (
            f"To repeat it, give busroute.solve the network {network} and the fleet {folder / 'fleet.csv'}."
        )
    algorithm = _as_found_from_here(workload.scenario.config.parent, run.algorithm)
    words = [network, folder / "fleet.csv", "--algorithm", algorithm, *_flags(run)]
    return f"To repeat it:\n  {command_line('busroute', 'solve', *words)}"


def _as_found_from_here(home: Path, algorithm: str) -> str:
    """`solve` does not look beside the config unless it is told to."""
    top = algorithm.partition(":")[0].partition(".")[0]
    beside = ":" in algorithm and ((home / f"{top}.py").is_file() or (home / top).is_dir())
    return str(home / algorithm) if beside else algorithm


def _flags(run: Run) -> Iterator[str]:
    for name, value in run.point.values.items():
        if name not in PARAMETERS:
            if value != registry.find(run.algorithm).parameters[name].default:
                yield from ("--set", f"{name}={format_value(value)}")
        elif name in OPTIONS and value != OPTIONS[name].default:
            yield from [as_flag(name)] if value is True else [as_flag(name), format_value(value)]
