"""A results folder's manifest.json: what the experiment was, and what each sweep varied."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from busroute.base.errors import Faults, InputError, quoted
from busroute.base.version import RESULTS_FORMAT
from busroute.tables.text import open_file, read_lines

_MAX_BYTES = 10_000_000
_REMEDY = "run the sweep again"


class Manifest(NamedTuple):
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
