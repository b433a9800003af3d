"""The YAML reader. Scalars stay text, to be typed by their key, and every node keeps its line."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import yaml

from busroute.base.errors import Faults, quoted
from busroute.tables.text import open_file, read_lines

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 50_000  # an alias counts as all that it stands for

_QUOTES = "\"'“”„‘’‚«»"
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null"))}
_PLAIN_TAGS |= {"tag:yaml.org,2002:seq", "tag:yaml.org,2002:map"}


class Node(NamedTuple):
    """Text, a list or a mapping. A value in a mapping has its key's line."""

    value: "str | list[Node] | dict[str, Node]"
    line: int | None = None


def read_yaml(path: Path, faults: Faults) -> Node:
    """Read one document. Faults that reading can go on from, such as a repeated key, are only noted."""
    with open_file(path, MAX_BYTES) as stream:
        lines = [_without_inner_tabs(line) for line in read_lines(stream, str(path))]
    text = "".join(lines).rstrip("\x1a\0")
    try:
        return _Composer(yaml.parse(text, yaml.BaseLoader), faults).document()
    except yaml.MarkedYAMLError as error:
        _stop(faults, *_syntax_fault(error, lines))
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        _stop(faults, line, f"the character {quoted(text[error.position])} is not allowed; remove it.")


def node_of(value: object) -> Node:
    """Python's values as they would be read from YAML."""
    if isinstance(value, Mapping):
        return Node({str(key): node_of(item) for key, item in value.items()})
    if isinstance(value, Iterable) and not isinstance(value, str):
        return Node([node_of(item) for item in value])
    return Node("" if value is None else str(value))


def unquoted(text: str) -> str:
    """Take off the quotes that a word processor has curled, or that a shell has left on."""
    text = text.strip()
    return text[1:-1].strip() if len(text) > 1 and text[0] in _QUOTES and text[-1] in _QUOTES else text


def _without_inner_tabs(line: str) -> str:
    """YAML allows tabs everywhere but in indentation; PyYAML does not."""
    content = line.lstrip(" \t")
    indent = line[: len(line) - len(content)] if content[:1] not in "#\n" else ""
    return indent + content.replace("\t", " ")


def _syntax_fault(error: yaml.MarkedYAMLError, lines: list[str]) -> tuple[int, str]:
    unclosed = re.search("flow (sequence|mapping)|quoted scalar|simple key", error.context or "")
    mark = error.context_mark if unclosed and error.context_mark else error.problem_mark
    row = min(mark.line if mark else 0, len(lines) - 1)
    if "\t" in lines[row]:
        return row + 1, "this line is indented with a tab; use spaces."
    if "cannot start any token" in (error.problem or ""):
        return (
            row + 1,
            f"{quoted(lines[row].strip())} has a name that starts with a symbol; put it in quotes.",
        )
    if "double-quoted" in (error.context or "") and "\\" in lines[row]:
        return row + 1, f"{quoted(lines[row].strip())} has a backslash in double quotes; use single quotes."
    return row + 1, (
        f"{quoted(lines[row].strip())} is not valid YAML ({error.problem}); "
        "check the indentation, the space after each colon, and that brackets and quotes close."
    )


def _stop(faults: Faults, line: int | None, message: str) -> NoReturn:
    faults.add(line, message)
    faults.check()
    raise AssertionError("unreachable: a fault was just added")


class _Composer:
    """Builds nodes from parser events, so that limits hold before anything large is built."""

    def __init__(self, events: Iterator[Any], faults: Faults) -> None:
        self.events = events
        self.faults = faults
        self.anchors: dict[str, tuple[Node, int]] = {}
        self.values = 0

    def document(self) -> Node:
        found = [self.node(event, 0) for event in self.events if isinstance(event, yaml.NodeEvent)]
        filled = [node for node in found if node.value != ""] or [Node("")]
        if len(filled) > 1:
            self.faults.add(filled[1].line, 'a second document starts here; remove the "---" above it.')
        return filled[0]

    def node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        before = self.values
        if depth > MAX_DEPTH:
            _stop(self.faults, line, f"nested deeper than the limit of {MAX_DEPTH} levels; flatten it.")
        if isinstance(event, yaml.AliasEvent):
            return self.alias(str(event.anchor), line)
        if event.tag not in _PLAIN_TAGS:
            self.faults.add(line, f"the tag {quoted(event.tag)} is not supported; remove it.")
        self.count(1, line)
        if isinstance(event, yaml.ScalarEvent):
            node = Node(event.value.strip() if event.style else unquoted(event.value), line)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(self.sequence(depth + 1), line)
        else:
            node = Node(self.mapping(depth + 1), line)
        if event.anchor:
            self.anchors[event.anchor] = node, self.values - before
        return node

    def alias(self, name: str, line: int) -> Node:
        if name not in self.anchors:
            _stop(
                self.faults,
                line,
                f"the alias {quoted('*' + name)} names no finished anchor above it; add one.",
            )
        node, size = self.anchors[name]
        self.count(size, line)
        return node

    def count(self, values: int, line: int) -> None:
        self.values += values
        if self.values > MAX_VALUES:
            message = f"more than the limit of {MAX_VALUES:,} values, with aliases written out; use fewer."
            _stop(self.faults, line, message)

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def sequence(self, depth: int) -> list[Node]:
        items = [(event, self.node(event, depth)) for event in self.children()]
        gaps = [(b.start_mark.index - a.end_mark.index, x, y) for (a, x), (b, y) in pairwise(items)]
        tight = [(x, y) for gap, x, y in gaps if gap == 1]
        if 0 < len(tight) < len(gaps):
            x, y = tight[0]
            if all(isinstance(node.value, str) and node.value.isdigit() for node in (x, y)):
                self.faults.add(
                    x.line,
                    f'"{x.value},{y.value}" is ambiguous in this list; '
                    f"write {x.value}.{y.value} for one number, or put a space after the comma for two.",
                )
        return [node for _, node in items]

    def mapping(self, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        for event in self.children():
            key = self.node(event, depth).value
            line = event.start_mark.line + 1
            node = self.node(next(self.events), depth)
            if not isinstance(key, str):
                self.faults.add(line, "a key must be a name, not a list or a mapping; put it in quotes.")
            elif key in entries:
                self.faults.add(line, f"the key {quoted(key)} is on line {entries[key].line} too; keep one.")
            else:
                entries[key] = Node(node.value, line)
        return self.merged(entries)

    def merged(self, entries: dict[str, Node]) -> dict[str, Node]:
        """Put what a `<<` key names in that key's place, as the order of keys can matter."""
        merged: dict[str, Node] = {}
        for key, node in entries.items():
            if key != "<<":
                merged[key] = node
                continue
            for source in node.value if isinstance(node.value, list) else [node]:
                if isinstance(source.value, dict):
                    merged |= {name: item for name, item in source.value.items() if name not in merged}
                else:
                    self.faults.add(node.line, '"<<" must name a mapping, such as *defaults.')
        return merged
