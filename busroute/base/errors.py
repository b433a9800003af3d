"""Errors that a user can act on, and the wording that messages share."""

import logging
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

MAX_FAULTS_SHOWN = 100

log = logging.getLogger("busroute")  # for notices and warnings


class InputError(ValueError):
    """Bad input. Each line of the message names a place, a value and a remedy."""


class RunError(RuntimeError):
    """Good input, but the work could not be finished."""


class Faults:
    """Collects the faults of one file, so that they are reported together."""

    def __init__(self, source: str) -> None:
        self.source = source
        self._found: list[tuple[int, str]] = []
        self._causes: dict[int, str] = {}

    def add(self, line: int | None, message: str) -> None:
        self._found.append((int(line or 0), message))

    def explain(self, line: int, cause: str) -> None:
        """If this line turns out to have faults, report `cause` in their place."""
        self._causes[line] = cause

    def check(self) -> None:
        """Raise an InputError that lists the faults in line order, if there are any."""
        if not self._found:
            return
        explained = ((line, self._causes.get(line, message)) for line, message in self._found)
        found = sorted(dict.fromkeys(explained), key=lambda fault: fault[0])
        lines = [
            f"{self.source}, line {line}: {message}" if line else f"{self.source}: {message}"
            for line, message in found[:MAX_FAULTS_SHOWN]
        ]
        if len(found) > MAX_FAULTS_SHOWN:
            lines.append(f"{self.source}: and {len(found) - MAX_FAULTS_SHOWN:,} more faults.")
        raise InputError("\n".join(lines))


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would otherwise obey."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def quoted(value: object) -> str:
    text = str(value).replace("\n", "\\n")
    return f'"{printable(text if len(text) <= 80 else text[:77] + "...")}"'


def counted(how_many: float, one: str, many: str = "") -> str:
    """Such as "1 bus" or "1,200 buses"."""
    return f"{how_many:,.0f} {one if how_many == 1 else many or one + 's'}"


def listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else items[0]


def suggest(name: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or else lists them."""
    valid = list(choices)
    by_case = {choice.lower(): choice for choice in valid}
    nearest = get_close_matches(name[:100].lower(), by_case, n=1)
    if nearest:
        return f"Did you mean {quoted(by_case[nearest[0]])}?"
    return f"Choose from: {', '.join(valid[:40])}{', ...' if len(valid) > 40 else ''}."
