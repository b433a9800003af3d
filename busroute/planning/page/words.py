"""A plan in plain sentences, with numbers rounded as a person would round them."""

import math
import re
from collections.abc import Sequence
from datetime import timedelta
from string import capwords

from busroute.base.errors import counted, listed
from busroute.model import Network
from busroute.planning.batteries import fleet_size
from busroute.planning.page.tables import summary
from busroute.planning.records import COLD_HEATING_KW, MOST_OF_THE_GAIN, Batteries, LineSet, Plan

_NAMES_IN_A_SENTENCE = 6
_BADLY = 0.25  # of a fast plug's energy, from one bus
_NEARLY_UNLIMITED = 0.9  # of the gain with no budgets
_NEARLY_DRAINED = 0.75  # of the budgets; less than all, as a charge takes a whole passage


def number(value: float, digits: int = 2) -> str:
    """To this many significant digits, and at most one decimal place."""
    if math.isnan(value):
        return "not known"
    if 0 < value < 0.05:
        return "under 0.1"
    rounded = round(float(f"{value:.{digits}g}"), 1) + 0.0
    return f"{rounded:,.1f}".removesuffix(".0")


def energy(kwh: float) -> str:
    """Always in kWh, so that any two can be compared at a glance."""
    return f"{number(kwh, 3 if kwh >= 1000 else 2)} kWh"


def number_bound(value: float) -> str:
    """An upper bound is rounded up: below 10 to a tenth, and then to at most three significant digits."""
    step = 0.1 if value < 10 else 10 ** math.floor(math.log10(value) - 2) if 1000 < value < math.inf else 1
    return number(_up(value / step) * step, 15)


def energy_bound(kwh: float) -> str:
    return f"{number_bound(kwh)} kWh"


def percent_bound(share: float) -> str:
    return percent(share if share < 0.01 else _up(100 * share) / 100)


def duration_bound(minutes: float) -> str:
    step = 1 if minutes <= 90 else 30 if minutes < 600 else 60
    return duration(minutes if minutes < 1 else step * _up(minutes / step))


def _up(value: float) -> float:
    return math.ceil(round(value, 6)) if math.isfinite(value) else value


def percent(share: float) -> str:
    if 0 < share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 - 1e-9 else f"{share:,.0%}"


def duration(minutes: float) -> str:
    if minutes < 1e-6:
        return "0 minutes"
    if minutes < 1:
        return "under a minute"
    if minutes < 90:
        return counted(round(minutes), "minute")
    halves = round(minutes / 30) if minutes < 600 else 2 * round(minutes / 60)
    return f"{halves // 2:,}{'½' * (halves % 2)} hours"


def buses(how_many: float) -> str:
    return counted(how_many, "bus", "buses")


def names(lines: Sequence[str]) -> str:
    return listed(lines) if lines else ""


def comparison(kwh: float, other_kwh: float) -> str:
    """As in "80% of" or "2.5 times"."""
    ratio = kwh / other_kwh
    return f"{number(ratio)} times" if ratio >= 1.5 else f"{percent(ratio)} of"


def money(plan: Plan, amount: float) -> str:
    """Only the default cost of a plug has a known currency."""
    return f"{'' if plan.assumptions.plug_cost else '$'}{number(amount, 15)}"


def break_even(plan: Plan) -> str:
    return money(plan, float(f"{summary(plan)['break_even_cost_per_bus']:.2g}"))


def as_title(folder: str) -> str:
    """sao-paulo becomes Sao Paulo. A name with capitals stays as it is."""
    return capwords(re.sub("[-_]", " ", folder)) if folder.islower() else folder


def when(network: Network) -> str:
    start = network.start
    if start is None:
        return "The network gives no date"
    day = f"{start:%A} {start.day} {start:%B %Y}"
    if network.hours is None:
        return f"{day}, from {start:%H:%M}"
    if network.hours >= 24:
        return f"{day}, for {duration(60 * network.hours)} from {start:%H:%M}"
    return f"{day}, {start:%H:%M} to {start + timedelta(hours=network.hours):%H:%M}"


def verdict(plan: Plan) -> list[str]:
    """Three sentences: what to expect, whether that is good, and what it rests on."""
    facts = summary(plan)
    if not facts["journeys_charging"]:
        return [_why_nothing(plan), "So drivers gain nothing, and buses give nothing.", _alternative(plan)]
    share = plan.by_uptake[0.1] / facts["gain_kwh"]
    needs = "needs few of the journeys" if share >= MOST_OF_THE_GAIN else "rests on every journey taking part"
    rests_on = (
        f"{_limit(plan, facts)}, and the gain {needs}: with one in ten, "
        f"ideal booking gains {percent(share)} as much."
    )
    return [_expectation(plan, facts), _against_a_plug(plan, facts), rests_on]


