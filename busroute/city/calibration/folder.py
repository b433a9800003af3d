"""The folder that a calibration writes."""

from pathlib import Path

from busroute.base.errors import InputError
from busroute.files.atomic import write_failed, write_together
from busroute.files.network import FILES, network_files
from busroute.files.ownership import FIGURES, check_with_account, checksums, is_listed
from busroute.model import Network
from busroute.tables.text import open_file

ACCOUNT = "calibration.txt"
PLOT = "calibration.png"
_ROADS = "roads.csv"


def check_folder(out: Path, original: Path) -> None:
    """Refuse, before the work, a folder that cannot be written or where someone's file would be lost."""
    if out.is_dir() and original.is_dir() and out.samefile(original):
        raise InputError(f"{out} is the network to calibrate, which is kept as it is. Choose another --out.")
    signatures = {ACCOUNT: rb"The journeys take .*Made by busroute", PLOT: FIGURES["png"]}
    for name in FILES:  # a copy of a user's table may start in any way, so only its checksum can vouch for it
        signatures[name] = b"." if is_listed(out / ACCOUNT, name) else b""
    check_with_account(out, ACCOUNT, signatures)


def write_folder(out: Path, original: Path, network: Network, account: str, plot_png: bytes) -> None:
    """The roads are written anew, and the network's other tables are copied byte for byte."""
    tables = {_ROADS: network_files(network)[_ROADS]}
    for name in FILES:
        if name != _ROADS and (original / name).exists():
            with open_file(original / name) as file:
                tables[name] = file.read()
    files = {ACCOUNT: (account + checksums(tables)).encode(errors="replace"), PLOT: plot_png, **tables}
    write_together({out / name: data for name, data in files.items()})
    for name in set(FILES) - set(tables):  # left by the calibration of another network
        try:
            (out / name).unlink(missing_ok=True)
        except OSError as error:
            raise write_failed(out / name, error) from error
