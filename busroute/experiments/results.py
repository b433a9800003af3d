"""The folder that a sweep writes. One sweep holds it at a time, and replaces its files as a set."""

import hashlib
import json
import math
import platform
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from busroute.algorithms import registry
from busroute.base.errors import InputError, log
from busroute.base.version import RESULTS_FORMAT, __version__
from busroute.experiments.fingerprints import library_versions
from busroute.experiments.runs import Outcome, Run
from busroute.experiments.scenario import Sweep, Value, format_value
from busroute.experiments.store import FOLDER
from busroute.experiments.workload import Workload
from busroute.files.atomic import check_writable, write_failed, write_together
from busroute.files.network import FILES, network_files
from busroute.files.ownership import NETWORK, check_outputs, header, record
from busroute.model.metrics import BOUND, METRICS, SECONDS
from busroute.model.parameters import LINE
from busroute.model.quantity import Span
from busroute.model.sharing import HELD_TO_SLOTS
from busroute.tables.csv_writer import table_bytes
from busroute.tables.numbers import format_number

# The first release's columns keep their places, for programs that count them. All later ones follow.
_FIRST_COLUMNS = (
    "sweep repeat algorithm evs lines initial_kwh deadline_h k epsilon power_kw capacity_kwh kwh_per_km "
    "depart_h allowed_h speed_factor serve_first max_charges slots efficiency margin_min time_limit replays "
    "bus_delay_min road_spread max_wait_min seconds mean_residual_kwh total_residual_kwh mean_drive_h "
    "mean_wait_h assigned_ratio charged_ratio bound_kwh missed_ratio late_ratio flat_ratio"
)
_LAST_COLUMNS = ("bus_kwh",)  # so that the second release's keep their places too
_DECIMALS = 9  # the model's tolerance; further digits are rounding noise
MANIFEST = "manifest.json"
MANIFEST_SIGNATURE = rb'\W*\{(?=.*"format")(?=.*"sweeps").*"versions":\s*\{[^}]*"busroute"'


def check_folder(workload: Workload, out: Path) -> None:
    """Refuse, before the work, a folder that cannot be written or where someone's file would be lost."""
    copy = out / "network"
    for folder in (out, copy, out / FOLDER):
        check_writable(folder, folder=True)
    source = workload.scenario.network
    if isinstance(source, Path) and copy.resolve() == source.resolve():
        raise InputError(
            f"{copy}: the sweep's copy of its network would replace this one. Choose another --out."
        )
    table = header("sweep", "repeat", "algorithm", "evs", "lines", then=None)
    own = {out / MANIFEST: MANIFEST_SIGNATURE, out / "results.csv": table, out / "timings.csv": table}
    outputs = own | {copy / name: signature for name, signature in NETWORK.items()}
    arriving = out / FOLDER / "new" / MANIFEST  # if a sweep was killed while its files moved in
    inputs = workload.scenario.config, workload.scenario.fleet
    check_outputs("sweep", outputs, inputs, None if arriving.exists() else out / MANIFEST)


def write_results(workload: Workload, outcomes: Mapping[Run, Outcome], out: Path) -> None:
    cells = cache(lambda point: {name: format_value(value) for name, value in point.items})
    results = []
    timings = []
    find = cache(registry.find)
    for sweep, point, run in workload.rows:
        key = {"sweep": sweep, "repeat": str(run.repeat), "algorithm": run.algorithm}
        key |= cells(point) | cells(run.point)
        metrics = outcomes[run].metrics
        held_to = {HELD_TO_SLOTS: format_value(find(run.algorithm).slots(point["slots"]))}
        results.append(key | {name: _metric_cell(metrics.get(name, math.nan)) for name in METRICS} | held_to)
        timings.append(key | {SECONDS.name: f"{outcomes[run].seconds:.6f}"})
    network = network_files(workload.inputs.network)
    files = {
        MANIFEST: (json.dumps(_manifest(workload), indent=2) + "\n").encode(),
        "results.csv": _table(results),
        "timings.csv": _table(timings),
        **{f"network/{name}": data for name, data in network.items()},
    }
    outdated = _made_from_other_results(out, files["results.csv"])
    _replace_files(out, files, obsolete=[f"network/{name}" for name in FILES if name not in network])
    found = (outcome.metrics for outcome in outcomes.values())
    if unproved := sum(one.get(BOUND, 0) > one["total_residual_kwh"] for one in found):
        log.warning(
            f"{unproved:,} of the runs stopped without a proof, so their {BOUND} is above their total. "
            "A run that time_limit stopped may differ on another machine, or with --fresh."
        )
    for path, command in outdated:
        log.warning(f"{path} shows the earlier results until you run `busroute {command}` again.")