def _expectation(plan: Plan, facts: dict[str, float]) -> str:
    lines = plan.chosen.lines
    which = f"{len(lines):,} of the {len(plan.line_sets):,} lines"
    if len(lines) == len(plan.line_sets):
        which = "the only line" if len(lines) == 1 else "every line"
    if len(lines) <= _NAMES_IN_A_SENTENCE:
        which += f" ({names(lines)})"
    equipped = buses(facts["vehicles"]) if plan.batteries else f"at least {buses(plan.buses_at_once)}"
    gain = "nothing"
    if facts["expected_gain_kwh"] > 0:
        each = f"{'' if plan.batteries else 'at most '}{energy(facts['expected_gain_kwh_per_bus'])}"
        gain = (
            f"{energy(facts['expected_gain_kwh'])} in {duration(60 * plan.chargers.hours)}, or {each} a bus,"
        )
    opening = "The idea does badly here: expect" if facts["plugs_per_bus"] < _BADLY else "Expect"
    return f"{opening} cars to gain {gain} from equipping {equipped} on {which}."


def _against_a_plug(plan: Plan, facts: dict[str, float]) -> str:
    plug_kwh = energy(facts["plug_usual_kwh"])
    if not facts["plugs_per_bus"]:
        return f"One fast plug gives {plug_kwh} in these hours, so it is the better buy at any price."
    return (
        f"A bus gives {'less' if facts['plugs_per_bus'] < 1 else 'no less'} than one fast plug, which gives "
        f"{plug_kwh} in that time and costs {money(plan, facts['plug_cost'])}, so its equipment is "
        f"the better buy only below {break_even(plan)}."
    )


def _limit(plan: Plan, facts: dict[str, float]) -> str:
    if not plan.budgeted:
        return "The buses are taken to have unlimited energy"
    if facts["unlimited_gain_kwh"] < _BADLY * facts["plug_usual_kwh"] * facts["vehicles"]:
        return "Too few cars meet the buses for any battery to help much"
    if facts["gain_kwh"] >= _NEARLY_UNLIMITED * facts["unlimited_gain_kwh"]:
        return "Meetings with cars are the limit, not the batteries"
    if facts["drawn_kwh"] >= _NEARLY_DRAINED * facts["spare_kwh"]:
        return "The buses' batteries are the limit"
    return "The batteries of the buses that meet cars are the limit"


def ladder(plan: Plan) -> list[tuple[str, float]]:
    """The gain from the ideal to what to expect. Each rung keeps the limits of those before it."""
    bus_kwh = plan.options.bus_kwh
    batteries = "With real batteries" if isinstance(bus_kwh, str) else f"With {bus_kwh:,g} kWh a bus"
    late_min = plan.assumptions.bus_delay_min
    return [
        (
            "Unlimited buses, every journey known ahead",
            summary(plan)["unlimited_gain_kwh"] if plan.budgeted else plan.chosen.gain_kwh,
        ),
        *([(batteries, plan.chosen.gain_kwh)] if plan.budgeted else []),
        ("Booked as cars set off", plan.outlook.online_kwh),
        (f"With buses {late_min:,g} min late: what to expect", plan.outlook.expected_kwh),
    ]


def uptake(plan: Plan) -> list[tuple[str, float]]:
    return [
        (f"{percent(share)} of the journeys" if share < 1 else "All of them", kwh)
        for share, kwh in plan.by_uptake.items()
    ]


def budget(plan: Plan) -> str:
    if not plan.budgeted:
        return "A bus never runs short itself."
    bus_kwh = plan.options.bus_kwh
    most = "what vehicles.csv says it can spare" if isinstance(bus_kwh, str) else f"{bus_kwh:,g} kWh"
    if fleet_size(passages := plan.problem.network.passages) < len(passages.vehicles):
        most += " for each service day that it runs"
    return (
        f"In these hours a bus gives at most {most}. "
        "A charge draws full power for its whole stretch, however much the car keeps."
    )


