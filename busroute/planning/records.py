"""What a plan finds. Gain is residual energy above that with no charging; an EV with no route counts 0."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from busroute.base.arrays import Floats
from busroute.model import Options, Problem
from busroute.model.delays import Delays
from busroute.planning.assumptions import Assumptions
from busroute.planning.outlook import Outlook, Risks
from busroute.replay import Replay

MOST_OF_THE_GAIN = 0.8
COLD_HEATING_KW = 12.0  # on top of the heating that a vehicle's day already counts

# Why this many lines: it was asked for; their gain covers the journeys' driving; they give MOST_OF_THE_GAIN;
# or no line gains anything, so none is chosen.
Reason = Literal["asked", "covers_driving", "most_of_the_gain", "no_gain"]


class LineSet(NamedTuple):
    lines: tuple[str, ...]  # in the order of the network
    gain_kwh: float
    bound_kwh: float  # no set of as many lines gains more; equal to the gain once that is proved

    @property
    def proved(self) -> bool:
        return self.bound_kwh <= self.gain_kwh


class Detours(NamedTuple):
    """An entry for each EV that charges, against driving straight there."""

    extra_min: Floats  # over its fastest journey, waiting included
    extra_km: Floats  # over its shortest way that is on time; NaN if there is none
    wait_min: Floats
    gain_kwh: Floats


class BusTrip(NamedTuple):
    """One trip of a chosen line, whether or not an EV follows it."""

    bus: str
    line: str
    km: float
    hours: float
    charges: int
    sent_kwh: float  # what the EVs store, and what is lost on the way to them


class LineUse(NamedTuple):
    line: str
    trips: int
    buses_at_once: int  # the most that are on the road together
    bus_hours: float
    bus_km: float
    charges: int
    sent_kwh: float


class Supply(NamedTuple):
    """What the chosen lines gain if their vehicles may give this much, on average."""

    kwh_per_vehicle: float
    gain_kwh: float


class Batteries(NamedTuple):
    overdrawn: int  # the vehicles that give more than vehicles.csv says they can spare
    unlimited_gain_kwh: float
    curve: list[Supply]  # with the same budget for every vehicle
    today: Supply | None  # by vehicles.csv
    cold: Supply | None


class Chargers(NamedTuple):
    """What fixed chargers could give the same drivers within the same deadlines."""

    gain_kwh: float
    share_served: float  # of the journeys, those that can stop at one
    stations: int | None  # this and the next two are None for a charger on every journey's way
    plugs: int | None
    plug_hours_kwh: float | None  # what the plugs could send in the window
    unlimited_kwh: float  # the gain if plugs never ran out
    station_kw: float
    plug_in_min: float
    hours: float  # those of the buses


class Sensitivity(NamedTuple):
    """The gain of the chosen lines when one assumption changes."""

    by_power_kw: dict[float, float]
    by_patience: dict[float, float]  # by the factor on each driver's spare time
    spare_min: float  # the median driver's, as planned
    staying_kwh: float  # at least this, if an EV may stay with its bus for further passages
    passage_km: float  # the mean length of a passage


@dataclass(frozen=True)
class Plan:
    whole: Problem  # with every line
    problem: Problem  # with only the chosen lines; the replay's passages are numbered in it
    options: Options
    assumptions: Assumptions
    line_sets: list[LineSet]  # the best of 1, 2, ... lines
    chosen: LineSet
    reason: Reason
    any_car_could_gain: bool  # behind a bus of any line, if there were no budgets
    driving_kwh: float  # what the journeys use when they drive straight there
    replay: Replay
    uncharged: Replay  # the same journeys with no charging
    passage_kwh: Floats  # delivered on each passage of `problem`
    detours: Detours
    bus_trips: list[BusTrip]
    lines: list[LineUse]  # the chosen ones, the most used first
    buses_at_once: int
    batteries: Batteries | None
    chargers: Chargers
    delays: Delays
    risks: Risks
    sensitivity: Sensitivity
    outlook: Outlook
    by_uptake: dict[float, float]  # the gain, by the share of the journeys that take part
    interrupted: bool

    @property
    def budgeted(self) -> bool:
        return self.options.bus_kwh != "any"