def _made_from_other_results(out: Path, results: bytes) -> list[tuple[Path, str]]:
    made = [
        (out / "figures", "plot"),
        (out / "report.html", "report"),
        (out.parent / "report.html", "report"),
    ]
    try:
        changed = (out / "results.csv").read_bytes() != results
        return [(path, command) for path, command in made if changed and path.exists()]
    except OSError:
        return []


def _table(rows: list[dict[str, str]]) -> bytes:
    present = dict.fromkeys(name for row in rows for name in row)
    columns = [name for name in dict.fromkeys([*_FIRST_COLUMNS.split(), *present]) if name in present]
    columns.sort(key=lambda name: name in _LAST_COLUMNS)
    return table_bytes(columns, ([row.get(name, "") for name in columns] for row in rows))


def _metric_cell(value: float) -> str:
    return "" if math.isnan(value) else format_number(round(value, _DECIMALS) + 0.0)


def _manifest(workload: Workload) -> dict[str, object]:
    scenario = workload.scenario
    source = workload.scenario.network
    own_code = {
        f"code/{name}": hashlib.sha256(data).hexdigest() for name, data in workload.code.own_files.items()
    }
    return {
        "format": RESULTS_FORMAT,
        "name": scenario.name,
        "paper": scenario.paper,
        "sweeps": {sweep.name: sweep.axes for sweep in workload.sweeps},
        "labels": scenario.labels,
        "seed": scenario.seed,
        "rows": len(workload.rows),
        "config": {
            "network": source.resolve().name if isinstance(source, Path) else {"grid_city": source._asdict()},
            "fleet": scenario.fleet.name if scenario.fleet else None,
            "repeats": scenario.repeats,
            "sweeps": {sweep.name: _resolved(sweep, workload.inputs.defaults) for sweep in scenario.sweeps},
        },
        "versions": {"busroute": __version__, "python": platform.python_version(), **library_versions()},
        "sha256": workload.inputs.sha256 | own_code,
    }


def _resolved(sweep: Sweep, defaults: Mapping[str, Value]) -> dict[str, object]:
    """A sweep as a config would give it with nothing left out."""
    resolved: dict[str, object] = {"algorithms": sweep.algorithms}
    for name, setting in sweep.settings.items():
        values = [format_value(value) if isinstance(value, Span) else value for value in setting.values]
        resolved[name] = values if setting.swept else values[0]
    given = {*resolved, "lines"} if LINE in resolved else set(resolved)
    return resolved | {name: value for name, value in defaults.items() if name not in given}


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Wait for any other sweep into `out`. The system frees the lock however its process ends."""
    path = out / FOLDER / "lock"
    with writing(out):
        path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path, fallback_to_soft=False)  # a soft lock could outlast a killed sweep
    try:
        try:
            lock.acquire(blocking=False)
        except Timeout:
            log.info(f"Another sweep is writing to {out}. Waiting for it to end.")
            lock.acquire()
        except OSError as error:
            log.warning(f"{path} cannot be locked ({error.strerror}). Start no second sweep in this folder.")
        yield
    finally:
        lock.release()


@contextmanager
def writing(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise write_failed(Path(error.filename or out), error) from error


def _replace_files(out: Path, files: Mapping[str, bytes], obsolete: Iterable[str]) -> None:
    """Every old file leaves before a new one comes, and the manifest is there only with a whole set."""
    new = out / FOLDER / "new"
    old = out / FOLDER / "old"
    arriving = sorted(files, key=MANIFEST.__eq__)
    leaving = [name for name in (*reversed(arriving), *obsolete) if (out / name).exists()]
    shutil.rmtree(new, ignore_errors=True)
    try:
        write_together({new / name: files[name] for name in arriving})
        record("sweep", {out / name: data for name, data in files.items()})
        with writing(out):
            moves = [(out / name, old / name) for name in leaving]
            _move_all(moves + [(new / name, out / name) for name in arriving])
        shutil.rmtree(old, ignore_errors=True)
    finally:
        shutil.rmtree(new, ignore_errors=True)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make all the moves, or undo those made."""
    begun = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            with suppress(OSError):
                if not source.exists():
                    target.replace(source)
        raise
