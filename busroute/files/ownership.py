"""The one rule for every output: a command replaces only what it wrote itself, and nobody has changed.

Each folder that we write to has a ledger, which lists the checksum and the command of every file written
there. A file that the ledger does not name comes from an earlier release, or was copied in. That one is
ours only if it starts as the command's own files do, and in a folder of outputs, only beside the file
that shows whose folder it is.
"""

import hashlib
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from io import BufferedReader
from pathlib import Path
from typing import cast

from busroute.base.errors import InputError
from busroute.files.atomic import check_writable, write_failed, write_together
from busroute.tables.text import open_file

LEDGER = ".busroute-written"
_HEAD_BYTES = 4_000_000
_CHECKSUMS = "Wrote (SHA-256):"

Signature = bytes  # a regular expression that matches the start of a file of ours, whichever release wrote it


def header(*columns: str, then: Iterable[str] | None = ()) -> Signature:
    """For a table of these columns, however it was saved. Those of `then` may follow, or any if None."""
    start = rb"\W*(sep=.\s*)?\W*" + rb"\W+".join(map(str.encode, columns)) + rb"\b"
    if then is None:
        return start
    return start + b"".join(rb"([^\w\r\n]+%s)?" % name.encode() for name in then) + rb"[^\w\r\n]*([\r\n]|\Z)"


def page(title: str) -> Signature:
    """For a page whose title starts as this regular expression does."""
    return rb"<!doctype html>.{0,1000}<title>%s.{0,1000}\xc2\xb7 busroute</title>" % title.encode()


NETWORK: dict[str, Signature | None] = {
    "roads.csv": header("from", "to", "length_km", "time_h", then=["origin", "street"]),
    "buses.csv": header("bus", "line", "from", "to", "enter_h", "speed_kmh", "via", then=["vehicle"]),
    "window.csv": header("date", "start", "hours"),
    "nodes.csv": header("node", then=["lon", "lat", "x_km", "y_km"]),
    "vehicles.csv": None,  # an earlier release wrote none, so one with no checksum is the user's
}
FIGURES: dict[str, Signature] = {  # Matplotlib's, but without the name that it otherwise signs them with
    "png": rb"\x89PNG.{8}IHDR.{21}pHYs\0\0\x1e\xc2",
    "pdf": rb"%PDF-1\.4\n%\xac\xdc \xab\xba(?!.*/Producer)",
    "svg": rb'<\?xml(?!.{0,1000}<dc:creator).{0,2000}<g id="figure_1">',
}


def check_outputs(
    command: str,
    signatures: Mapping[Path, Signature | None],
    inputs: Iterable[Path | None] = (),
    beside: Path | None = None,
) -> None:
    """Refuse, before any work, to write where we cannot or where something would be lost.

    Args:
        command: The command that will write.
        signatures: For each output, how to know it if no ledger does; None if only a checksum will do.
        inputs: What the command reads.
        beside: The output that shows whose folder this is. It may list the others' `checksums`.
    """
    read = [path for path in inputs if path]
    vouched = beside is None or is_ours(beside, signatures[beside])
    account = _text(beside) if beside and vouched else ""
    if beside and _writers(beside):  # all that was written with it is in a ledger too
        vouched = False
    listed = {
        name: digest for digest, name in re.findall(r"(\w{64})  (\S+)", account.partition(_CHECKSUMS)[2])
    }
    faults = []
    for path, signature in signatures.items():
        check_writable(path)
        if clash := next((one for one in read if same_file(path, one)), None):
            raise InputError(f"{path} would be written, but it is the input {clash}. Choose another place.")
        if not path.is_file() or not path.stat().st_size:
            continue
        writers = _writers(path) or ({listed[path.name]: command} if path.name in listed else {})
        if not writers:
            fault = None if vouched and is_ours(path, signature) else "is not as this command writes it"
        elif (writer := writers.get(sha256(path))) is None:
            fault = "has been changed since it was written"
        else:
            fault = None if writer == command else f"was written by `busroute {writer}`"
        if fault:
            faults.append(f"{path} {fault}, and would be lost. Move or delete it, or write elsewhere.")
    if faults:
        raise InputError("\n".join(faults))


def write_outputs(command: str, files: Mapping[Path, bytes]) -> None:
    write_together(files)
    record(command, files)


def record(command: str, files: Mapping[Path, bytes]) -> None:
    """A ledger only grows, a line at a time, so commands that share a folder lose none of each other's."""
    for path, data in files.items():
        digest = hashlib.sha256(data).hexdigest()
        if (path.is_file() or not path.exists()) and _writers(path).get(digest) != command:
            target = path.resolve()
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                with target.with_name(LEDGER).open("a", encoding="utf-8", errors="replace") as ledger:
                    ledger.write(f"{digest} {command} {target.name}\n")
            except OSError as error:
                raise write_failed(target.with_name(LEDGER), error) from error


def _writers(path: Path) -> dict[str, str]:
    """The command that wrote each version of a file, by its checksum."""
    target = path.resolve()
    line = rf"(?m)^(\w{{64}}) (\w+) {re.escape(target.name)}$"
    return dict(re.findall(line, _text(target.with_name(LEDGER))))


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text("utf-8", "replace")
    return ""


def is_ours(path: Path, signature: Signature | None) -> bool:
    if not signature or not path.is_file():
        return False
    with open_file(path) as file:
        return bool(re.match(signature, file.read(_HEAD_BYTES), re.DOTALL))


def same_file(one: Path, other: Path) -> bool:
    with suppress(OSError, RuntimeError):  # an input that cannot be read is reported when it is read
        return one.resolve() == other.resolve() or one.samefile(other)
    return False


def checksums(files: Mapping[str, bytes]) -> str:
    """Lines for the account of a network, which people edit, and copy without its ledger."""
    lines = (f"  {hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in files.items())
    return f"\n{_CHECKSUMS}\n{''.join(lines)}"


def account_of(path: Path, name: str) -> str:
    """The account of that name beside a file; empty if there is none, or if its checksums differ."""
    account = _text(path.with_name(name))
    listed = account.partition(_CHECKSUMS)[2]
    return account if not listed or (path.is_file() and sha256(path) in listed) else ""


def sha256(path: Path) -> str:
    with open_file(path) as file:
        return hashlib.file_digest(cast(BufferedReader, file), "sha256").hexdigest()
