"""One EV's best chains, as a resource-constrained shortest path problem over its passages.

A chain's worth is its residual energy less the prices of its passages. This is the pricing problem of
column generation: the reduced cost of a chain is its worth less the EV's own price and fallback.
"""

from heapq import heappop, heappush, heapreplace
from typing import NamedTuple

import numpy as np

from busroute.algorithms.chains.transfers import LegCaches, Transfers, transfers_of
from busroute.algorithms.steps.battery import Battery, after_charge, after_leg, battery_of
from busroute.algorithms.steps.search_data import PassageArrays
from busroute.base.arrays import Flags, Floats, Ints
from busroute.base.compiled import kernel, step, to_int
from busroute.model.budgets import Budgets
from busroute.model.fleet import FleetArrays

_INSTANT_H = 1e-6  # only a passage as short as this can come round again


class ChainQuery(NamedTuple):
    price: Floats  # by passage; infinity bars it
    budgets: Budgets  # with no tolerance
    max_charges: int
    chains: int  # how many
    dominated: bool  # whether to list chains that another beats in energy, price and charges
    max_labels: int


@kernel
def search_chains(
    caches: LegCaches,
    fleet: FleetArrays,
    passages: PassageArrays,
    ev: int,
    usable: Ints,
    floor: float,
    query: ChainQuery,
) -> tuple[Ints, Ints, float, float]:
    """The best chains worth more than `floor`, as their sizes and their passages; and two bounds on worth.

    The first bound holds for every chain. The second holds for all not listed, if dominated ones are wanted.
    This is A* on labels (energy, price paid, charges) at the end of a passage. A label that has drawn on
    a budget which the EV could exhaust may have fewer ways to go on, so it dominates no other.
    """
    graph = transfers_of(caches, fleet, passages, ev, usable)
    battery = battery_of(fleet, ev)
    gains, ceilings = _completion_bounds(graph, passages, battery, query)
    tight = _tight_budgets(query.budgets, usable)
    limited = query.max_charges < len(usable)
    labels = [(-1, -1, 0, -1, fleet.initial_kwh[ev], 0.0)]  # vertex, parent, charges, rival, kWh, paid
    newest = np.full(len(usable), -1)  # a vertex's labels are linked through `rival`
    heap = [(-np.inf, 0.0, 0, False)]
    sizes = [ev for _ in range(0)]
    found = [ev for _ in range(0)]
    top = floor
    best_worths = [floor for _ in range(query.chains)]  # a heap, of those seen so far
    rest = floor
    while heap and len(sizes) < query.chains:
        bound, _, label, finished = heappop(heap)
        vertex, _, charges, _, kwh, paid = labels[label]
        if finished:
            top = max(top, -bound)
            sizes.append(charges)
            for _ in range(charges):
                found.append(0)
            for place in range(charges):
                found[-1 - place] = usable[labels[label][0]]
                label = labels[label][1]
            continue
        if len(labels) > query.max_labels or -bound <= floor:
            rest = max(rest, -bound)
            continue
        held = [ev for _ in range(0)]  # the label's passages on tight budgets, last first
        other = label
        while other:
            if tight[labels[other][0]]:
                held.append(usable[labels[other][0]])
            other = labels[other][1]
        layer = min(query.max_charges - charges - 1, len(gains) - 1)
        gain = gains[layer]
        ceiling = ceilings[layer]
        arcs = range(graph.starts[vertex], graph.starts[vertex + 1]) if label else range(len(usable))
        for arc in arcs:
            far = to_int(graph.to[arc]) if label else arc
            km = graph.km[arc] if label else graph.first_km[arc]
            passage = usable[far]
            far_kwh = after_charge(battery, kwh, km, passages.km[passage], passages.kwh[passage])
            far_paid = paid + query.price[passage]
            upper_bound = min(far_kwh + gain[far], ceiling[far]) - far_paid
            if upper_bound <= floor or (tight[far] and _overdraws(query.budgets, held, passage)):
                continue
            other = label if passages.exit_h[passage] - passages.enter_h[passage] < _INSTANT_H else -1
            while other >= 0 and labels[other][0] != far:
                other = labels[other][1]
            if other >= 0:
                continue
            other = -1 if query.dominated else newest[far]
            while other >= 0:
                _, _, its_charges, rival, its_kwh, its_paid = labels[other]
                if (
                    its_kwh >= far_kwh
                    and its_paid <= far_paid
                    and (its_charges <= charges + 1 or not limited)
                ):
                    break
                other = rival
            if other >= 0:
                continue
            labels.append((far, label, charges + 1, newest[far], far_kwh, far_paid))
            new = len(labels) - 1
            if not held or (limited and charges + 1 == query.max_charges):
                newest[far] = new
            if charges + 1 < query.max_charges:
                heappush(heap, (-upper_bound, far_paid - far_kwh, new, False))
            worth = after_leg(battery, far_kwh, graph.last_km[far]) - far_paid
            if worth > floor:
                heappush(heap, (-worth, -np.inf, new, True))
                heapreplace(best_worths, worth)
                floor = best_worths[0]
    rest = max(rest, floor, -heap[0][0] if heap else floor)
    return np.array(sizes, np.int64), np.array(found, np.int64), max(top, rest), rest


