"""Reading parameters' values: fixed, listed, in steps, or from the command line."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial

from busroute.errors import Faults, quoted
from busroute.experiments.config.parameters import (
    EV_PARAMETERS,
    PARAMETERS,
    Value,
    format_value,
    is_flag,
    parse_bounded,
    parse_value,
)
from busroute.experiments.config.scenario import Setting
from busroute.files.yaml.document import Node, unquoted
from busroute.files.yaml.values import add_fault, entries, number, scalar
from busroute.model.bounds import BOUNDS, Bounds

MAX_POINTS = 10_000


def read_settings(faults: Faults, nodes: Mapping[str, Node], in_sweep: bool = False) -> dict[str, Setting]:
    settings = {}
    for name, node in nodes.items():
        swept = not isinstance(node.value, str)
        if swept and not in_sweep:
            drawn = ", a range to draw from such as 10..20" if name in EV_PARAMETERS else ""
            add_fault(faults, name, node, f"give one value{drawn}, or move it into a sweep")
        settings[name] = Setting(tuple(_values(faults, name, node)), node.line, swept)
    if "deadline_h" in nodes and "allowed_h" in nodes:
        faults.add(nodes["allowed_h"].line, "deadline_h and allowed_h both set the deadline; keep one.")
    return settings


def read_overrides(assignments: Sequence[str]) -> dict[str, Setting]:
    """Read KEY=VALUE pairs, where a key is a parameter, `repeats` or `seed`."""
    faults = Faults("--set")
    nodes: dict[str, Node] = {}
    for assignment in assignments:
        key, equals, text = map(unquoted, unquoted(assignment).partition("="))
        if not equals:
            faults.add(None, f"{quoted(assignment)} has no value; write KEY=VALUE, such as evs=50.")
        elif key in nodes:
            faults.add(None, f"{quoted(key)} is set twice; keep one.")
        else:
            nodes[key] = Node(text)
    overrides = read_settings(faults, entries(faults, "--set", Node(nodes), [*PARAMETERS, "repeats", "seed"]))
    faults.check()
    return overrides


def _values(faults: Faults, name: str, node: Node) -> Sequence[Value]:
    if isinstance(node.value, dict):
        return _steps(faults, name, node)
    items = node.value if isinstance(node.value, list) else [node]
    values = [scalar(faults, name, item, partial(parse_value, name)) for item in items]
    if not values:
        add_fault(faults, name, node, "give at least one value")
    for value, count in Counter(values).items():
        if count > 1 and value is not None:
            faults.add(node.line, f"{name} lists {format_value(value)} more than once; keep one.")
    return values


def _steps(faults: Faults, name: str, node: Node) -> list[float]:
    """`from`, `from + step`, ... as far as `to`, in exact arithmetic."""
    given = entries(faults, name, node, ["from", "to", "step"])
    if is_flag(name) or len(given) < 3:
        example = "[false, true]" if is_flag(name) else "[1, 2, 5], or all of {from: 1, to: 5, step: 1}"
        add_fault(faults, name, node, f"give a list such as {example}")
        return []
    whole = BOUNDS[name].whole
    parse_step = partial(number, bounds=Bounds(0, above=True, whole=whole), hours=name.endswith("_h"))
    first = scalar(faults, f'"from" of {name}', given["from"], partial(parse_bounded, name))
    last = scalar(faults, f'"to" of {name}', given["to"], partial(parse_bounded, name))
    step = scalar(faults, f'"step" of {name}', given["step"], parse_step)
    if first is None or last is None or step is None:
        return []
    start, stride = _as_meant(first), _as_meant(step)
    count = (_as_meant(last) - start) // stride + 1
    if count < 1:
        add_fault(
            faults, f'"to" of {name}', given["to"], f'it must be at least "from", {format_value(first)}'
        )
    elif count > MAX_POINTS:
        remedy = f"that makes more than the limit of {MAX_POINTS:,} points, so take a larger step"
        add_fault(faults, f'"step" of {name}', given["step"], remedy)
        return []
    exact = (start + index * stride for index in range(count))
    return list(dict.fromkeys(int(value) if whole else float(value) for value in exact))


def _as_meant(value: float) -> Fraction:
    """The number that was typed: 0.1 is a tenth, and 0:10 is a sixth."""
    seconds = Fraction(value).limit_denominator(3600)
    return seconds if float(seconds) == value else Fraction(repr(value))
