"""A config file, read into a Scenario."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import chain
from os.path import exists, expanduser
from pathlib import Path

from busroute.algorithms import plugins, registry
from busroute.algorithms.own_parameters import shared_by
from busroute.base.errors import Faults, InputError, log, quoted
from busroute.experiments.grid_city import CITY_BOUNDS, GridCity
from busroute.experiments.scenario import Scenario, Settings, Sweep, overlay
from busroute.experiments.settings import COUNTS, MAX_POINTS, Known, read_overrides, read_settings
from busroute.files.yaml.document import Node, read_yaml
from busroute.files.yaml.values import add_fault, entries, is_empty, number, parse_value, scalar
from busroute.model.parameters import DEADLINES, EV_PARAMETERS, PARAMETERS
from busroute.model.sharing import PAPERS_LIMITS
from busroute.tables.cells import name_fault

KEYS = ("network", "fleet", "seed", "repeats", "algorithms", "labels", "paper", "parameters", "sweeps")
MAX_RUNS = 1_000_000
LONE_POINT = "base"  # the sweep's name in a config without sweeps
_MAX_LABEL = 60


def load_scenario(
    config: Path, assignments: Sequence[str] = (), network: Path | None = None, held: Node | None = None
) -> Scenario:
    """Read a config and KEY=VALUE overrides, or raise an InputError that lists their faults.

    `network` replaces the config's own, and `held` the file's contents.
    This imports the modules of any algorithms that the config names.
    """
    for folder in (config.parent, Path()):
        plugins.search_in(folder)
    faults = Faults(str(config))
    top = _top_level(faults, held or read_yaml(config, faults))
    sweeps, overrides = _sweeps(faults, top, assignments)
    counts = {}
    for key, count in COUNTS.items():
        written = scalar(faults, key, top[key], partial(parse_value, count)) if key in top else None
        chosen = overrides[key].values[0] if key in overrides else written
        counts[key] = chosen if isinstance(chosen, int) else count.default
    given = {key: node for key, node in top.items() if not is_empty(node)}
    if not network and "network" not in given:
        faults.add(None, 'the key "network" is missing; name the folder that holds roads.csv and buses.csv.')
    locate = partial(_existing_path, config.parent)
    source = network or (_network(faults, given["network"], locate) if "network" in given else None)
    fleet = scalar(faults, "fleet", given["fleet"], locate) if "fleet" in given else None
    paper = scalar(faults, "paper", given["paper"], _paper) if "paper" in given else None
    algorithms = dict.fromkeys(name for sweep in sweeps for name in sweep.algorithms)
    labels = _read_labels(faults, top.get("labels", Node("")), algorithms)
    if (runs := counts["repeats"] * sum(sweep.size * len(sweep.algorithms) for sweep in sweeps)) > MAX_RUNS:
        remedy = "use fewer points or repeats"
        faults.add(None, f"{runs:,} runs are more than the limit of {MAX_RUNS:,}; {remedy}.")
    if "fleet" not in given:
        _check_drawn_fleet(faults, sweeps)
    faults.check()
    assert source
    return Scenario(config, source, fleet, paper=paper, sweeps=sweeps, labels=labels, **counts)


def _top_level(faults: Faults, root: Node) -> dict[str, Node]:
    if not isinstance(root.value, dict):
        add_fault(
            faults, "the config", root, 'it must hold "key: value" lines, such as "network: data/small"'
        )
        faults.check()
    found = entries(faults, "the config", root)
    for name in found.keys() & PARAMETERS:
        faults.add(found.pop(name).line, f'{name} is a parameter; indent it under "parameters:".')
    return entries(faults, "the config", Node(found), KEYS)


def _network(faults: Faults, node: Node, locate: Callable[[str], Path]) -> Path | GridCity | None:
    if not isinstance(node.value, dict):
        return scalar(faults, "network", node, locate)
    if not node.value:
        add_fault(faults, "network", node, 'name a folder, or write "grid_city:" below it')
    city = entries(faults, "network", node, ["grid_city"]).get("grid_city", Node(""))
    sizes = {
        key: scalar(faults, key, entry, partial(number, bounds=CITY_BOUNDS[key]))
        for key, entry in entries(faults, "grid_city", city, CITY_BOUNDS).items()
    }
    return GridCity(**{key: int(size) for key, size in sizes.items() if size is not None})


def _existing_path(home: Path, text: str) -> Path:
    for spelling in (text, text.replace("\\", "/")):  # a config written on Windows works elsewhere
        if exists(path := home / expanduser(spelling)):  # noqa: PTH110, PTH111 (Path's would raise)
            return path
    raise ValueError(f"there is nothing at {quoted(path)}, so correct the path, which starts from this file")


def _paper(text: str) -> str:
    if text.lower() not in ("small", "large"):
        raise ValueError('it must be "small" or "large", or be left out')
    return text.lower()


def _sweep_settings(
    faults: Faults, sweeps: dict[str, Node], shared: Settings, known: Known
) -> Iterator[tuple[str, Settings]]:
    for name, node in sweeps.items():
        if remedy := _sweep_name_fault(name):
            faults.add(node.line, f"a sweep is called {quoted(name)}; {remedy}.")
        if not isinstance(node.value, dict):
            remedy = 'put parameters and their values on indented lines below it, such as "evs: [20, 40]"'
            add_fault(faults, f"the sweep {quoted(name)}", node, remedy)
            continue
        nodes = entries(faults, name, node, [*known, "algorithms"])
        nodes.pop("algorithms", None)
        own = read_settings(faults, nodes, known, in_sweep=True)
        yield name, own | overlay(shared, own) | own  # its own go first, as their order names the axes


def _sweeps(
    faults: Faults, top: dict[str, Node], assignments: Sequence[str]
) -> tuple[tuple[Sweep, ...], Settings]:
    """The sweeps with the assignments applied, and the assignments to COUNTS."""
    nodes = entries(faults, "sweeps", top.get("sweeps", Node(""))) or {LONE_POINT: Node({})}
    default = _read_algorithms(faults, Node(top), tuple(PAPERS_LIMITS))
    algorithms = {name: _read_algorithms(faults, node, default) for name, node in nodes.items()}
    own, clashing = shared_by(registry.find(name).parameters for name in chain(*algorithms.values()))
    for name in clashing:
        log.warning(
            f"{faults.source}: the algorithms differ in the kind or spelling of {name}, so each keeps its "
            "default. To set it, make them alike or rename one."
        )
    known = PARAMETERS | own
    overrides = read_overrides(assignments, known | COUNTS)
    counts = {key: overrides.pop(key) for key in COUNTS if key in overrides}
    shared = read_settings(
        faults, entries(faults, "parameters", top.get("parameters", Node("")), known), known
    )
    sweeps: list[Sweep] = []
    for name, settings in _sweep_settings(faults, nodes, shared, known):
        sweeps.append(Sweep(name, algorithms[name], overlay(settings, overrides)))
        if sum(sweep.size for sweep in sweeps) > MAX_POINTS:
            remedy = f"the sweeps pass the limit of {MAX_POINTS:,} points here; use fewer values."
            faults.add(nodes[name].line, remedy)
            break
    return tuple(sweeps), counts


def _sweep_name_fault(name: str) -> str | None:
    if "/" in name or "\\" in name or len(name) > 60:
        return "figures are named after it, so use at most 60 characters and no slash"
    return name_fault(name)


def _check_drawn_fleet(faults: Faults, sweeps: Sequence[Sweep]) -> None:
    unset = [
        [name] for name, value in EV_PARAMETERS.items() if not (value.papers_values or name in DEADLINES)
    ]
    for names in (["evs"], *unset, DEADLINES):
        if any(sweep.settings.keys().isdisjoint(names) for sweep in sweeps):
            faults.add(
                None, f'{" or ".join(names)} is missing; add it under "parameters", or name a fleet file.'
            )


def _read_algorithms(faults: Faults, parent: Node, default: Sequence[str]) -> tuple[str, ...]:
    """Those that the config or one of its sweeps lists."""
    if not isinstance(parent.value, dict) or (node := parent.value.get("algorithms")) is None:
        return tuple(default)
    if not node.value or isinstance(node.value, dict):
        add_fault(faults, "algorithms", node, "give a list such as [sea, opt]")
        return ()
    names: list[str] = []
    for item in node.value if isinstance(node.value, list) else [node]:
        if (text := scalar(faults, "an algorithm", item, str)) is None:
            continue
        try:
            name = registry.find(text).name
        except InputError as error:
            faults.add(item.line, str(error))
            continue
        if name in names:
            faults.add(item.line, f"algorithms lists {quoted(name)} more than once; keep one.")
        names.append(name)
    return tuple(names)


def _read_labels(faults: Faults, node: Node, algorithms: Collection[str]) -> dict[str, str]:
    labels: dict[str, str] = {}
    given = entries(faults, "labels", node, algorithms)
    for name, entry in given.items():
        label = scalar(faults, f"the label of {name}", entry, _label)
        if label in labels.values() or (label in algorithms and label not in given):
            add_fault(faults, f"the label of {name}", entry, "another algorithm is called that, so change it")
        elif label:
            labels[name] = label
    return labels


def _label(text: str) -> str:
    if remedy := name_fault(text) or (len(text) > _MAX_LABEL and f"use at most {_MAX_LABEL} characters"):
        raise ValueError(remedy)
    return text
