"""Sweeps from Python."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from busroute.algorithms import plugins, registry
from busroute.analysis.results import load_results as load_results
from busroute.base.errors import InputError, log, quoted
from busroute.experiments.config import load_scenario
from busroute.experiments.execution.local import local_executor
from busroute.experiments.sweep import run_workload
from busroute.experiments.workload import make_workload
from busroute.files.yaml.document import node_of
from busroute.model import Options
from busroute.model.sharing import PAPERS_LIMITS


def sweep(
    config: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    fresh: bool = False,
) -> pd.DataFrame:
    """Run a config's experiments as `busroute sweep` does, and return what `load_results` would.

    Args:
        config: A YAML file, or a dictionary with the same keys, whose paths start from the working folder.
            A dictionary may list functions among its `algorithms`.
        out: The folder to write. By default it is results/<the config's name>, or results/sweep.
        jobs: Cores to use; all by default.
        fresh: Whether to discard the folder's stored runs first.

    Raises:
        InputError: It lists the faults of the config or of its files.
        RuntimeError: A run failed. No results were written.
    """
    executor = local_executor(Options(jobs=jobs).jobs)
    functions: dict[str, registry.Function] = {}
    held = node_of(_with_names(config, functions)) if isinstance(config, Mapping) else None
    plugins.forget_if_edited()
    with registry.lending(functions):
        workload = make_workload(
            load_scenario(Path("sweep" if isinstance(config, Mapping) else config), held=held)
        )
        plugins.remember(workload.code.own_files)
        for notice in workload.notices:
            log.warning(notice)
        folder = Path("results", workload.scenario.name) if out is None else Path(out)
        run_workload(workload, folder, executor, fresh=fresh)
    return load_results(folder)


def _with_names(value: Any, functions: dict[str, registry.Function]) -> Any:
    """A copy of a config in which each function is its name. They are gathered in `functions`."""
    if isinstance(value, Mapping):
        return {key: _with_names(item, functions) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_names(item, functions) for item in value]
    if not callable(value):
        return value
    name = registry.name_of(value)
    if name in PAPERS_LIMITS or functions.setdefault(name, value) is not value:
        raise InputError(f"Two different algorithms are called {quoted(name)}; rename your function.")
    return name
