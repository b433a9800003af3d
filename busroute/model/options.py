"""The options of `solve`. A field declared here is also a flag, a config key and a column of results."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Literal

from busroute.model.fleet import MAX_EVS
from busroute.model.quantity import POSITIVE, Bounds, Quantity, quantities
from busroute.model.record import Checked, documented
from busroute.model.vehicles import BusKwh

Progress = Callable[[str, int, int], None]  # what is being done, how much is done, of how much

DEFAULT_TIME_LIMIT_S = 60.0


def no_progress(label: str, done: int, total: int) -> None:
    """The progress callback for callers who do not watch."""


@documented
@dataclass(frozen=True, kw_only=True)
class Options(Checked):
    """The rules that a schedule must keep, and the algorithms' settings. The defaults are the paper's.

    Attributes:
        progress: Called with what is being done, how much of it is done, and the total.
    """

    power_kw: Annotated[
        float, Quantity("charging power", "kW", help="The power that a bus sends to an EV.", rule=True)
    ] = 100.0
    epsilon: Annotated[
        float, Quantity("ε", "", Bounds(1e-12, 1000), "sea and rsa find paths within 1+N of the shortest.")
    ] = 0.5
    k: Annotated[
        int, Quantity("K", "", Bounds(1, 1000, whole=True), "How many paths frsa tries for each EV.")
    ] = 2
    serve_first: Annotated[
        bool, Quantity("serve first", help="In frsa and fopt, route most EVs first, then save most energy.")
    ] = False
    max_charges: Annotated[
        int | Literal["any"],
        Quantity(
            "most charges for an EV",
            bounds=Bounds(0, 1000, whole=True),
            help="How many times one EV may charge.",
            words=("any",),
            rule=True,
        ),
    ] = 1
    slots: Annotated[
        int | None,
        Quantity(
            "EVs that a bus can charge at once",
            bounds=Bounds(1, MAX_EVS, whole=True),
            help="How many EVs may share a passage. By default one in frsa, fopt and online, else any.",
            paper=(None, 1),
            rule=True,
        ),
    ] = None
    efficiency: Annotated[
        float, Quantity("charging efficiency", "", Bounds(0, 1), "The share of power received.", rule=True)
    ] = 1.0
    margin_min: Annotated[
        float, Quantity("margin", "min", help="Minutes to spare at each meeting and the deadline.", rule=True)
    ] = 0.0
    bus_kwh: Annotated[
        BusKwh,
        Quantity(
            "energy that a bus may give",
            "kWh",
            help="What each vehicle may give away: a number, what vehicles.csv says it can spare, or any.",
            words=("spare", "any"),
            rule=True,
        ),
    ] = "any"
    time_limit: Annotated[
        float | None,
        Quantity(
            "time limit",
            "s",
            POSITIVE,
            f"Seconds that fopt may search with several charges; {DEFAULT_TIME_LIMIT_S:g} unless given. "
            "With one charge and a budget, seconds that it may go on closing its gap.",
            paper=(),
        ),
    ] = None
    jobs: Annotated[
        int | None,
        Quantity("cores", "", Bounds(1, 1024, whole=True), "Cores to use; all by default.", sweepable=False),
    ] = None
    progress: Progress = field(default=no_progress, compare=False)

    def __repr__(self) -> str:
        changed = [name for name, one in quantities(Options).items() if getattr(self, name) != one.default]
        return f"Options({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"

    @property
    def received_kw(self) -> float:
        return self.power_kw * self.efficiency

    @property
    def conflict_free_slots(self) -> int:
        """How many EVs a conflict-free algorithm may give one passage."""
        return self.slots or 1

    @property
    def margin_h(self) -> float:
        return self.margin_min / 60

    @property
    def most_charges(self) -> float:
        return float("inf") if self.max_charges == "any" else self.max_charges
