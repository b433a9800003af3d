"""What a failed run leaves behind, and the one command that repeats it."""

from collections.abc import Iterator
from pathlib import Path

from busroute.algorithms import registry
from busroute.base.errors import InputError, RunError
from busroute.base.shell import as_flag, command_line
from busroute.experiments.config.point import format_value
from busroute.experiments.runs import Run
from busroute.experiments.storage.fingerprints import digest
from busroute.experiments.storage.store import FOLDER
from busroute.experiments.workload import Workload
from busroute.files.atomic import write_together
from busroute.files.fleet import fleet_bytes
from busroute.files.network import network_files
from busroute.model.parameters import OPTIONS, PARAMETERS

FAILED = Path(FOLDER, "failed")


def leave_for_repeating(workload: Workload, out: Path, run: Run) -> str:
    """Write the run's fleet, and its network if no folder holds just that. Returns a line for the user."""
    folder = out / FAILED / digest(run)[:8]
    network = workload.scenario.network
    try:
        problem = workload.inputs.problem(run.point, run.seed, run.repeat)
        files = {folder / "fleet.csv": fleet_bytes(problem.fleet, problem.network)}
        if not isinstance(network, Path) or len(problem.network.passages) < len(
            workload.inputs.network.passages
        ):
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
