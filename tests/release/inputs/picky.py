"""A user's algorithm with a parameter of its own."""

from busroute import Route, Schedule, best_routes


def picky(problem, options, *, min_gain=0.0):
    """Each EV takes its best passage, if that gains more than min_gain kWh."""
    choices = [[], *([passage] for passage in range(len(problem.network.passages)))]
    routes = []
    for ev in range(len(problem.fleet)):
        best, *charging = best_routes(problem, options, ev, choices)
        top = max(filter(None, charging), key=lambda found: found.residual_kwh, default=None)
        if top and (not best or top.residual_kwh > best.residual_kwh + min_gain):
            best = top
        routes.append(best.route if best else Route(status="no_route"))
    return Schedule.from_routes(routes)
