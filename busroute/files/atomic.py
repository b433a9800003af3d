"""Writers that leave either the old file or the whole new one."""

import errno
import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from busroute.base.errors import InputError

_ELSEWHERE = "Choose another place."
_MAKE_ROOM = "Make room on that disk, or choose another place."
# Windows refuses to replace a file that is open, and reports that as it does a lack of rights.
_CLOSE_IT = (
    "If it is open in Excel or another program, close it and try again. "
    "Otherwise check its rights, or choose another place."
)
_REMEDIES: dict[int | None, str] = {
    errno.ENOSPC: _MAKE_ROOM,
    errno.EDQUOT: _MAKE_ROOM,
    errno.EACCES: _CLOSE_IT,
    errno.EBUSY: _CLOSE_IT,
}


def write_bytes(path: Path, data: bytes) -> None:
    write_together({path: data})


def write_together(files: Mapping[Path, bytes], durable: bool = True) -> None:
    """Write every file in full before any replaces its old version, so a full disk changes nothing.

    Without `durable`, a power cut may leave a file empty: good enough for a cache.
    """
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path, data in files.items():
            if path.exists() and not path.is_file():  # /dev/stdout or a pipe must not be replaced
                path.write_bytes(data)
                continue
            target = path.resolve() if path.is_symlink() else path
            if not target.parent.is_dir():
                target.parent.resolve().mkdir(parents=True, exist_ok=True)
            drafts[target] = target.with_name(f".{target.name[:100]}.{secrets.token_hex(6)}.tmp")
            with drafts[target].open("xb") as draft:
                draft.write(data)
                draft.flush()
                if durable:
                    os.fsync(draft.fileno())
        for path, finished in drafts.items():
            finished.replace(path)
        drafts.clear()
    except OSError as error:
        raise write_failed(path, error) from error
    finally:
        for leftover in drafts.values():
            with suppress(OSError):
                leftover.unlink(missing_ok=True)


def check_writable(path: Path, folder: bool = False) -> None:
    """Refuse before the work, not after it, an output that plainly cannot be written."""
    try:
        _check_writable(path, folder)
    except (OSError, RuntimeError) as error:  # a loop of links is a RuntimeError before Python 3.13
        raise write_failed(path, error) from None


def _check_writable(path: Path, folder: bool) -> None:
    if path.exists() and path.is_dir() != folder:
        raise cannot_write(path, "it is a folder" if path.is_dir() else "it is a file, not a folder")
    if path.exists() and not path.is_dir() and not path.is_file():
        return
    home = next(place for place in (path.resolve(), *path.resolve().parents) if place.exists())
    if home == path.resolve() and not folder:
        home = home.parent
    if not home.is_dir() or not os.access(home, os.W_OK | os.X_OK):
        raise cannot_write(path, f"{home} is not a writable folder")


def write_failed(path: Path, error: Exception) -> InputError:
    """The system's error, with the remedy that fits it."""
    if not isinstance(error, OSError):
        return cannot_write(path, str(error))
    return cannot_write(path, error.strerror or str(error), _REMEDIES.get(error.errno, _ELSEWHERE))


def cannot_write(path: Path, cause: str | None, remedy: str = _ELSEWHERE) -> InputError:
    return InputError(f"{path}: cannot be written ({cause}). {remedy}")
