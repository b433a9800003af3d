"""The arguments that `solve` and `verify` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from busroute.errors import InputError

if TYPE_CHECKING:
    from busroute.model import Options, Problem

NetworkFolder = Annotated[
    Path, typer.Argument(metavar="NETWORK", help="A folder with roads.csv and buses.csv.")
]
FleetFile = Annotated[Path, typer.Argument(metavar="FLEET", help="A CSV file with a row for each EV.")]
PowerKw = Annotated[float, typer.Option(metavar="KW", help="The power that a bus sends to an EV behind it.")]
MaxCharges = Annotated[str, typer.Option(metavar="N|any", help="How many times one EV may charge.")]


def options_from_flags(max_charges: str, **flags: Any) -> "Options":
    """Raises an InputError that speaks of flags, not of Python's names."""
    from busroute.model import Options

    limit: Any
    try:
        limit = int(max_charges)
    except ValueError:
        limit = max_charges.strip().lower()
    try:
        return Options(max_charges=limit, **flags)
    except InputError as error:
        faults = (fault.partition(" ") for fault in str(error).splitlines())
        raise InputError(
            "\n".join(f"--{name.replace('_', '-')} {rest}" for name, _, rest in faults)
        ) from None


def load_problem(network_folder: Path, fleet_file: Path) -> "Problem":
    from busroute.files.fleet import load_fleet
    from busroute.files.network import load_network
    from busroute.model import Problem

    network = load_network(network_folder)
    return Problem(network, load_fleet(fleet_file, network))
