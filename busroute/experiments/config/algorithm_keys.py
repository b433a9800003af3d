"""What a config says of algorithms: their names, their own parameters and their labels."""

from collections.abc import Collection, Iterable, Sequence

from busroute.algorithms import registry
from busroute.base.errors import Faults, InputError, quoted
from busroute.files.yaml.document import Node
from busroute.files.yaml.values import add_fault, entries, scalar
from busroute.model.quantity import Quantity, column_key
from busroute.tables.cells import name_fault

_MAX_LABEL = 60


def read_algorithms(faults: Faults, node: Node | None, default: Sequence[str]) -> tuple[str, ...]:
    if node is None:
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


def own_parameters(faults: Faults, algorithms: Iterable[str]) -> dict[str, Quantity]:
    """Algorithms may share one, if they agree on its kind."""
    found: dict[str, Quantity] = {}
    for algorithm in algorithms:
        for name, parameter in registry.find(algorithm).parameters.items():
            if _kind(found.setdefault(name, parameter)) != _kind(parameter):
                faults.add(
                    None,
                    f"{name} is {quoted(parameter.default)} by default in {algorithm}, and "
                    f"{quoted(found[name].default)} in another; make them of one kind, or rename one.",
                )
    spelled: dict[str, str] = {}
    for name in found:
        if (other := spelled.setdefault(column_key(name), name)) != name:
            faults.add(None, f"the parameters {other} and {name} would be one column; rename one.")
    return found


def _kind(parameter: Quantity) -> tuple[bool, bool]:
    return parameter.is_switch, isinstance(parameter.default, str)


def read_labels(faults: Faults, node: Node, algorithms: Collection[str]) -> dict[str, str]:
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
