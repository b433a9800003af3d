"""A results folder, as a sweep wrote it."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from busroute.analysis.run_tables import SECONDS, Manifest, is_text, read_manifest, read_runs, read_timings
from busroute.base.errors import InputError, log, printable, quoted
from busroute.files.network import load_network
from busroute.model import Network
from busroute.model.metrics import METRICS
from busroute.model.parameters import PARAMETERS
from busroute.model.sharing import HELD_TO_SLOTS, PAPERS_LIMITS, UNRECORDED
from busroute.tables.text import misnamed


@dataclass(frozen=True, eq=False)
class Results:
    """`runs` has a row for each run: its keys, parameters and HELD_TO_SLOTS as text, METRICS and
    SECONDS as numbers, NaN where there is none. `network` is None if the folder holds no copy."""

    folder: Path
    manifest: Manifest
    sweeps: dict[str, tuple[str, ...]]  # only those with runs
    runs: pd.DataFrame
    network: Network | None
    recorded: tuple[str, ...] = ()  # the columns of `runs` that results.csv has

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

    def label(self, algorithm: str) -> str:
        """What figures and tables call an algorithm."""
        usual = algorithm.upper() if algorithm in PAPERS_LIMITS else algorithm
        return printable(" ".join(self.manifest.labels.get(algorithm, "").split()) or usual)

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


def load_results(folder: str | Path) -> pd.DataFrame:
    """Read a sweep's results.

    Args:
        folder: The folder that the sweep wrote, which holds results.csv and manifest.json.

    Returns:
        A row for each sweep, point, repeat and algorithm, with every column of results.csv and `seconds`
        from timings.csv. Numbers are numbers, true and false are booleans, and an empty cell is missing.
        A range such as 10..20 and a word such as "any" are text.

    Raises:
        InputError: If a file is missing or has a fault. The message names the line.
    """
    folder = Path(folder)
    if (found := find_folders(folder)) != [folder]:
        raise InputError(f"{folder}: no results.csv here. Name one results folder, such as {found[0]}.")
    results = read_results(folder)
    runs = results.runs[[*results.recorded, SECONDS]].copy()
    for name in results.recorded:
        if name not in METRICS:
            convert = str if is_text(name, results.manifest) else _natural
            values = {cell: convert(cell) if cell else np.nan for cell in set(runs[name])}
            runs[name] = [values[cell] for cell in runs[name]]
            if runs[name].hasnans and pd.api.types.infer_dtype(runs[name]) == "boolean":
                runs[name] = runs[name].astype("boolean")  # so that it still selects rows
    return runs


def _natural(cell: str) -> object:
    for number in (int, float):
        with suppress(ValueError):
            return number(cell)
    return {"true": True, "false": False}.get(cell, cell)


def read_results(folder: Path) -> Results:
    """Read one results folder, or raise an InputError that lists the faults of the first bad file."""
    manifest = read_manifest(folder / "manifest.json")
    runs = read_runs(folder / "results.csv", manifest)
    if runs.empty:
        raise InputError(f"{folder / 'results.csv'}: there are no results in it. Run the sweep again.")
    recorded = tuple(runs)
    runs = _completed(runs)
    if (folder / "timings.csv").exists():
        timings = read_timings(folder / "timings.csv", manifest)
        keys = [column for column in timings if column != SECONDS]
        runs = runs.merge(timings, "left", keys)
        _warn_of_untimed(folder, runs.loc[runs[SECONDS].isna(), keys])
    else:
        runs[SECONDS] = np.nan
    present = set(runs["sweep"])
    sweeps = {sweep: varied for sweep, varied in manifest.sweeps.items() if sweep in present}
    network = load_network(folder / "network") if (folder / "network").exists() else None
    results = Results(folder, manifest, sweeps, runs, network, recorded)
    if results.shortfall:
        log.warning(results.shortfall)
    return results


def _completed(runs: pd.DataFrame) -> pd.DataFrame:
    """With the columns that earlier versions did not write."""
    blanks = dict.fromkeys(PARAMETERS, "") | dict.fromkeys(METRICS, np.nan)
    runs = runs.assign(**{name: blank for name, blank in blanks.items() if name not in runs})
    if HELD_TO_SLOTS not in runs:
        usual = runs["algorithm"].map(lambda name: str(PAPERS_LIMITS.get(name, UNRECORDED) or ""))
        runs[HELD_TO_SLOTS] = runs["slots"].where(runs["slots"] != "", usual)
    return runs


def _warn_of_untimed(folder: Path, untimed: pd.DataFrame) -> None:
    """A sweep writes both files with the same keys, so one has been edited: perhaps by mistake."""
    if len(untimed):
        first = ", ".join(f"{name} {quoted(value)}" for name, value in untimed.iloc[0].items() if value)
        log.warning(
            f"{folder / 'results.csv'}: timings.csv has no time for {len(untimed):,} of its runs, such as "
            f"{first}. If that is a slip, run the sweep again."
        )
