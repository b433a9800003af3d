"""Bytes to lines of text, however the file was saved."""

import bz2
import codecs
import gzip
import io
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, count
from pathlib import Path
from typing import IO, cast
from zipfile import ZipFile

from busroute.base.errors import InputError, log, quoted

ENCODING_VARIABLE = "BUSROUTE_ENCODING"
LONGEST_LINE = 10_000_000

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel 97 workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
}
_CODE_FENCE = re.compile(r"```\w*\s*")  # comes along when a file is copied from a page
_INVISIBLE = dict.fromkeys([0xFEFF, 0x200B, 0x2060]) | {0xA0: " ", 0x202F: " "}
_INVISIBLE_SIGNS = "".join(map(chr, _INVISIBLE))
_BLOCK = 16_384  # characters


def open_file(path: Path, max_bytes: int | None = None) -> IO[bytes]:
    try:
        if max_bytes is not None and path.stat().st_size > max_bytes:
            raise InputError(f"{path}: larger than the limit of {max_bytes / 1e6:,g} MB. Use a smaller file.")
        return path.open("rb")
    except FileNotFoundError:
        remedy = misnamed(path) or "Check the path, or create the file."
        raise InputError(f"{path}: no such file. {remedy}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check the path and its rights."
        ) from None


def decompressed(file: IO[bytes]) -> IO[bytes]:
    """The content of a seekable file: gzip, bzip2 or plain."""
    file.seek(0)
    head = file.read(3)
    file.seek(0)
    if head.startswith(b"\x1f\x8b"):
        return cast(IO[bytes], gzip.GzipFile(fileobj=file))
    return bz2.BZ2File(file) if head == b"BZh" else file


def archived(archive: ZipFile, suffixes: tuple[str, ...]) -> list[str]:
    """The files of these kinds in a zip, at any depth, without a README or the hidden ones of macOS."""
    names = [name for name in archive.namelist() if not re.search(r"(?i)(^|/)(__MACOSX/|\._|readme)", name)]
    return sorted(name for name in names if name.lower().endswith(suffixes))


def misnamed(path: Path) -> str | None:
    """A sentence about a neighbour that may be the missing file, such as Roads.CSV or roads.csv.txt."""
    name = path.name.lower()
    stem = path.stem.lower()
    renamed = (name, f"{name}{path.suffix.lower()}", f"{name}.txt", f"{stem}.txt", f"{stem}.tsv")
    packed = (f"{stem}.xlsx", f"{stem}.xls", f"{stem}.ods", f"{name}.gz", f"{name}.zip")
    with suppress(OSError):
        found = {other.name.lower(): other.name for other in path.parent.iterdir() if other != path}
        for other in (*renamed, *packed):
            if other in found:
                action = "rename it to" if other in renamed else "save it as plain text named"
                return f"If {quoted(found[other])} is meant, {action} {quoted(path.name)}."
    return None


def read_lines(stream: IO[bytes], source: str, quiet: bool = False) -> Iterator[str]:
    """The lines of a file, each ending in a line feed except perhaps the last.

    Byte-order marks and UTF-16 show themselves. A code page does not, so one is assumed, aloud.
    `quiet` is for a first look at a file that will be read again.
    """
    return chain.from_iterable(_blocks(stream, source, quiet))


def _blocks(stream: IO[bytes], source: str, warned: bool) -> Iterator[Iterable[str]]:
    """Many lines at a time, as most need no mending."""

    def mended(line: str, number: int) -> str:
        nonlocal warned
        if len(line) >= LONGEST_LINE:
            raise InputError(f"{source}, line {number}: over {LONGEST_LINE:,} characters. Is this text?")
        if not line.isascii():
            try:
                line.encode()
            except UnicodeEncodeError:
                line = _from_code_page(line, f"{source}, line {number}", announce=not warned)
                warned = True
            line = unicodedata.normalize("NFC", line.translate(_INVISIBLE) if _has_invisible(line) else line)
        return "\n" if line[:1] == "`" and _CODE_FENCE.fullmatch(line) else line

    buffered = io.BufferedReader(stream)  # type: ignore[type-var]
    encoding = _encoding(buffered.peek(4096)[:4096], source)
    text = io.TextIOWrapper(buffered, encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    first = 1
    try:
        while block := text.read(_BLOCK) + text.readline(LONGEST_LINE):
            lines = io.StringIO(block).readlines()
            yield (
                lines if len(block) < LONGEST_LINE and _is_sound(block) else map(mended, lines, count(first))
            )
            first += len(lines)
    except UnicodeError:
        raise InputError(f"{source}: damaged {encoding.upper()} text. Save it again as UTF-8.") from None


def _is_sound(text: str) -> bool:
    try:
        text.encode()
    except UnicodeEncodeError:
        return False
    return "```" not in text and not _has_invisible(text) and unicodedata.is_normalized("NFC", text)


def _has_invisible(text: str) -> bool:
    return any(map(text.__contains__, _INVISIBLE_SIGNS))


def plain_text(data: bytes) -> str | None:
    """All that `read_lines` would give, at once, if this is UTF-8 in which it has nothing to mend."""
    if data.startswith(tuple(_NOT_TEXT)) or b"\0" in data:
        return None
    try:
        text = data.decode("utf-8-sig")
    except UnicodeError:
        return None
    if not _is_sound(text):
        return None
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _encoding(head: bytes, source: str) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for mark, kind in _NOT_TEXT.items():
        if head.startswith(mark):
            raise InputError(f"{source}: this file is {kind}. Save it as plain text (CSV UTF-8 for a table).")
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) <= len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in head.rstrip(b"\0"):
        raise InputError(f"{source}: this file is not text. Save it as plain text (CSV UTF-8 for a table).")
    return "utf-8"


def _from_code_page(line: str, place: str, announce: bool) -> str:
    chosen = os.environ.get(ENCODING_VARIABLE)
    remedy = f"save the file as UTF-8, or set {ENCODING_VARIABLE} to its code page (such as cp1251)"
    try:
        decoded = line.encode("utf-8", "surrogateescape").decode(chosen or "cp1252")
    except LookupError:
        raise InputError(
            f"{ENCODING_VARIABLE} is {quoted(chosen)}; name a code page such as cp1251."
        ) from None
    except UnicodeError:
        raise InputError(f"{place}: neither UTF-8 nor {chosen or 'Windows-1252'}; {remedy}.") from None
    if announce and not chosen:
        log.warning(
            f"{place}: not UTF-8, so read as Windows-1252: {quoted(decoded.strip())}. If wrong, {remedy}."
        )
    return decoded