@step
def _tight_budgets(budgets: Budgets, usable: Ints) -> Flags:
    """For each of an EV's passages, whether the EV alone might overdraw its vehicle."""
    total_kwh = np.zeros(len(budgets.kwh))
    for passage in usable:
        total_kwh[budgets.vehicle[passage]] += budgets.draw_kwh[passage]
    tight = np.empty(len(usable), np.bool_)
    for vertex, passage in enumerate(usable):
        tight[vertex] = total_kwh[budgets.vehicle[passage]] > budgets.kwh[budgets.vehicle[passage]]
    return tight


@step
def _overdraws(budgets: Budgets, held: list[int], passage: int) -> bool:
    vehicle = budgets.vehicle[passage]
    left_kwh = budgets.kwh[vehicle]
    for place in range(len(held) - 1, -1, -1):  # in the chain's order, to round as the packing does
        if budgets.vehicle[held[place]] == vehicle:
            left_kwh -= budgets.draw_kwh[held[place]]
    return bool(left_kwh < budgets.draw_kwh[passage])


@step
def _completion_bounds(
    graph: Transfers, passages: PassageArrays, battery: Battery, query: ChainQuery
) -> tuple[list[Floats], list[Floats]]:
    """Two bounds for each vertex, by charges left: what the rest can add, and be worth from a full battery.

    The last pair serves for any more charges.
    """
    rate = battery.kwh_per_km
    count = len(graph.passage)
    gain = np.empty(count)
    ceiling = np.empty(count)
    net_kwh = np.empty(count)
    price = np.empty(count)
    for vertex, passage in enumerate(graph.passage):
        gain[vertex] = -rate * graph.last_km[vertex] if graph.last_km[vertex] < np.inf else -np.inf
        ceiling[vertex] = battery.capacity_kwh + gain[vertex]
        net_kwh[vertex] = passages.kwh[passage] - rate * passages.km[passage]
        price[vertex] = query.price[passage]
    gains = [gain]
    ceilings = [ceiling]
    for _ in range(min(query.max_charges, count) - 1):
        then_gain = gain
        then_ceiling = ceiling
        changed = False
        if query.max_charges < count:  # with no limit, one pair is improved in place
            gain = gain.copy()
            ceiling = ceiling.copy()
            gains.append(gain)
            ceilings.append(ceiling)
        for vertex in range(count - 1, -1, -1):
            best_gain = gain[vertex]
            best_ceiling = ceiling[vertex]
            for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
                far = graph.to[arc]
                step_kwh = net_kwh[far] - rate * graph.km[arc]
                best_gain = max(best_gain, step_kwh + then_gain[far] - price[far])
                from_full = battery.capacity_kwh + min(step_kwh, 0.0) + then_gain[far]
                best_ceiling = max(best_ceiling, min(from_full, then_ceiling[far]) - price[far])
            changed |= best_gain > gain[vertex] or best_ceiling > ceiling[vertex]
            gain[vertex] = best_gain
            ceiling[vertex] = best_ceiling
        if not changed:
            break
    return gains, ceilings