def cold_day(batteries: Batteries) -> str:
    if not batteries.cold:
        return (
            "What a cold day leaves is not known: that needs day_h and day_spare_kwh for each of these "
            "buses in vehicles.csv."
        )
    return (
        f"On a cold day each bus is taken to heat with {COLD_HEATING_KW:g} kW more for all its hours out. "
        "That comes off what its day leaves in the battery, and these hours keep their share of the rest."
    )


def _why_nothing(plan: Plan) -> str:
    if not plan.line_sets:
        return "This network has no buses, so there is no line to equip."
    if plan.line_sets[-1].gain_kwh > 0:
        return (
            f"No car gains by following a bus of {names(plan.chosen.lines)}, though other lines would help."
        )
    if plan.budgeted and plan.any_car_could_gain:
        spare = energy(plan.whole.network.budget_kwh(plan.options.bus_kwh).mean())
        return (
            "No line is worth equipping: no car gains by following a bus that has the energy for a whole "
            f"stretch. The average bus may give {spare}."
        )
    return "No line is worth equipping: no car can follow a bus, arrive on time and have more energy for it."


def _alternative(plan: Plan) -> str:
    chargers = plan.chargers
    subject = "A fixed charger on every driver's way"
    if chargers.stations == 0:
        return "No fixed charging station in the list is of use here, so there is none to compare with."
    if chargers.stations is not None:
        subject = f"The {counted(chargers.stations, 'fixed charging station')} listed here"
    if chargers.gain_kwh <= 0:
        return f"{subject} could give these drivers nothing in the time that they have."
    amount = energy_bound(chargers.gain_kwh)
    bound = "" if chargers.stations is None else "at most "
    return f"{subject} could give {bound}{amount} in the time that the same drivers have."


def why_these_lines(plan: Plan) -> str:
    if len(plan.line_sets) == 1:
        return "The network has one line, so there is no choice to make."
    if plan.reason == "asked":
        return "This number of lines was asked for."
    fewest = "the fewest lines" if all(one.proved for one in plan.line_sets) else "the fewest lines found"
    driving = energy(plan.driving_kwh)
    if plan.reason == "covers_driving":
        return (
            f"The plan takes {fewest} whose ideal gain covers the {driving} that the journeys use in driving."
        )
    return (
        f"No choice of lines covers the {driving} that the journeys use in driving. "
        f"So the plan takes {fewest} that give at least {MOST_OF_THE_GAIN:.0%} of the possible gain."
    )


def standing(one: LineSet) -> str:
    """Among the sets of as many lines."""
    if one.proved:
        return "proved best"
    return f"within {percent_bound(max(0.01, 1 - one.gain_kwh / one.bound_kwh))} of the best"


def proof(plan: Plan) -> str:
    """Empty if the plan takes every line, as there is then no other choice."""
    if len(plan.chosen.lines) == len(plan.line_sets):
        return ""
    doubt = "" if plan.chosen.proved else "not proved best, but is "
    return f"For that number of lines, this choice is {doubt}{standing(plan.chosen)}."


def budget_warning(plan: Plan) -> str:
    """Empty if the plan keeps to what the network says its vehicles can spare."""
    if not plan.replay.charged.any():
        return ""
    network = plan.whole.network
    remedy = "Import the network again to get its vehicles.csv, or write that file."
    if not plan.batteries:
        return (
            "The network has no vehicles.csv, so these results assume that a bus can give any amount of "
            f"energy. Real buses may spare far less. {remedy}"
        )
    if network.vehicles is None and network.passages.vehicle == network.passages.bus:
        return (
            "The network names no vehicles, so each bus in buses.csv has a budget of its own. If those are "
            f"single trips, this overstates both the buses and their energy. {remedy}"
        )
    if overdrawn := plan.batteries.overdrawn:
        return (
            f"This plan overdraws {counted(overdrawn, 'vehicle')}, by what vehicles.csv says each can spare. "
            "Leave out --bus-kwh to keep to that."
        )
    return ""


def bus_warning(plan: Plan) -> str:
    """Empty unless buses with no budget give more than their batteries could plausibly spare."""
    if plan.budgeted:
        return ""
    facts = summary(plan)
    if beyond := facts["bus_trips_beyond_battery"]:
        return (
            f"This is beyond belief for today's buses: {counted(beyond, 'bus trip')} would need more than "
            f"a full battery of {energy(facts['bus_battery_kwh'])}."
        )
    if facts["sent_kwh"] > facts["own_kwh"]:
        return (
            "This is hard to believe of today's buses: they would give away more energy than they use "
            "to drive, so their batteries would run down more than twice as fast."
        )
    return ""
