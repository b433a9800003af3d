"""A table as plain text, Markdown or LaTeX, in which users' names stay text."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

from rich.cells import cell_len

from busroute.base.errors import printable

_TEX_ROWS = 50  # that fit on a page, as a tabular cannot break
_TEX = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",  # after \\, a bracket or a star would be read as its argument
    "*": "{*}",
    "`": "{`}",
    "ε": r"$\varepsilon$",
    "–": "\\textendash{}",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}
_GREEK = (
    "alpha beta gamma delta zeta eta theta iota kappa mu nu xi pi rho sigma tau upsilon phi chi psi omega"
)
_TEX |= {unicodedata.lookup(f"greek small letter {name}"): f"$\\{name}$" for name in _GREEK.split()}
_TEX["λ"] = r"$\lambda$"  # which Unicode spells "lamda"
_IN_EVERY_TEX = re.compile(r"[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]|[ßæÆøØœŒłŁ°±×]")


class TextTable(NamedTuple):
    title: str
    headings: Sequence[str]  # "\n" marks where one may be broken
    rows: Sequence[Sequence[str]]
    names: int  # this many columns come first and are set left; the rest hold numbers
    notes: Sequence[str]


def plain(table: TextTable) -> str:
    heading_lines = zip(*map(_two_lines, table.headings), strict=True)
    rows = [list(map(_one_line, row)) for row in (*heading_lines, *table.rows)]
    lines = ["  ".join(row).rstrip() for row in _padded(rows, table.names)]
    return "\n".join([_one_line(table.title), *lines, *map(_one_line, table.notes)])


def markdown(table: TextTable) -> str:
    rows = [list(map(_markdown_text, row)) for row in (table.headings, *table.rows)]
    rule = [":--" if place < table.names else "--:" for place in range(len(table.headings))]
    lines = [f"| {' | '.join(row)} |" for row in _padded([rows[0], rule, *rows[1:]], table.names)]
    notes = [f"Note: {_markdown_text(note)}" for note in table.notes]
    return "\n\n".join([f"**{_markdown_text(table.title)}**", "\n".join(lines), *notes])


def latex(table: TextTable) -> str:
    """For \\input, inside a `table` environment or not. It needs no package."""
    headings = [list(map(_tex_text, row)) for row in zip(*map(_two_lines, table.headings), strict=True)]
    rows = [
        [
            *map(_tex_text, row[: table.names]),
            *(_tex_text(cell).replace("-", "$-$") for cell in row[table.names :]),
        ]
        for row in table.rows
    ]
    lines = [" & ".join(row) + r" \\" for row in _padded([*headings, *rows], table.names)]
    columns = "l" * table.names + "r" * (len(table.headings) - table.names)
    parts = []
    for start in range(len(headings), len(lines), _TEX_ROWS):
        body = [*lines[: len(headings)], r"\hline", *lines[start : start + _TEX_ROWS]]
        tabular = "\n\\hline\n".join([rf"\begin{{tabular}}{{{columns}}}", "\n".join(body), r"\end{tabular}"])
        parts.append(rf"\makebox[\linewidth]{{{tabular}}}")  # a wide table takes from both margins
    text = "\n\\par\\smallskip\n".join([*parts, *map(_tex_text, table.notes)])
    text = _tex_text(table.title) + "\n\\par\\nopagebreak\\smallskip\n" + text
    return "\n".join([r"\begin{center}\footnotesize\setlength{\tabcolsep}{3pt}", text, r"\end{center}"])


MARKUPS: dict[str, Callable[[TextTable], str]] = {"table": plain, "md": markdown, "tex": latex}


def _one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def _two_lines(heading: str) -> tuple[str, str]:
    first, _, second = heading.partition("\n")
    return first, second


def _padded(rows: Sequence[Sequence[str]], names: int) -> list[list[str]]:
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def pad(place: int, cell: str) -> str:
        spaces = " " * (widths[place] - cell_len(cell))
        return cell + spaces if place < names else spaces + cell

    return [[pad(place, cell) for place, cell in enumerate(row)] for row in rows]


def _markdown_text(text: str) -> str:
    """An underscore inside a word, as in first_come, is text already."""
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _one_line(text))


def _tex_text(text: str) -> str:
    return re.sub(
        "-(?=-)", "-{}", "".join(map(_tex_character, unicodedata.normalize("NFC", _one_line(text))))
    )


def _tex_character(character: str) -> str:
    """pdfLaTeX stops at a letter that it lacks, so it gets the code point. XeLaTeX and LuaLaTeX do not."""
    if character in _TEX:
        return _TEX[character]
    if character.isascii() or (
        character < "\u0180" and _IN_EVERY_TEX.fullmatch(unicodedata.normalize("NFD", character))
    ):
        return character
    return rf"\ifdefined\Umathchar {character}\else(U+{ord(character):04X})\fi{{}}"
