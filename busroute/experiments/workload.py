"""A scenario laid out as runs, each checked against the network and the fleet before any starts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from busroute.algorithms import registry
from busroute.algorithms.own_parameters import shared_by
from busroute.algorithms.registry import Algorithm
from busroute.base.arrays import Floats
from busroute.base.errors import Faults, InputError, quoted
from busroute.experiments.fingerprints import Code, read_code
from busroute.experiments.inputs import Inputs, load_inputs
from busroute.experiments.runs import Run
from busroute.experiments.scenario import Point, Scenario, Setting, Sweep, format_value
from busroute.files.fleet import after_last_bus
from busroute.model import TOLERANCE
from busroute.model.fleet import EV_VALUES
from busroute.model.parameters import EV_PARAMETERS, LINE, line_names
from busroute.model.quantity import Span
from busroute.model.vehicles import NO_VEHICLES


class Row(NamedTuple):
    """A row of results. Rows share a run if they differ only in their sweep, or in a parameter that
    their algorithm does not take."""

    sweep: str
    point: Point
    run: Run


@dataclass(frozen=True)
class Workload:
    scenario: Scenario
    inputs: Inputs
    code: Code
    rows: tuple[Row, ...]
    notices: tuple[str, ...]

    @cached_property
    def runs(self) -> list[Run]:
        return list(dict.fromkeys(row.run for row in self.rows))

    @cached_property
    def rows_by_sweep(self) -> dict[str, list[Row]]:
        grouped: dict[str, list[Row]] = {}
        for row in self.rows:
            grouped.setdefault(row.sweep, []).append(row)
        return grouped

    @property
    def sweeps(self) -> list[Sweep]:
        """Those that have something to run."""
        return [sweep for sweep in self.scenario.sweeps if sweep.name in self.rows_by_sweep]


def make_workload(scenario: Scenario) -> Workload:
    inputs = load_inputs(scenario)
    faults = Faults(str(scenario.config))
    if inputs.fleet is None and len(inputs.journey_ends) < 2:
        faults.add(None, "the network has one node, so no journey can be drawn; add roads, or name a fleet.")
    rows: list[Row] = []
    notices: list[str] = []
    doubts: list[str] = []
    own, _ = shared_by(registry.find(name).parameters for one in scenario.sweeps for name in one.algorithms)
    for sweep in scenario.sweeps:
        algorithms = list(map(registry.find, sweep.algorithms))
        for values in sweep.points():
            point = inputs.point(values)
            for name, remedy in _point_faults(inputs, point):
                line = sweep.settings[name].line
                fault = f"{name}{'' if line else ' (from --set)'} is {format_value(point[name])}; {remedy}"
                faults.add(line, fault if fault.endswith("?") else f"{fault}.")
            doubts += _doubts(inputs, sweep, point)
            seen = {
                one.name: point.taken_by({key: kind for key, kind in one.parameters.items() if key in own})
                for one in _able(algorithms, sweep, point, notices)
            }
            rows += (
                Row(sweep.name, point, Run(taken, scenario.seed, repeat, algorithm))
                for repeat in range(1, scenario.repeats + 1)
                for algorithm, taken in seen.items()
            )
    if not rows:
        for notice in notices:
            faults.add(None, f"nothing is left to run. {notice}")
    faults.check()
    code = read_code(row.run.algorithm for row in rows)
    return Workload(scenario, inputs, code, tuple(rows), tuple(dict.fromkeys(notices + doubts)))


def _able(algorithms: list[Algorithm], sweep: Sweep, point: Point, notices: list[str]) -> list[Algorithm]:
    """Those that support the point's options. The others get a notice."""
    able = []
    options = point.options()
    for algorithm in algorithms:
        try:
            algorithm.check(options)
        except InputError as refusal:
            left_out = f"{algorithm.name} is left out of some points"
            notices.append(f"In the sweep {quoted(sweep.name)}, {left_out}: {refusal}")
        else:
            able.append(algorithm)
    return able


def _doubts(inputs: Inputs, sweep: Sweep, point: Point) -> Iterator[str]:
    """Notices about settings that are legal, but may not be what was meant."""
    where = f"In the sweep {quoted(sweep.name)},"
    if point["depart_h"] is not None:
        depart_h = np.linspace(_extreme(inputs, point, "depart_h", 0), _extreme(inputs, point, "depart_h", 1))
        if remedy := after_last_bus(inputs.network, depart_h):
            yield f"{where} depart_h is {format_value(point['depart_h'])}; {remedy}."
    if inputs.network.vehicles is not None and "bus_kwh" not in sweep.settings and point["max_charges"]:
        yield f'{where} buses give any amount. To keep to vehicles.csv, set "bus_kwh: spare".'
    if inputs.fleet is None:
        return
    given = [name for name in EV_PARAMETERS if point[name] is not None]
    if columns := [f"deadline_h (by {name})" if name not in EV_VALUES else name for name in given]:
        yield (
            f"{where} parameters replace the fleet file's {', '.join(columns)}. "
            "To use the file's own values, take those parameters out of the config."
        )
    if len(sweep.settings.get("evs", Setting(())).values) == 1 and point["evs"] < len(inputs.fleet):
        yield f"{where} evs keeps the first {point['evs']:,} of the fleet file's {len(inputs.fleet):,} EVs."


def _point_faults(inputs: Inputs, point: Point) -> Iterator[tuple[str, str]]:
    """The parameters whose values cannot hold on these inputs, each with a remedy."""
    if point[LINE]:
        for name, hint in inputs.network.unknown_lines(line_names(point[LINE])):
            yield LINE, f"there is no line {quoted(name)}. {hint.removesuffix('.')}"
    elif point["lines"] > (lines := len(inputs.network.passages.lines)):
        yield "lines", f"it must be at most {lines:,}, the number of lines in buses.csv"
    if point["bus_kwh"] == "spare" and inputs.network.vehicles is None:
        yield "bus_kwh", NO_VEHICLES
    if inputs.fleet is not None and point["evs"] > len(inputs.fleet):
        yield "evs", f"it must be at most {len(inputs.fleet):,}, the number of EVs in the fleet file"
    max_kwh = _extreme(inputs, point, "initial_kwh", 1)
    room_kwh = _extreme(inputs, point, "capacity_kwh", 0)
    if (over := max_kwh > room_kwh + TOLERANCE).any():
        row = int(over.argmax())
        whose = f" for EV {quoted(inputs.fleet.ev[row])}" if inputs.fleet is not None else ""
        if point["initial_kwh"] is None:
            yield "capacity_kwh", f"it must be at least initial_kwh, which is {max_kwh[row]:g}{whose}"
        elif point["capacity_kwh"] is None:
            yield "initial_kwh", f"it must be at most capacity_kwh, which is {room_kwh[row]:g}{whose}"
        else:
            yield "initial_kwh", f"it must be at most capacity_kwh, {format_value(point['capacity_kwh'])}"


def _extreme(inputs: Inputs, point: Point, name: str, end: int) -> Floats:
    """The least (`end` 0) or greatest (1) value of a column: for each EV of a fleet file, or once for all."""
    if (value := point[name]) is None:
        column: Floats = getattr(inputs.fleet, name)
        return column[: point["evs"]]
    return np.array([value[end] if isinstance(value, Span) else value])
