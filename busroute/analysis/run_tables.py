"""Reading and checking what a sweep wrote: manifest.json, results.csv and timings.csv."""

import json
import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from busroute.base.errors import Faults, InputError, quoted
from busroute.base.version import RESULTS_FORMAT
from busroute.drawing.captions import is_word, unit
from busroute.model import metrics
from busroute.model.metrics import METRICS, REQUIRED_METRICS
from busroute.model.parameters import LINE, PARAMETERS
from busroute.model.sharing import HELD_TO_SLOTS
from busroute.tables.cells import parse_flag
from busroute.tables.columns import Table
from busroute.tables.csv_file import read_table
from busroute.tables.numbers import DecimalMark, format_number, parse_number
from busroute.tables.respelling import Spellings
from busroute.tables.text import open_file, read_lines

_MAX_BYTES = 10_000_000
_REMEDY = "run the sweep again"
KEYS = ("sweep", "repeat", "algorithm")
SECONDS = metrics.SECONDS.name
_MAX_ROWS = 2_000_000
_HUGE = 1e100  # squares of anything larger could overflow


class Manifest(NamedTuple):
    """What the experiment was, and what each sweep varied."""

    name: str
    paper: str | None  # which of the paper's networks this is, if either
    sweeps: dict[str, tuple[str, ...]]  # the parameters that each sweep varies, its x axis first
    seed: object
    rows: object  # that the sweep wrote
    config: dict[str, Any]
    versions: dict[str, Any]
    sha256: dict[str, Any]
    labels: dict[str, str]  # what the config calls its algorithms

    def settings(self, sweep: str) -> dict[str, Any]:
        return _part(_part(self.config, "sweeps"), sweep)

    def holds_text(self, parameter: str) -> bool:
        """Whether the config gave this parameter text, so that a value such as "007" is no number."""
        settings = [self.settings(sweep).get(parameter) for sweep in self.sweeps]
        values = [value for one in settings for value in (one if isinstance(one, list) else [one])]
        return any(isinstance(value, str) for value in values)


def _part(whole: dict[str, Any], key: str) -> dict[str, Any]:
    """What only the report uses may be missing."""
    return part if isinstance(part := whole.get(key), dict) else {}


def read_manifest(path: Path) -> Manifest:
    found = _read_json(path)
    if not isinstance(found, dict):
        raise InputError(f"{path}: this is not the manifest of a sweep; {_REMEDY}.")
    faults = Faults(str(path))

    def fault(key: str, wanted: str) -> None:
        value = quoted(json.dumps(found[key], ensure_ascii=False)) if key in found else "missing"
        faults.add(None, f"{key} is {value}; it must be {wanted}, so {_REMEDY}.")

    if found.get("format") != RESULTS_FORMAT:
        fault("format", f"{RESULTS_FORMAT} for this version of busroute")
        faults.check()
    if found.get("paper") not in ("small", "large", None):
        fault("paper", "small, large or null")
    sweeps = found.get("sweeps")
    if not isinstance(sweeps, dict) or not all(map(_is_list_of_names, sweeps.values())):
        fault("sweeps", "a list of different parameters for each sweep")
    labels = found.get("labels") or {}
    if not isinstance(labels, dict) or not all(isinstance(label, str) for label in labels.values()):
        fault("labels", "a text for each algorithm")
    faults.check()
    varied = {sweep: tuple(names) for sweep, names in found["sweeps"].items()}
    name = str(found.get("name") or path.resolve().parent.name)
    origins = {key: _part(found, key) for key in ("config", "versions", "sha256")}
    return Manifest(
        name, found.get("paper"), varied, found.get("seed"), found.get("rows"), labels=labels, **origins
    )


def _read_json(path: Path) -> object:
    if not path.exists():
        raise InputError(f"{path}: no such file. Keep it beside the results.csv of its sweep, or {_REMEDY}.")
    with open_file(path, _MAX_BYTES) as stream:
        text = "".join(read_lines(stream, str(path)))
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}); {_REMEDY}.") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: the JSON has too long a number or too deep a list; {_REMEDY}.") from None


def _is_list_of_names(names: object) -> bool:
    if not isinstance(names, list) or not all(isinstance(name, str) and name for name in names):
        return False
    return len(set(names)) == len(names)


