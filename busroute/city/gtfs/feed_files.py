"""The files of one feed, in a zip archive or a folder."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from busroute.base.errors import InputError, printable, quoted
from busroute.tables.columns import Table
from busroute.tables.csv_file import read_header
from busroute.tables.tally import Tally, dropped
from busroute.tables.text import open_file

MAX_BYTES = 4_000_000_000  # of the files that are read, unzipped
CHUNK_ROWS = 50_000

_REQUIRED = ("routes.txt", "trips.txt", "stops.txt", "stop_times.txt")
_CALENDARS = ("calendar.txt", "calendar_dates.txt")
_USED = (*_REQUIRED, *_CALENDARS, "frequencies.txt", "shapes.txt", "agency.txt")
_BLANK_BYTES = 8  # room for a byte-order mark and a line end
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, UnicodeError)


class NoBusesError(InputError):
    """A sound feed with no scheduled bus near the map. Among several feeds, it is only left out."""


class FeedFiles:
    """Finds a feed's files, whatever their case and their folder, and reads them as tables."""

    def __init__(self, path: Path, tally: Tally) -> None:
        self.path = path
        self.tally = tally
        self.drop_reasons: list[str] = []
        self._distinct: dict[tuple[str, str], set[str]] = {}
        self._zipped = not path.is_dir()
        self._sizes = self._list()
        self._members = _find_members(path, list(self._sizes))
        size = sum(self._sizes[member] for member in self._members.values())
        if size > MAX_BYTES:
            raise InputError(
                f"{path}: its tables take {size / 1e6:,.0f} MB unzipped, over the limit of "
                f"{MAX_BYTES / 1e6:,.0f} MB. Cut the feed down to your region."
            )

    def place(self, name: str) -> str:
        """What messages call one of the files."""
        return printable(f"{self.path}/{self._members.get(name, name)}")

    def drop(self, name: str, reason: str, rows: float = 1) -> None:
        if rows:
            self.drop_reasons.append(f"{name}: {reason}")
        self.tally.add(f"rows of {name}", dropped(reason), int(rows))

    def chunks(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Table]:
        """A file in pieces; none if it is optional, and absent or empty."""
        if name not in _REQUIRED and self._sizes.get(self._members.get(name, ""), 0) <= _BLANK_BYTES:
            return
        rows = 0
        wide = 0
        first_wide = None
        for table in self._tables(name, required, optional):
            rows += len(table)
            wide += len(table.misfits)
            if table.misfits and first_wide is None:
                first_wide = table
            yield table
        if first_wide is not None and wide > rows:
            first_wide.refuse_misfits()
            first_wide.check()
        self.drop(name, "more cells than the header", wide)

    def distinct(self, name: str, column: str) -> set[str]:
        """All that a column holds, from a pass of its own over the file."""
        if (name, column) not in self._distinct:
            tables = self._tables(name, [column]) if name in self._members else ()
            self._distinct[name, column] = {cell for table in tables for cell in table.text(column)}
        return self._distinct[name, column]

    def _tables(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Table]:
        with self._open(self._members[name]) as stream:
            reader, places = read_header(stream, self.place(name), required, optional)
            yield from reader.chunks(places, CHUNK_ROWS)

    def _list(self) -> dict[str, int]:
        if self._zipped:
            with self._archive() as archive:
                return {member.filename: member.file_size for member in archive.infolist()}
        files = [file for pattern in ("*", "*/*", "*/*/*") for file in self.path.glob(pattern)]
        return {f.relative_to(self.path).as_posix(): f.stat().st_size for f in files if f.is_file()}

    @contextmanager
    def _archive(self) -> Iterator[zipfile.ZipFile]:
        with open_file(self.path) as stream:
            try:
                with zipfile.ZipFile(stream) as archive:
                    yield archive
            except NotImplementedError:
                raise InputError(
                    f"{self.path}: packed by a method that cannot be read. Unzip it and name the folder."
                ) from None
            except _DAMAGE:
                raise InputError(
                    f"{self.path}: not a zip archive, or a damaged one. Download the feed again, "
                    "or name the folder that holds its .txt files."
                ) from None

    @contextmanager
    def _open(self, member: str) -> Iterator[IO[bytes]]:
        if not self._zipped:
            with open_file(self.path / member) as stream:
                yield stream
            return
        with self._archive() as archive:
            if archive.getinfo(member).flag_bits & 1:
                raise InputError(f"{self.path}: locked with a password. Unzip it and name the folder.")
            with archive.open(member) as stream:
                yield stream


def _find_members(path: Path, members: list[str]) -> dict[str, str]:
    """The member that holds each GTFS file, from the highest folder that has stop times."""
    folders: dict[PurePosixPath, dict[str, str]] = {}
    for member in sorted(members, key=lambda member: (member.lower().endswith(".csv"), member)):
        inner = PurePosixPath(member.replace("\\", "/"))
        name = inner.name.lower().replace(".csv", ".txt").replace(".txt.txt", ".txt")
        if name in _USED and "__MACOSX" not in inner.parts:
            folders.setdefault(inner.parent, {}).setdefault(name, member)
    if not folders:
        zips = sorted(member for member in members if member.lower().endswith(".zip"))
        remedy = f"If {quoted(zips[0])} inside it is the feed, name that file" if zips else "Name a GTFS feed"
        raise InputError(f"{path}: holds none of {', '.join(_REQUIRED)}. {remedy}.")
    feeds = [folder for folder in folders if "stop_times.txt" in folders[folder]] or list(folders)[:1]
    first, *others = sorted(feeds, key=lambda folder: len(folder.parts))
    if others and len(others[0].parts) == len(first.parts):
        raise InputError(
            f"{path}: holds several feeds, such as {quoted(first)} and {quoted(others[0])}. "
            "Name the folder of each by itself, unzipped."
        )
    found = folders[first]
    missing = [name for name in _REQUIRED if name not in found]
    if not any(name in found for name in _CALENDARS):
        missing.append(" or ".join(_CALENDARS))
    if missing:
        raise InputError(f"{path}: the feed has no {' and no '.join(missing)}. Get a complete GTFS feed.")
    return found
