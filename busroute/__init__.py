"""Route electric cars to meet buses that charge them on the move.

The names in `__all__` are the public API; everything else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from busroute.base.version import __version__ as __version__

if TYPE_CHECKING:
    from busroute.algorithms.steps.best_routes import best_routes
    from busroute.api.interchange import from_networkx, to_networkx
    from busroute.api.solving import solve, verify
    from busroute.api.sweeps import load_results, sweep
    from busroute.base.errors import InputError
    from busroute.files.fleet import load_fleet
    from busroute.files.network import load_network
    from busroute.model import Charge, Fleet, Network, Options, Passages, Problem, Route, Schedule, Vehicles
    from busroute.replay import Replay

__all__ = [
    "Charge",
    "Fleet",
    "InputError",
    "Network",
    "Options",
    "Passages",
    "Problem",
    "Replay",
    "Route",
    "Schedule",
    "Vehicles",
    "best_routes",
    "from_networkx",
    "load_fleet",
    "load_network",
    "load_results",
    "solve",
    "sweep",
    "to_networkx",
    "verify",
]

_HOMES = (
    "base.errors",
    "model",
    "files.network",
    "files.fleet",
    "api.interchange",
    "api.solving",
    "algorithms.steps.best_routes",
    "api.sweeps",
)


def __getattr__(name: str) -> Any:
    # Loaded on first use, and the light modules first, so that `import busroute` does not wait for numba.
    for home in _HOMES if name in __all__ else ():
        if name in vars(module := import_module(f"busroute.{home}")):
            return getattr(module, name)
    raise AttributeError(f"module 'busroute' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
