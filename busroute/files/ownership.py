"""The rule for writing into a folder: replace only a file that its contents show to be ours."""

import hashlib
import re
from collections.abc import Mapping
from io import BufferedReader
from pathlib import Path
from typing import cast

from busroute.base.errors import InputError
from busroute.files.atomic import check_writable
from busroute.tables.text import open_file

_HEAD_BYTES = 4_000_000

# A signature is a regular expression that matches the start of a file of ours, whichever release wrote it.
Signature = bytes
NETWORK: dict[str, Signature] = {
    "roads.csv": rb"from,to,length_km,time_h\b",
    "buses.csv": rb"bus,line,from,to,enter_h,speed_kmh,via\b",
    "window.csv": rb"date,start,hours\b",
    "nodes.csv": rb"node,(lon,lat|x_km,y_km)\b",
    "vehicles.csv": rb"vehicle,spare_kwh\b",
}
PAGE: Signature = rb"<!doctype html>.{0,1000}\xc2\xb7 busroute</title>"
FIGURES: dict[str, Signature] = {  # Matplotlib's, but without the name that it otherwise signs them with
    "png": rb"\x89PNG.{8}IHDR.{21}pHYs\0\0\x1e\xc2",
    "pdf": rb"%PDF-1\.4\n%\xac\xdc \xab\xba(?!.*/Producer)",
    "svg": rb'<\?xml(?!.{0,1000}<dc:creator).{0,2000}<g id="figure_1">',
}


def header(*columns: str) -> Signature:
    """For a table that starts with these columns, even after a spreadsheet has saved it again."""
    return rb"\W*(sep=.\s*)?\W*" + rb"\W+".join(map(str.encode, columns)) + rb"\b"


def is_ours(path: Path, signature: Signature) -> bool:
    if not path.is_file():
        return False
    with open_file(path) as file:
        return bool(re.match(signature, file.read(_HEAD_BYTES), re.DOTALL))


def check_replaceable(files: Mapping[Path, Signature | None], remedy: str = "choose another --out") -> None:
    """Refuse, before any work, to write where we cannot or over a file that lacks its signature."""
    for path, signature in files.items():
        check_writable(path)
        if path.is_file() and path.stat().st_size and not (signature and is_ours(path, signature)):
            raise InputError(
                f"{path} is not as this command writes it, and would be lost. Move it, or {remedy}."
            )


def checksums(files: Mapping[str, bytes]) -> str:
    """Lines for the account of a folder, by which `check_with_account` later knows that no one edited it."""
    lines = (f"  {hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in files.items())
    return f"\nWrote (SHA-256):\n{''.join(lines)}"


def is_listed(account: Path, name: str) -> bool:
    """Whether an account has the checksum of a file that it was written with."""
    return is_ours(account, rb".*Wrote \(SHA-256\):.*  " + re.escape(name.encode()))


def check_with_account(out: Path, account: str, signatures: Mapping[str, Signature]) -> None:
    """For files that people also write or edit, such as a network's. Only our account vouches for them."""
    check_writable(out, folder=True)
    vouched = is_ours(out / account, signatures[account])
    check_replaceable({out / name: signature if vouched else None for name, signature in signatures.items()})
    text = (out / account).read_text("utf-8", "replace") if vouched else ""
    written = re.findall(r"(\w{64})  (\S+)", text.partition("Wrote (SHA-256):")[2])
    for digest, name in written:
        if name in signatures and (out / name).is_file() and sha256(out / name) != digest:
            raise InputError(
                f"{out / name} has been changed since it was written, and the changes would be lost. "
                "Move or delete it, or choose another --out."
            )


def sha256(path: Path) -> str:
    with open_file(path) as file:
        return hashlib.file_digest(cast(BufferedReader, file), "sha256").hexdigest()
