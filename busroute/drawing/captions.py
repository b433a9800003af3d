"""What figures call each column."""

from busroute.base.errors import printable
from busroute.model.metrics import METRICS, SECONDS
from busroute.model.parameters import LINE, PARAMETERS

_QUANTITIES = PARAMETERS | METRICS | {SECONDS.name: SECONDS}
_LONGEST = 32


def words(column: str) -> str:
    return _QUANTITIES[column].label if column in _QUANTITIES else shown(column)


def unit(column: str) -> str:
    return _QUANTITIES[column].unit if column in _QUANTITIES else ""


def is_word(column: str, value: str) -> bool:
    """Whether the value is one such as "any", which stands in place of a number."""
    return column in _QUANTITIES and value in _QUANTITIES[column].words


def axis_label(column: str) -> str:
    if column not in (*_QUANTITIES, "algorithm"):
        return words(column)  # a user's parameter keeps its spelling
    return sentence(words(column)) + (f" ({unit(column)})" if unit(column) else "")


def sentence(text: str) -> str:
    return text[0].upper() + text[1:] if text[:1].isascii() and text else text  # ε stays small


def value_text(column: str, value: str) -> str:
    may_be_range = column in PARAMETERS and column != LINE
    return (value.replace("..", " to ") if may_be_range else value) or "not set"


def value_label(column: str, value: str) -> str:
    return shown(value_text(column, value))


def setting_label(column: str, value: str) -> str:
    """Such as "K = 2" or "charging power = 50 kW"."""
    suffix = unit(column) if value and not is_word(column, value) else ""
    return f"{words(column)} = {value_label(column, value)} {suffix}".strip()


def shown(name: str) -> str:
    """A user's name, short enough to leave room for the figure. Names often differ only at the end."""
    name = printable(name)
    return name if len(name) <= _LONGEST else f"{name[: _LONGEST - 11]}…{name[-10:]}"
