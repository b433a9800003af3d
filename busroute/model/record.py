"""What records have in common: they check their own values, and then stay as they are."""

from collections.abc import Callable, Hashable, Sized
from typing import Any, TypeVar, cast

import numpy as np

from busroute.base.arrays import Flags, Ragged
from busroute.base.errors import InputError, quoted
from busroute.model.quantity import quantities

Record = TypeVar("Record", bound=type)
Made = TypeVar("Made")


def documented(record: Record) -> Record:
    """End a dataclass's docstring with the help of each quantity that it declares."""
    lines = [f"        {name}: {quantity.help}" for name, quantity in quantities(record).items()]
    record.__doc__ = "\n".join([(record.__doc__ or "").rstrip(), *lines])
    return record


class Prepared(dict[Hashable, Any]):
    """What searches have worked out from a record, kept while the caller holds that. A pickle drops it."""

    def get_or_make(self, key: Hashable, make: Callable[[], Made]) -> Made:
        if key not in self:
            self[key] = make()
        return cast(Made, self[key])

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Prepared, ()


class Checked:
    """Holds a frozen dataclass's single values to their bounds, and makes each a plain int or float."""

    def __post_init__(self) -> None:
        faults = []
        for name, quantity in quantities(type(self)).items():
            value = getattr(self, name)
            unset = value is None and quantity.default is None
            if unset or quantity.is_switch or (isinstance(value, str) and value in quantity.words):
                continue
            if remedy := quantity.bounds.remedy(value):
                faults.append(f"{name} is {quoted(value)}; {remedy}{quantity.or_word}.")
            else:
                vars(self)[name] = int(value) if quantity.bounds.whole else float(value)
        if faults:
            raise InputError("\n".join(faults))


class Frozen:
    """Makes a frozen dataclass's arrays read-only too: one record serves many algorithms."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            for array in value if isinstance(value, Ragged) else [value]:
                if isinstance(array, np.ndarray):
                    array.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        Frozen.__post_init__(self)


def check_columns(record: Frozen, row: str, rows: Sized) -> None:
    """Make each declared column an array with a number in bounds for each `row`, such as "EV"."""
    for name, quantity in quantities(type(record)).items():
        column = np.asarray(getattr(record, name))
        if column.shape != (len(rows),) or column.dtype.kind not in "iuf":
            raise InputError(f"{name} is {quoted(column)}; give {len(rows):,} numbers, one for each {row}.")
        with np.errstate(invalid="ignore"):
            outside = ~quantity.bounds.admits(column)
        if outside.any():
            refuse(outside, name, column, row, str(quantity.bounds.remedy(column[outside][0])))
        vars(record)[name] = np.asarray(column, np.int64 if quantity.bounds.whole else np.float64)


def refuse(wrong: Flags, name: str, column: Any, row: str, remedy: str) -> None:
    """Raise an InputError about the first row that is wrong, if any is."""
    if wrong.any():
        first = int(wrong.argmax())
        raise InputError(f"{name} of {row} {first} is {quoted(column[first])}; {remedy}.")
