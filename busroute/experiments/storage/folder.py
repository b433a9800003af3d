"""Keeping a results folder to one sweep: a lock, and replacing its files as a set."""

import errno
import logging
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from busroute.experiments.storage.store import FOLDER
from busroute.files.atomic import cannot_write, write_together

MANIFEST = "manifest.json"

log = logging.getLogger("busroute")


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Wait for any other sweep into `out`. The system frees the lock however its process ends."""
    with writing(out):
        (out / FOLDER).mkdir(parents=True, exist_ok=True)
        file = (out / FOLDER / "lock").open("ab")
    with file:
        if not _take_lock(file):
            log.info(f"Another sweep is writing to {out}. Waiting for it to end.")
            while not _take_lock(file):
                time.sleep(0.2)
        yield


def _take_lock(file: BinaryIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return False
        log.warning(f"{file.name} cannot be locked ({error.strerror}). Start no second sweep in this folder.")
    return True


@contextmanager
def writing(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise cannot_write(out, error.strerror) from error


def holds_a_sweep(out: Path) -> bool:
    """Also true if one was killed while its files moved in."""
    return (out / MANIFEST).exists() or (out / FOLDER / "new" / MANIFEST).exists()


def replace_files(out: Path, files: Mapping[str, bytes], obsolete: Iterable[str]) -> None:
    """Every old file leaves before a new one comes, and the manifest is there only with a whole set."""
    new, old = out / FOLDER / "new", out / FOLDER / "old"
    arriving = sorted(files, key=MANIFEST.__eq__)
    leaving = [name for name in (*reversed(arriving), *obsolete) if (out / name).exists()]
    shutil.rmtree(new, ignore_errors=True)
    try:
        write_together({new / name: files[name] for name in arriving})
        with writing(out):
            moves = [(out / name, old / name) for name in leaving]
            _move_all(moves + [(new / name, out / name) for name in arriving])
        shutil.rmtree(old, ignore_errors=True)
    finally:
        shutil.rmtree(new, ignore_errors=True)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make all the moves, or undo those made."""
    begun = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            with suppress(OSError):
                if not source.exists():
                    target.replace(source)
        raise
