"""A table as plain text, Markdown or LaTeX, in which users' names stay text."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

from rich.cells import cell_len

from busroute.base.errors import printable

_TEX_ROWS = 50  # that fit on a page, as a tabular cannot break
_TEX_WIDTH_PT = 345  # of the text in the article class
_TEX_PADDING_PT = 6  # of each column
_TEX_CHARACTER_PT = (  # no less than their widths in Computer Modern at 8 pt
    dict.fromkeys("0123456789/acegorstz", 4.3)
    | dict.fromkeys("bdhknpquvxy", 4.8)
    | dict.fromkeys(" .,il", 2.9)
    | dict.fromkeys("()fj", 3.4)
    | dict.fromkeys("MWÆŒ", 8.8)
)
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
    """For \\input, inside a `table` environment or not. It needs no package, so it cannot scale to fit.

    Instead, long names wrap, and the numbers that do not fit go in a further tabular that repeats the names.
    """
    rows = [*zip(*map(_two_lines, table.headings), strict=True), *table.rows]
    widths = [max(map(_tex_width_pt, column)) + _TEX_PADDING_PT for column in zip(*rows, strict=True)]
    names = range(table.names)
    room = _TEX_WIDTH_PT - max(widths[table.names :], default=0)
    limit = math.ceil(max(widths))  # of a column of names
    while limit > 3 * _TEX_PADDING_PT and sum(min(widths[name], limit) for name in names) > room:
        limit -= 1
    room = _TEX_WIDTH_PT - sum(min(widths[name], limit) for name in names)
    groups: list[list[int]] = [[]]
    for column in range(table.names, len(widths)):
        if groups[-1] and sum(widths[one] for one in (*groups[-1], column)) > room:
            groups.append([])
        groups[-1].append(column)
    height = math.ceil(_TEX_ROWS / math.ceil(max(widths[name] for name in names) / limit))
    parts = []
    for start, group in product(range(2, len(rows), height), groups):
        cells = [
            [_tex_name(row[name], limit - _TEX_PADDING_PT) for name in names]
            + [_tex_text(row[column]).replace("-", "$-$") for column in group]
            for row in (*rows[:2], *rows[start : start + height])
        ]
        lines = [" & ".join(row) + r" \\" for row in _padded(cells, table.names)]
        begin = rf"\begin{{tabular}}{{{'l' * table.names}{'r' * len(group)}}}"
        parts.append(
            "\n\\hline\n".join([begin, "\n".join(lines[:2]), "\n".join(lines[2:]), r"\end{tabular}"])
        )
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


def _tex_width_pt(text: str) -> float:
    """An upper estimate, which counts a code point wherever pdfLaTeX would print one."""
    printed = (f"(U+{ord(one):04X})" if "(U+" in _tex_character(one) else one for one in _one_line(text))
    return sum(_TEX_CHARACTER_PT.get(one, 7.1) for one in "".join(printed))


def _tex_name(text: str, most_pt: int) -> str:
    """One that is too wide wraps, at a space if it can."""
    if _tex_width_pt(text) <= most_pt:
        return _tex_text(text)
    words = unicodedata.normalize("NFC", _one_line(text)).split()
    breakable = " ".join(r"\penalty50{}".join(map(_tex_character, word)) for word in words)
    return rf"\parbox[t]{{{most_pt}pt}}{{\raggedright {breakable}\strut}}"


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
