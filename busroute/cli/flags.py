"""The arguments that commands share, and reading their values."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from busroute.errors import InputError, quoted

if TYPE_CHECKING:
    from busroute.model import Options, Problem

NetworkFolder = Annotated[
    Path, typer.Argument(metavar="NETWORK", help="A folder with roads.csv and buses.csv.")
]
FleetFile = Annotated[Path, typer.Argument(metavar="FLEET", help="A CSV file with a row for each EV.")]
ResultsFolder = Annotated[
    Path, typer.Argument(metavar="RESULTS", help="A folder that a sweep wrote, or a folder of those.")
]
RoutesFile = Annotated[Path, typer.Argument(metavar="ROUTES", help="A routes file, from any program.")]
Efficiency = Annotated[
    str, typer.Option(metavar="SHARE", help="The share of that power that an EV receives.")
]
MarginMin = Annotated[
    str, typer.Option(metavar="MIN", help="Minutes to spare at each meeting and at the deadline.")
]
CheckedSlots = Annotated[
    str | None, typer.Option(metavar="N", help="How many EVs may share a passage.  [default: not checked]")
]
PowerKw = Annotated[str, typer.Option(metavar="KW", help="The power that a bus sends to an EV behind it.")]
MaxCharges = Annotated[str, typer.Option(metavar="N|any", help="How many times one EV may charge.")]


Parsed = TypeVar("Parsed")


class FlagReader:
    """Reads flags as a config's values are read, and reports their faults together."""

    def __init__(self) -> None:
        self.faults: list[str] = []

    def read(
        self, name: str, text: str | None, parse: Callable[[str], Parsed], other: str = ""
    ) -> Parsed | None:
        try:
            return None if text is None else parse(text)
        except ValueError as remedy:
            self.faults.append(f"{as_flag(name)} is {quoted(text)}; {remedy}{other}.")
            return None

    def number(self, name: str, text: str, other: str = "") -> float:
        from busroute.files.yaml.values import number
        from busroute.model.bounds import BOUNDS

        value = self.read(name, text, partial(number, bounds=BOUNDS[name], hours=name == "hours"), other)
        return 1 if value is None else value

    def check(self) -> None:
        if self.faults:
            raise InputError("\n".join(self.faults))


def options_from_flags(serve_first: bool = False, **texts: str | None) -> "Options":
    from busroute.model import Options

    reader, values = FlagReader(), dict[str, Any]()
    for name, text in texts.items():
        if name == "max_charges" and text and text.strip().lower() == "any":
            values[name] = "any"
        elif text is not None:
            values[name] = reader.number(name, text, ', or "any"' if name == "max_charges" else "")
    reader.check()
    return Options(serve_first=serve_first, **values)


def as_flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def load_problem(network_folder: Path, fleet_file: Path) -> "Problem":
    from busroute.files.fleet import load_fleet
    from busroute.files.network import load_network
    from busroute.model import Problem

    network = load_network(network_folder)
    return Problem(network, load_fleet(fleet_file, network))
