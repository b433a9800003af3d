"""The names of lines and buses, whichever source they come from."""

import re

from busroute.tables.cells import name_fault


def clean_name(text: str) -> str:
    return " ".join("".join(" " if name_fault(c) else c for c in text.replace("|", "/")).split())


def natural_order(line: str) -> tuple[list[tuple[int, str]], str]:
    """A key that puts B9 before B10."""
    parts = re.split(r"([0-9]+)", line.casefold())
    numbers = [(len(part.lstrip("0")), part.lstrip("0")) for part in parts]
    return [numbers[place] if place % 2 else (0, part) for place, part in enumerate(parts)], line
