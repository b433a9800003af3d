"""routes.txt: which routes are bus lines, what they are called, and which the user chose."""

from collections.abc import Sequence
from typing import NamedTuple

from busroute.base.errors import InputError, printable, quoted, suggest
from busroute.city.gtfs.feed_files import FeedFiles, NoBusesError
from busroute.city.gtfs.values import WHOLE, column
from busroute.city.records import clean_name, natural_order

_SHORT = "route_short_name"
_LONG = "route_long_name"
# Bus and trolleybus; then the extended types for coaches, buses and trolleybuses.
_BUS_TYPES = frozenset([3, 11, *range(200, 300), *range(700, 900)])
_DEMAND_RESPONSIVE = 715


class GtfsRoute(NamedTuple):
    id: str
    short_name: str
    long_name: str
    is_bus: bool
    on_demand: bool

    @property
    def line(self) -> str:
        names = map(clean_name, (self.short_name, self.long_name, self.id))
        return next(filter(None, names), "unnamed")

    def answers_to(self, name: str) -> bool:
        names = (self.id, self.short_name, self.long_name, self.line)
        return name.strip().casefold() in {known.casefold() for known in names if known}


def read_routes(files: FeedFiles) -> list[GtfsRoute]:
    routes: list[GtfsRoute] = []
    types: set[str] = set()
    for table in files.chunks("routes.txt", ["route_id", "route_type"], [_SHORT, _LONG]):
        kinds = column(table, "route_type", WHOLE).tolist()
        is_bus = [kind in _BUS_TYPES for kind in kinds]
        on_demand = [kind == _DEMAND_RESPONSIVE for kind in kinds]
        routes += map(
            GtfsRoute, table.text("route_id"), table.text(_SHORT), table.text(_LONG), is_bus, on_demand
        )
        types.update(table.text("route_type"))
    if not any(route.is_bus for route in routes):
        found = (
            f"route_type is only {', '.join(map(quoted, sorted(types)[:10]))}" if types else "it has no rows"
        )
        raise NoBusesError(
            f"{files.place('routes.txt')}: no bus routes; {found}. "
            "Use a feed with routes of type 3, 11, 200 to 299 or 700 to 899."
        )
    return routes


def choose_routes(routes: Sequence[GtfsRoute], lines: Sequence[str]) -> set[GtfsRoute]:
    """The bus routes that `lines` name, or all if it is empty.

    If a name is one route's line name and another route's id, it means the first.
    """
    buses = [route for route in routes if route.is_bus]
    chosen = set() if lines else set(buses)
    for name in lines:
        found = [route for route in buses if route.answers_to(name)]
        if not found:
            is_other = any(route.answers_to(name) for route in routes)
            fault = "is not a bus line" if is_other else "is not in the timetable"
            known = sorted({route.line for route in buses}, key=natural_order)
            raise InputError(f"The line {quoted(name)} {fault}. {printable(suggest(name, known))}")
        chosen.update([route for route in found if route.line.casefold() == name.strip().casefold()] or found)
    return chosen
