"""Keeping a results folder to one sweep: a lock, and replacing its files as a set."""

import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from busroute.base.errors import log
from busroute.experiments.storage.store import FOLDER
from busroute.files.atomic import write_failed, write_together
from busroute.files.ownership import is_ours

MANIFEST = "manifest.json"
MANIFEST_SIGNATURE = rb'\W*\{(?=.*"format")(?=.*"sweeps").*"versions":\s*\{[^}]*"busroute"'


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Wait for any other sweep into `out`. The system frees the lock however its process ends."""
    path = out / FOLDER / "lock"
    with writing(out):
        path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path, fallback_to_soft=False)  # a soft lock could outlast a killed sweep
    try:
        try:
            lock.acquire(blocking=False)
        except Timeout:
            log.info(f"Another sweep is writing to {out}. Waiting for it to end.")
            lock.acquire()
        except OSError as error:
            log.warning(f"{path} cannot be locked ({error.strerror}). Start no second sweep in this folder.")
        yield
    finally:
        lock.release()


@contextmanager
def writing(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise write_failed(Path(error.filename or out), error) from error


def holds_a_sweep(out: Path) -> bool:
    """Also true if one was killed while its files moved in."""
    return any(is_ours(home / MANIFEST, MANIFEST_SIGNATURE) for home in (out, out / FOLDER / "new"))


def replace_files(out: Path, files: Mapping[str, bytes], obsolete: Iterable[str]) -> None:
    """Every old file leaves before a new one comes, and the manifest is there only with a whole set."""
    new = out / FOLDER / "new"
    old = out / FOLDER / "old"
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
