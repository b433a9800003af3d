"""Right answers the slow way, by listing every path. It shares no code with the searches."""

import math
from collections import Counter
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.optimize import LinearConstraint, linear_sum_assignment, milp

SLACK = 1e-9
NONE = -math.inf


class Oracle:
    def __init__(self, network, fleet=None, power_kw=100.0, margin_h=0.0):
        self.network, self.fleet, self.power_kw, self.margin_h = network, fleet, power_kw, margin_h
        self.leaving = [[] for _ in network.nodes]
        for road, tail in enumerate(network.tail):
            self.leaving[tail].append(road)
        self.paths_from = cache(self._paths_from)

    def _paths_from(self, source):
        """For each node, every loopless path to it as (km, hours, roads), shortest first."""
        network, found = self.network, [[] for _ in self.network.nodes]
        head, length_km, time_h = network.head.tolist(), network.length_km.tolist(), network.time_h.tolist()

        def extend(visited, km, hours, roads):
            found[visited[-1]].append((km, hours, roads))
            for road in self.leaving[visited[-1]]:
                if head[road] not in visited:
                    extend((*visited, head[road]), km + length_km[road], hours + time_h[road], (*roads, road))

        extend((source,), 0.0, 0.0, ())
        return [sorted(paths) for paths in found]

    def on_time(self, source, target, limit_h, factor=1.0):
        return [path for path in self.paths_from(source)[target] if path[1] / factor <= limit_h + SLACK]

    def _drive(self, ev, kwh, km, received=0.0):
        kwh = min(self.fleet.capacity_kwh[ev], kwh - km * self.fleet.kwh_per_km[ev] + received)
        return kwh if kwh >= -SLACK else NONE

    def _leg(self, ev, kwh, source, target, limit_h):
        paths = self.on_time(source, target, limit_h, self.fleet.speed_factor[ev])
        return max((self._drive(ev, kwh, km) for km, _, _ in paths), default=NONE)

    def _ride(self, ev, kwh, passage):
        km, speed_kmh = self.network.passages.length_km[passage], self.network.passages.speed_kmh[passage]
        return self._drive(ev, kwh, km, self.power_kw * km / speed_kmh)

    def _stays(self, one, other):
        buses = self.network.passages
        trip = [p for p in range(len(buses)) if buses.bus[p] == buses.bus[one]]
        trip.sort(key=lambda p: (buses.enter_h[p], buses.exit_h[p]))
        return buses.end[one] == buses.start[other] and (one, other) in pairwise(trip)

    def trips(self, ev, most_charges=1):
        """The most energy that each feasible sequence of passages can leave."""
        fleet, passages, found = self.fleet, self.network.passages, {}

        def extend(chain, node, now_h, kwh):
            due_h = fleet.deadline_h[ev] - self.margin_h
            found[chain] = self._leg(ev, kwh, node, fleet.destination[ev], due_h - now_h)
            for p in range(len(passages)) if len(chain) < most_charges else ():
                stays = self.margin_h and chain and self._stays(chain[-1], p)
                meet_h = passages.enter_h[p] - (0 if stays else self.margin_h)
                met = self._leg(ev, kwh, node, passages.start[p], meet_h - now_h)
                if p not in chain and self._ride(ev, met, p) > NONE:
                    extend((*chain, p), passages.end[p], passages.exit_h[p], self._ride(ev, met, p))

        extend((), fleet.source[ev], fleet.depart_h[ev], fleet.initial_kwh[ev])
        return {chain: kwh for chain, kwh in found.items() if kwh > NONE}

    def trips_on_k_paths(self, ev, k):
        """The same for single charges on the K shortest on-time paths, with the shortest as direct route."""
        fleet, network, passages = self.fleet, self.network, self.network.passages
        factor, depart_h, deadline_h = fleet.speed_factor[ev], fleet.depart_h[ev], fleet.deadline_h[ev]
        found = {}
        for km, _, roads in self.on_time(
            fleet.source[ev], fleet.destination[ev], deadline_h - depart_h, factor
        )[:k]:
            found.setdefault((), self._drive(ev, fleet.initial_kwh[ev], km))
            for p, step in np.ndindex(len(passages), len(roads)):
                end = step + len(passages.roads.row(p))
                before, after = list(roads[:step]), list(roads[end:])
                if (
                    list(roads[step:end]) == list(passages.roads.row(p))
                    and depart_h + network.time_h[before].sum() / factor <= passages.enter_h[p] + SLACK
                    and passages.exit_h[p] + network.time_h[after].sum() / factor <= deadline_h + SLACK
                ):
                    kwh = self._drive(ev, fleet.initial_kwh[ev], network.length_km[before].sum())
                    kwh = self._drive(ev, self._ride(ev, kwh, p), network.length_km[after].sum())
                    found[p,] = max(found.get((p,), NONE), kwh)
        return {chain: kwh for chain, kwh in found.items() if kwh > NONE}

    def opt(self, most_charges=1):
        """Each EV's best residual energy, NaN if it has no route."""
        evs = range(len(self.fleet))
        return np.array([max(self.trips(ev, most_charges).values(), default=np.nan) for ev in evs])

    def fopt(self, slots=1):
        """The best total, by SciPy's dense assignment. Each EV has a column of its own for not charging."""
        evs, columns = len(self.fleet), len(self.network.passages) * slots
        weight = np.zeros((evs, columns + evs))
        for ev in range(evs):
            for chain, kwh in self.trips(ev).items():
                weight[ev, slice(chain[0] * slots, (chain[0] + 1) * slots) if chain else columns + ev] = kwh
        return weight[linear_sum_assignment(weight, maximize=True)].sum()


def best_packing(trips, slots=1, serve_first=False):
    """(EVs routed, total energy) of the best choice of one trip or none for each EV, trying all."""

    @cache
    def best(ev, used):
        if ev == len(trips):
            return 0, 0.0
        choices = [best(ev + 1, used)]
        for chain, kwh in trips[ev].items():
            if all(used.count(passage) < slots for passage in chain):
                routed, total = best(ev + 1, tuple(sorted(used + chain)))
                choices.append((routed + 1, total + kwh))
        return max(choices, key=lambda choice: choice if serve_first else choice[::-1])

    return best(0, ())


def best_total(trips, slots=1, draws=(), budgets=None, route_kwh=0.0):
    """The same total, from one integer program over every trip.

    `draws` holds each passage's (vehicle, kWh), and `budgets` each vehicle's kWh. A route adds `route_kwh`.
    """
    columns, room = [], {}
    for ev, own in enumerate(trips):
        for chain, kwh in own.items():
            uses = Counter([("ev", ev), *chain])
            room |= {("ev", ev): 1, **dict.fromkeys(chain, slots)}
            for vehicle, draw_kwh in (draws[passage] for passage in chain if budgets):
                uses[vehicle] += draw_kwh
                room[vehicle] = budgets[vehicle] + SLACK
            columns.append((uses, kwh + route_kwh))
    if not columns:
        return 0.0
    fits = LinearConstraint([[uses[row] for uses, _ in columns] for row in room], ub=list(room.values()))
    worth = np.array([kwh for _, kwh in columns])
    return worth @ milp(-worth, integrality=1, constraints=fits, options={"mip_rel_gap": 0}).x.round()
