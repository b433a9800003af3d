"""Reading parameters' values: fixed, listed, in steps, or from the command line."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial

from busroute.base.errors import Faults, quoted
from busroute.experiments.scenario import Setting, Value, format_value
from busroute.files.yaml.document import Node, unquoted
from busroute.files.yaml.values import add_fault, entries, number, parse_own, parse_span, parse_value, scalar
from busroute.model.parameters import DEADLINES, EV_PARAMETERS, LINE, PARAMETERS, line_names
from busroute.model.quantity import SEED, Bounds, Quantity, by_name

MAX_POINTS = 10_000
COUNTS = by_name(SEED, Quantity("repeats", "", Bounds(1, 10_000, whole=True), name="repeats", default=1))
Known = Mapping[str, Quantity]  # our parameters, and those of the user's algorithms


def read_settings(
    faults: Faults, nodes: Mapping[str, Node], known: Known, in_sweep: bool = False
) -> dict[str, Setting]:
    settings = {}
    for name, node in nodes.items():
        swept = not isinstance(node.value, str)
        if swept and not in_sweep:
            drawn = ", a range to draw from such as 10..20" if name in EV_PARAMETERS else ""
            joined = ", with names joined as in M1|M15" if name == LINE else ""
            add_fault(faults, name, node, f"give one value{drawn}{joined}, or move it into a sweep")
        settings[name] = Setting(tuple(_values(faults, known[name], node)), node.line, swept)
    if len(given := [name for name in DEADLINES if name in nodes]) > 1:
        faults.add(nodes[given[1]].line, f"{given[0]} and {given[1]} both set the deadline; keep one.")
    if LINE in nodes and "lines" in nodes:
        faults.add(nodes[LINE].line, f"lines and {LINE} both choose the bus lines; keep one.")
    return settings


def read_overrides(assignments: Sequence[str], known: Known) -> dict[str, Setting]:
    """Read KEY=VALUE pairs."""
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
    overrides = read_settings(faults, entries(faults, "--set", Node(nodes), known), known)
    faults.check()
    return overrides


def _values(faults: Faults, quantity: Quantity, node: Node) -> Sequence[Value]:
    name = quantity.name
    is_text = name == LINE or (name not in PARAMETERS and isinstance(quantity.default, str))
    if isinstance(node.value, dict) and not is_text:
        return _steps(faults, quantity, node)
    items = node.value if isinstance(node.value, list) else [node]
    ours = parse_span if name in EV_PARAMETERS else parse_value
    parse = partial(ours if name in PARAMETERS or name in COUNTS else parse_own, quantity)
    values = [scalar(faults, name, item, _line_set if name == LINE else parse) for item in items]
    if not values:
        add_fault(faults, name, node, "give at least one value")
    for value, count in Counter(values).items():
        if count > 1 and value is not None:
            faults.add(node.line, f"{name} lists {format_value(value)} more than once; keep one.")
    return values


def _line_set(text: str) -> Value:
    if not all(names := line_names(text)):
        raise ValueError("name a line, or several as in M1|M15")
    return "|".join(names)


def _steps(faults: Faults, quantity: Quantity, node: Node) -> list[float]:
    """`from`, `from + step`, ... as far as `to`, in exact arithmetic."""
    name = quantity.name
    given = entries(faults, name, node, ["from", "to", "step"])
    if quantity.is_switch or len(given) < 3:
        example = "[false, true]" if quantity.is_switch else "[1, 2, 5], or all of {from: 1, to: 5, step: 1}"
        add_fault(faults, name, node, f"give a list such as {example}")
        return []
    whole = quantity.bounds.whole
    parse = partial(number, bounds=quantity.bounds, hours=quantity.unit == "h")
    first = scalar(faults, f'"from" of {name}', given["from"], parse)
    last = scalar(faults, f'"to" of {name}', given["to"], parse)
    positive = Bounds(0, above=True, whole=whole)
    step = scalar(faults, f'"step" of {name}', given["step"], partial(parse, bounds=positive))
    if first is None or last is None or step is None:
        return []
    start = _as_meant(first)
    stride = _as_meant(step)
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