def read_runs(path: Path, manifest: Manifest) -> pd.DataFrame:
    """Every column of results.csv: the metrics as numbers, and the rest as text."""
    required = [*_keys(path, manifest), *REQUIRED_METRICS]
    optional = [name for name in METRICS if name not in required]
    settings = [*PARAMETERS, HELD_TO_SLOTS]
    table = read_table(path, required, optional, _MAX_ROWS, settings)
    if own := [name for name in table.ignored if name != SECONDS]:  # only the header names users' parameters
        table = read_table(path, required, (), _MAX_ROWS, [*optional, *settings, *own])
    return _frame(table, manifest, METRICS)


def read_timings(path: Path, manifest: Manifest) -> pd.DataFrame:
    """SECONDS, and the columns that tell the runs apart."""
    table = read_table(path, [*_keys(path, manifest), SECONDS], max_rows=_MAX_ROWS)
    return _frame(table, manifest, [SECONDS])


def is_text(column: str, manifest: Manifest) -> bool:
    """Whether the column's cells are names, even those that look like numbers."""
    return column in ("sweep", "algorithm", LINE) or (
        column not in PARAMETERS and manifest.holds_text(column)
    )


def _keys(path: Path, manifest: Manifest) -> list[str]:
    parameters = list(dict.fromkeys(name for varied in manifest.sweeps.values() for name in varied))
    if clash := [name for name in parameters if name in (*KEYS, *METRICS, SECONDS, HELD_TO_SLOTS)]:
        raise InputError(
            f"{path.with_name('manifest.json')}: {quoted(clash[0])} is not a parameter; run the sweep again."
        )
    return [*KEYS, *parameters]


def _frame(table: Table, manifest: Manifest, measured: Collection[str]) -> pd.DataFrame:
    columns = {name: _settings(table, name, manifest) for name in table.cells if name not in measured}
    _check_runs(table, columns, manifest)
    for row, limit in enumerate(columns.get(HELD_TO_SLOTS, ())):
        if not re.fullmatch(r"([1-9]\d*)?", limit):
            table.fault(row, HELD_TO_SLOTS, "it must be a whole number from 1, or empty for no limit")
    numbers = {metric: table.numbers(metric, np.nan) for metric in measured if metric in table}
    for metric, values in numbers.items():
        most = 1 if unit(metric) == "%" else _HUGE
        for row in np.flatnonzero((values < -1e-6) | (values > most)).tolist():
            table.fault(row, metric, f"it must be from 0 to {most:g}")
    table.check()
    texts = {name: pd.Series(cells, dtype=object) for name, cells in columns.items()}
    return pd.DataFrame(texts | numbers)[list(table.cells)]


def _settings(table: Table, column: str, manifest: Manifest) -> list[str]:
    """One spelling for each value, whatever a spreadsheet made of 2 or true."""
    cells = table.names(column) if column == "algorithm" else table.text(column)
    if is_text(column, manifest):
        return cells
    if column not in ("repeat", *PARAMETERS):
        own = {cell: _own_setting(cell, table.mark) for cell in set(cells)}
        return [own[cell] for cell in cells]
    spelled = {}
    remedies = {}
    for cell in set(cells):
        try:
            spelled[cell] = _setting(cell, column, table.mark)
        except ValueError as remedy:
            remedies[cell] = str(remedy)
    for row, cell in enumerate(cells if remedies else ()):
        if cell in remedies:
            table.fault(row, column, remedies[cell])
    return [spelled.get(cell, cell) for cell in cells]


def _setting(cell: str, column: str, mark: DecimalMark) -> str:
    if not cell or is_word(column, cell.lower()):
        return cell.lower()
    if cell.isalpha():
        with suppress(ValueError):
            return str(parse_flag(cell)).lower()
    if re.fullmatch(r"[\d.e+-]+\.\.[\d.e+-]+", cell):  # a range is text to a spreadsheet, and stays as it was
        return cell
    return format_number(parse_number(cell, unit(column) == "h", mark))


def _own_setting(cell: str, mark: DecimalMark) -> str:
    """A value of a user's parameter, which may be any text."""
    with suppress(ValueError):
        return format_number(parse_number(cell, mark=mark))
    return cell.lower() if cell.lower() in ("true", "false") else cell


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
