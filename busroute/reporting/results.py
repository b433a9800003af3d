"""A results folder, as a sweep wrote it."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from busroute.errors import InputError, log, quoted
from busroute.files.network import load_network
from busroute.files.tables.cells import DecimalMark, format_number, parse_flag, parse_number
from busroute.files.tables.columns import Table
from busroute.files.tables.csv_file import read_table
from busroute.files.tables.respelling import Spellings
from busroute.files.text import misnamed
from busroute.model import Network, metrics
from busroute.model.metrics import METRICS, REQUIRED_METRICS
from busroute.model.parameters import LINE
from busroute.reporting.captions import unit
from busroute.reporting.manifest import Manifest, read_manifest

KEYS = ("sweep", "repeat", "algorithm")
SECONDS = metrics.SECONDS.name
_MAX_ROWS = 2_000_000
_HUGE = 1e100  # squares of anything larger could overflow


@dataclass(frozen=True, eq=False)
class Results:
    """`runs` has a row for each run: KEYS and the varied parameters as text, METRICS and
    SECONDS as numbers, NaN where there is none. `network` is None if the folder holds no copy."""

    folder: Path
    manifest: Manifest
    sweeps: dict[str, tuple[str, ...]]  # only those with runs
    runs: pd.DataFrame
    network: Network | None

    @property
    def paper(self) -> str | None:
        return self.manifest.paper

    @property
    def shortfall(self) -> str:
        """A sentence if rows were taken out, as by a spreadsheet's filter."""
        if not isinstance(written := self.manifest.rows, int) or len(self.runs) >= written:
            return ""
        return (
            f"{self.folder.name}/results.csv has only {len(self.runs):,} of the {written:,} rows that its "
            "sweep wrote, so means may cover other points or fleets. Run the sweep again to restore them."
        )

    def of(self, sweep: str) -> pd.DataFrame:
        return self.runs[self.runs["sweep"] == sweep]


def find_folders(root: Path) -> list[Path]:
    """`root` if it is a results folder, or else the results folders directly in it."""
    remedy = "Name the folder that `busroute sweep` wrote, or the one above it."
    try:
        if not root.is_dir():
            raise InputError(f"{root}: {'not a folder' if root.exists() else 'no such folder'}. {remedy}")
        if (root / "results.csv").exists():
            return [root]
        visible = (child for child in sorted(root.iterdir()) if not child.name.startswith("."))
        folders = [child for child in visible if (child / "results.csv").exists()]
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read ({error.strerror}). Check its rights.") from None
    if not folders:
        remedy = misnamed(root / "results.csv") or remedy
        raise InputError(f"{root}: no results.csv here or in a folder directly below. {remedy}")
    return folders


def read_root(root: Path) -> list[Results]:
    return [read_results(folder) for folder in find_folders(root)]


def read_rebuilds(root: Path) -> list[list[Results]]:
    """Each folder in `root`/rebuilds is laid out like `root`, and holds the same sweeps on another map."""
    homes = {path.parents[1] for path in root.glob("rebuilds/[!.]*/[!.]*/results.csv")}
    return [read_root(home) for home in sorted(homes)]


def read_results(folder: Path) -> Results:
    """Read one results folder, or raise an InputError that lists the faults of the first bad file."""
    manifest = read_manifest(folder / "manifest.json")
    runs = _read_runs(folder / "results.csv", manifest, REQUIRED_METRICS, METRICS)
    if runs.empty:
        raise InputError(f"{folder / 'results.csv'}: there are no results in it. Run the sweep again.")
    if (folder / "timings.csv").exists():
        timings = _read_runs(folder / "timings.csv", manifest, [SECONDS], [SECONDS])
        runs = runs.merge(timings, "left", [column for column in timings if column != SECONDS])
        _warn_of_untimed(folder, runs)
    else:
        runs[SECONDS] = np.nan
    present = set(runs["sweep"])
    sweeps = {sweep: varied for sweep, varied in manifest.sweeps.items() if sweep in present}
    network = load_network(folder / "network") if (folder / "network").exists() else None
    results = Results(folder, manifest, sweeps, runs, network)
    if results.shortfall:
        log.warning(results.shortfall)
    return results


