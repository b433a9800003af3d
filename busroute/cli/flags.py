"""Flags that follow from declarations, and the arguments that commands share."""

import inspect
from collections.abc import Callable, Iterable
from functools import partial, wraps
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_args

import typer

from busroute.base.errors import InputError, quoted
from busroute.base.shell import as_flag, command_line
from busroute.files.fleet import load_fleet
from busroute.files.network import load_network
from busroute.files.yaml.values import parse_value
from busroute.model import Options, Problem
from busroute.model.quantity import SEED, Quantity, quantities
from busroute.model.vehicles import NO_VEHICLES, BusKwh

Command = Callable[..., None]


class Flag(NamedTuple):
    """Annotates a command's parameter. `parse` raises a ValueError that holds the remedy."""

    parse: Callable[[str], Any]
    metavar: str
    help: str
    default: Any = None  # as it would be typed, or False for a switch

    @staticmethod
    def of(quantity: Quantity) -> "Flag":
        metavar = "|".join([quantity.unit.upper() or "N", *quantity.words])
        default = f"{quantity.default:g}" if type(quantity.default) in (int, float) else quantity.default
        return Flag(partial(parse_value, quantity), metavar, quantity.help, default)

    def parameter(self, name: str) -> inspect.Parameter:
        option = typer.Option(
            as_flag(name), metavar=None if self.default is False else self.metavar, help=self.help
        )
        kind = Annotated[bool, option] if self.default is False else Annotated[str | None, option]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=self.default, annotation=kind)


class Flags(dict[str, Flag]):
    """Annotates a command's parameter that is a record or a dictionary, with a flag for each field."""

    def __init__(self, declared: Iterable[Quantity] = (), /, **others: Flag) -> None:
        super().__init__({one.name: Flag.of(one) for one in declared} | others)


def with_flags(command: Command) -> Command:
    """A command as Typer takes it. Its flags are read as a config's values are, and faults come together."""
    own = inspect.signature(command).parameters
    flags: dict[str, Flag] = {}
    records: dict[str, tuple[type, Flags]] = {}
    parameters = []
    for name, parameter in own.items():
        kind, note = get_args(parameter.annotation)
        if isinstance(note, Flags):
            records[name] = kind, note
        declared = {name: note} if isinstance(note, Flag) else note if isinstance(note, Flags) else {}
        flags |= declared
        parameters += [flag.parameter(name) for name, flag in declared.items()]
        if not declared:
            parameters.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))

    @wraps(command)
    def run(**given: Any) -> None:
        faults = []
        for name, flag in flags.items():
            try:
                given[name] = flag.parse(given[name]) if isinstance(given[name], str) else given[name]
            except ValueError as remedy:
                faults.append(f"{as_flag(name)} is {quoted(given[name])}; {remedy}.")
        if faults:
            raise InputError("\n".join(faults))
        for name, (record, fields) in records.items():
            given[name] = record(**{field: given.pop(field) for field in fields})
        command(**given)

    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def load_problem(network_folder: Path, fleet_file: Path, bus_kwh: BusKwh = "any") -> Problem:
    network = load_network(network_folder)
    if bus_kwh == "spare" and network.vehicles is None:
        raise InputError(f'--bus-kwh is "spare"; {NO_VEHICLES}.')
    return Problem(network, load_fleet(fleet_file, network))


RULES = [option for option in quantities(Options).values() if option.rule]

Seed = Annotated[int, Flag.of(SEED)]
Jobs = Annotated[int | None, Flag.of(quantities(Options)["jobs"])]
NetworkFolder = Annotated[
    Path, typer.Argument(metavar="NETWORK", help="A folder with roads.csv and buses.csv.")
]
FleetFile = Annotated[Path, typer.Argument(metavar="FLEET", help="A CSV file with a row for each EV.")]
ResultsFolder = Annotated[
    Path, typer.Argument(metavar="RESULTS", help="A folder that a sweep wrote, or a folder of those.")
]
RoutesFile = Annotated[Path, typer.Argument(metavar="ROUTES", help="A routes file, from any program.")]


def require_extra(extra: str, modules: list[str], needed_by: str) -> None:
    if missing := [name for name in modules if find_spec(name) is None]:
        install = command_line("pip", "install", f"busroute[{extra}]")
        in_clone = command_line("pip", "install", "-e", f".[{extra}]")
        raise InputError(
            f"{needed_by} needs {', '.join(missing)}. Install it with: {install}\n"
            f"In a clone of the repository: {in_clone}"
        )
