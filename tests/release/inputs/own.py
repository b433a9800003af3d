"""A user's algorithm, as the release's docs gave it."""

from collections import Counter

from busroute import Route, Schedule, best_routes


def first_come(problem, options):
    """In order of departure, each EV takes the best passage that still has room."""
    fleet, passages = problem.fleet, problem.network.passages
    routes, taken = [Route(status="no_route")] * len(fleet), Counter()
    for ev in sorted(range(len(fleet)), key=lambda ev: fleet.depart_h[ev]):
        free = [p for p in range(len(passages)) if taken[p] < (options.slots or 1)]
        choices = [[], *([p] for p in free)]  # drive straight there, or follow one passage
        candidates = [c for c in best_routes(problem, options, ev, choices) if c]
        if candidates:
            routes[ev] = max(candidates, key=lambda c: c.residual_kwh).route
            taken.update(charge.passage for charge in routes[ev].charges)
    return Schedule.from_routes(routes)


first_come.conflict_free = True  # have the checker hold it to one EV a passage