def _warn_of_untimed(folder: Path, runs: pd.DataFrame) -> None:
    """A sweep writes both files with the same keys, so one has been edited: perhaps by mistake."""
    untimed = runs[runs[SECONDS].isna()].drop(columns=[*METRICS, SECONDS])
    if len(untimed):
        first = ", ".join(f"{name} {quoted(value)}" for name, value in untimed.iloc[0].items() if value)
        log.warning(
            f"{folder / 'results.csv'}: timings.csv has no time for {len(untimed):,} of its runs, such as "
            f"{first}. If that is a slip, run the sweep again."
        )


def _read_runs(
    path: Path, manifest: Manifest, required: Collection[str], measured: Collection[str]
) -> pd.DataFrame:
    parameters = list(dict.fromkeys(name for varied in manifest.sweeps.values() for name in varied))
    if clash := [name for name in parameters if name in (*KEYS, *METRICS, SECONDS)]:
        raise InputError(
            f"{path.with_name('manifest.json')}: {quoted(clash[0])} is not a parameter; run the sweep again."
        )
    optional = [name for name in measured if name not in required]
    table = read_table(path, [*KEYS, *parameters, *required], optional, max_rows=_MAX_ROWS)
    columns = {"sweep": table.text("sweep"), "algorithm": table.names("algorithm")}
    columns |= {name: _settings(table, name) for name in ("repeat", *parameters)}
    _check_runs(table, columns, manifest)
    numbers = {metric: table.numbers(metric, np.nan) for metric in measured}
    for metric, values in numbers.items():
        most = 1 if unit(metric) == "%" else _HUGE
        for row in np.flatnonzero((values < -1e-6) | (values > most)).tolist():
            table.fault(row, metric, f"it must be from 0 to {most:g}")
    table.check()
    return pd.DataFrame({name: pd.Series(cells, dtype=object) for name, cells in columns.items()} | numbers)


def _settings(table: Table, column: str) -> list[str]:
    """One spelling for each value, whatever a spreadsheet made of 2 or true."""
    cells = table.text(column)
    if column == LINE:
        return cells
    spelled = {}
    remedies = {}
    for cell in set(cells):
        try:
            spelled[cell] = _setting(cell, unit(column) == "h", table.mark)
        except ValueError as remedy:
            remedies[cell] = str(remedy)
    for row, cell in enumerate(cells if remedies else ()):
        if cell in remedies:
            table.fault(row, column, remedies[cell])
    return [spelled.get(cell, cell) for cell in cells]


def _setting(cell: str, hours: bool, mark: DecimalMark) -> str:
    if cell.lower() in ("", "any"):
        return cell.lower()
    if cell.isalpha():
        with suppress(ValueError):
            return str(parse_flag(cell)).lower()
    if re.fullmatch(r"[\d.e+-]+\.\.[\d.e+-]+", cell):  # a range is text to a spreadsheet, and stays as it was
        return cell
    return format_number(parse_number(cell, hours, mark))


def _check_runs(table: Table, columns: dict[str, list[str]], manifest: Manifest) -> None:
    """A run that appeared twice would count as a repeat, and narrow the intervals."""
    first: dict[tuple[str, ...], int] = {}
    spellings = Spellings(manifest.sweeps)
    for row, sweep in enumerate(columns["sweep"]):
        if sweep not in manifest.sweeps:
            cause = spellings.cause(sweep) or "run the sweep again"
            table.fault(row, "sweep", f"manifest.json has no such sweep: {cause}")
            continue
        run = tuple(columns[name][row] for name in (*KEYS, *manifest.sweeps[sweep]))
        if first.setdefault(run, row) != row:
            table.fault(row, "repeat", f"line {table.lines[first[run]]} holds the same run, so remove one")
