"""YAML nodes turned into typed values, with a fault noted for each node that will not turn."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import TypeVar

from busroute.base.errors import Faults, quoted, suggest
from busroute.files.yaml.document import Node
from busroute.model.quantity import Bounds, Quantity, Span
from busroute.tables.cells import name_fault, parse_flag
from busroute.tables.numbers import parse_number

Parsed = TypeVar("Parsed")


def is_empty(node: Node) -> bool:
    return node.value in ("", "~", "null", "Null", "NULL")


def add_fault(faults: Faults, key: str, node: Node, remedy: str) -> None:
    if isinstance(node.value, str):
        found = quoted(node.value) if node.value else "empty"
    else:
        found = ("a " if node.value else "an empty ") + (
            "list" if isinstance(node.value, list) else "mapping"
        )
    faults.add(node.line, f"{key} is {found}; {remedy}.")


def entries(faults: Faults, key: str, node: Node, known: Collection[str] | None = None) -> dict[str, Node]:
    """A mapping's entries, less those whose key is not `known`."""
    if not isinstance(node.value, dict):
        if not is_empty(node):
            add_fault(faults, key, node, 'it must hold "key: value" lines')
        return {}
    found = {}
    for name, entry in node.value.items():
        if known is None or name in known:
            found[name] = entry
        else:
            faults.add(entry.line, f"unknown key {quoted(name)}. {suggest(name, known)}")
    return found


def scalar(faults: Faults, key: str, node: Node, parse: Callable[[str], Parsed]) -> Parsed | None:
    """One value, or None after a fault. `parse` raises a ValueError that holds the remedy."""
    try:
        if not isinstance(node.value, str):
            raise ValueError("it must be a single value")
        return parse(node.value)
    except ValueError as remedy:
        add_fault(faults, key, node, str(remedy))
        return None


def parse_value(quantity: Quantity, text: str) -> float | str:
    """Read a flag's or a config's value, or raise a ValueError that holds the remedy."""
    if not text:
        raise ValueError("give a value")
    if quantity.is_switch:
        return parse_flag({"on": "true", "off": "false"}.get(text.lower(), text))
    if (word := text.strip().lower()) in quantity.words:
        return word
    if ".." in text:
        raise ValueError("only an EV's own values can be drawn from a range, so give one number")
    try:
        return number(text, quantity.bounds, quantity.unit == "h")
    except ValueError as remedy:
        raise ValueError(f"{remedy}{quantity.or_word}") from None


def parse_own(quantity: Quantity, text: str) -> float | str:
    """A value for a user's own parameter, of the same kind as its default. With None, any kind will do."""
    if quantity.default is None:
        with suppress(ValueError):
            return parse_flag(text) if text.lower() in ("true", "false") else parse_value(quantity, text)
    elif not isinstance(quantity.default, str):
        return parse_value(quantity, text)
    if remedy := name_fault(text):
        raise ValueError(remedy)
    return text


def parse_span(quantity: Quantity, text: str) -> float | str | Span:
    """As `parse_value`, but also a range such as 10..20."""
    if ".." not in text:
        return parse_value(quantity, text)
    if "..." in text:
        raise ValueError("write a range with two dots, such as 10..20 or 0.5..0.9")
    low, high = (number(end, quantity.bounds, quantity.unit == "h") for end in text.split("..", 1))
    if low > high:
        raise ValueError("put the lower end first")
    return Span(low, high) if low < high else low


def number(text: str, bounds: Bounds, hours: bool = False) -> float:
    """Read a number within bounds, or raise a ValueError that holds the remedy."""
    if "," in text:
        raise ValueError(
            "a comma is ambiguous, so write one number with a decimal point, such as 1.5 or 1500"
        )
    value = parse_number(text, hours)
    if remedy := bounds.remedy(value):
        raise ValueError(remedy)
    return int(value) if bounds.whole else value + 0.0  # adding turns -0.0 into 0.0
