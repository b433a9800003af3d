"""A table's header, and which of its columns holds what: by exact names, or by roles with many names."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

from busroute.base.errors import Faults, InputError, log, quoted, suggest
from busroute.model.quantity import column_key

HEADER_WITHIN_LINES = 50
_OTHER_WORDS = {  # that people use for an optional column, as patterns
    "depart_h": r"depart|leav|set[s]?off|^(start|begin|pickup)(s|h|at|time|hour|$)|^time$",
    "kw": r"^kw|kw$|power",
    "speed_factor": r"speed",
    "two_way": r"(two|2|one|both)way|bidirect|direct(ed|ion)|reversib",
    "line": r"^(bus)?(line|route|service)",
    "via": r"via$|^via|through|between|intermediate|waypoint|^stops$",
}
_REMARK = re.compile(r"[(\[].*")
_OTHER_UNIT = re.compile(  # which no role can be converted from
    r"(?i)[(\[] *(a|v|km|mi|miles) *[)\]]|(?<![a-z])(m?ah|mwh?|(km|mi|miles)[ _/]+(per[ _])?kwh)(?![a-z])"
)

Score = Callable[[list[str]], float]  # how much a row looks like the header


class Header(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]  # without empty ones at the end


def header_of(line: int, delimiter: str, cells: Sequence[str]) -> Header:
    names = [" ".join(cell.split()) for cell in cells]
    while names and not names[-1]:
        names.pop()
    return Header(line, delimiter, names)


def naming(names: Sequence[str]) -> Score:
    keys = set(map(column_key, names))
    return lambda cells: len(keys & set(map(column_key, cells)))


def looks_like(cell: str, name: str) -> bool:
    by_meaning = re.search(_OTHER_WORDS.get(name, f"^{column_key(name)}$"), column_key(cell))
    return bool(by_meaning or get_close_matches(column_key(cell), [column_key(name)], cutoff=0.8))


def columns_sentence(header: Sequence[str]) -> str:
    return f"The columns are {', '.join(map(quoted, header[:40]))}."


def place_columns(
    header: Header, source: str, required: Sequence[str], optional: Sequence[str]
) -> dict[str, int]:
    names = {column_key(name): name for name in (*required, *optional)}
    faults = Faults(source)
    places: dict[str, int] = {}
    for place, cell in enumerate(header.cells):
        name = names.get(column_key(cell), "")
        if name in places:
            faults.add(header.line, f"the column {quoted(name)} appears twice; remove one.")
        elif name:
            places[name] = place
    others = [cell for cell in header.cells if column_key(cell) not in names]
    missing = [name for name in required if name not in places]
    if (
        missing
        and len(header.cells) == 1
        and column_key(missing[0]) in map(column_key, re.split("[,;]", header.cells[0]))
    ):
        faults.add(
            header.line,
            "the whole header is one quoted cell, as a spreadsheet saves a file that it opened in one "
            "column; split it with Text to Columns, and save it again.",
        )
        faults.check()
    if len(missing) == len(required) > 1:
        faults.add(
            header.line,
            f"no header found in {quoted(header.delimiter.join(header.cells))}; the file needs a row that "
            f"names the columns {', '.join(required)}, separated by commas, semicolons or tabs.",
        )
        faults.check()
    for name in missing:
        alike = get_close_matches(name, others, n=1)
        remedy = f"add it, or rename {quoted(alike[0])} if that holds it" if alike else "add it to the header"
        faults.add(header.line, f"the column {quoted(name)} is missing; {remedy}.")
    faults.check()
    return places


@dataclass(frozen=True)
class Roles:
    """What the columns of one kind of table may hold. Each subject declares its own.

    Attributes:
        patterns: For each role, patterns for a name in lower case without spaces or signs, likeliest first.
        example: A value of --column.
        prefix: A pattern for what publishers put before their names, such as tpep_.
        first_fits: The roles that take the first of several columns that fit, without asking.
        units: For each role that is an amount, patterns for its units, each with the factor that gives the
            role's own. That comes first, as a plain word: {"kw": 1, "w|watts?": 0.001}. A unit is matched
            against whole words, so "kWh/km" is "kwh km". An amount's name may have no unknown remark.
    """

    patterns: Mapping[str, Sequence[str]]
    example: str
    prefix: str = ""
    first_fits: Sequence[str] = ()
    units: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def parse(self, flags: Sequence[str]) -> dict[str, str]:
        """The values of --column, as each role's column. An empty name leaves the role without one."""
        given = {}
        for flag in flags:
            role, equals, name = (part.strip() for part in flag.partition("="))
            if not equals:
                raise InputError(f'--column is {quoted(flag)}; write ROLE=NAME, such as "{self.example}".')
            if role not in self.patterns:
                raise InputError(f"--column is {quoted(flag)}; the roles are {', '.join(self.patterns)}.")
            given[role] = name
        return given

    def score(self, given: Mapping[str, str]) -> Score:
        """The number of columns that fit a role or are given for one. A lone cell loses a tie."""
        named = set(given.values())

        def fits(name: str) -> bool:
            if name in named or name.upper() == name.lower():  # most cells of data have no letters
                return name in named
            return self._has_role(self._keys(name) | self._keys(_REMARK.sub("", name)))

        return lambda row: sum(map(fits, set(row[:5000]))) + (len(row) > 1) / 2

    def assign(self, header: Sequence[str], given: Mapping[str, str], source: str) -> dict[str, str]:
        """Each role's column: the one given for it, or else the one whose name fits."""
        by_case = {name.lower(): name for name in header}
        columns = {}
        for role, name in given.items():
            if name and name.lower() not in by_case:
                raise InputError(f"{source} has no column {quoted(name)}. {suggest(name, header)}")
            if name:
                columns[role] = name if name in header else by_case[name.lower()]
                self.factor(role, name, source)
        unused = {name for role in given if not given[role] for name in self.fitting(role, header)}
        for role in self.patterns:
            if role in given:
                continue
            names = self.fitting(role, [name for name in header if name not in {*columns.values(), *unused}])
            if len(set(names)) > 1 and role not in self.first_fits:
                raise InputError(
                    f"{source}: both {quoted(names[0])} and {quoted(names[1])} could hold {role}. "
                    f"Choose with --column {quoted(f'{role}={names[0]}')}."
                )
            if names:
                columns[role] = names[0]
        if twice := [name for name in columns.values() if header.count(name) > 1]:
            raise InputError(f"{source}: the column {quoted(twice[0])} appears twice; remove one.")
        for name in header:
            if name not in columns.values() and not self._has_role(self._keys(name)):
                self._explain_remark(name, {*columns, *given}, source)
        return columns

    def factor(self, role: str, name: str, source: str = "") -> float:
        """What to multiply a column by, to go from the unit in its name to the role's own."""
        if role in self.units and _OTHER_UNIT.search(name):
            raise InputError(
                f"{source}: the unit of {quoted(name)} cannot be converted for {role}. Choose another column."
            )
        return self._without_unit(role, name)[1] or 1

    def names_unit(self, role: str, name: str) -> bool:
        return self._without_unit(role, name)[1] is not None

    def _explain_remark(self, name: str, settled: set[str], source: str) -> None:
        role = next((role for role in self.units if self.fitting(role, [_REMARK.sub("", name)])), None)
        if role and role not in settled:
            remedy = f" If it does hold {role}, give --column {quoted(f'{role}={name}')}."
            log.warning(
                f"{source}: {quoted(name)} is not used, as its remark may give it another meaning or unit."
                + ("" if _OTHER_UNIT.search(name) else remedy)
            )

    def fitting(self, role: str, header: Sequence[str]) -> list[str]:
        """The names that fit the likeliest pattern that any fits."""
        keys = {name: self._keys_for(role, name) for name in header}
        for pattern in self.patterns[role]:
            if names := [name for name in header if any(re.fullmatch(pattern, key) for key in keys[name])]:
                return names
        return []

    def _keys_for(self, role: str, name: str) -> set[str]:
        """A name that means something as a whole means only that: "Time (end)" is not "Time"."""
        if self._has_role(keys := self._keys(name)):
            return keys
        if role not in self.units:
            return self._keys(_REMARK.sub("", name))
        rest, factor = self._without_unit(role, name)
        own_unit = next(iter(self.units[role]), "")
        return {key + unit for key in self._keys(rest) for unit in ("", own_unit) if factor}

    def _without_unit(self, role: str, name: str) -> tuple[str, float | None]:
        words = re.sub(r"(?:[^\w(\[]|_)+", " ", name.lower().replace("%", " pct "))
        for unit, factor in self.units.get(role, {}).items():
            if found := re.search(rf"\b(in )?({unit})\b", words):
                return words[: found.start()] + words[found.end() :], factor
        return name, None

    def _has_role(self, keys: set[str]) -> bool:
        return any(map(self._any_role.fullmatch, keys))

    @cached_property
    def _any_role(self) -> re.Pattern[str]:
        return re.compile("|".join(pattern for patterns in self.patterns.values() for pattern in patterns))

    def _keys(self, name: str) -> set[str]:
        """A name as the patterns see it: with its remark last or first, and with or without the prefix."""
        name = name.lower().replace("%", "pct")
        keys = {column_key(name), column_key("".join(_REMARK.findall(name)) + _REMARK.sub("", name))}
        return keys | {re.sub(f"^({self.prefix})", "", key) for key in keys}
