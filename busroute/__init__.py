"""Route electric cars to meet buses that charge them on the move.

The names in `__all__` are the public API; everything else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from busroute.version import __version__ as __version__

if TYPE_CHECKING:
    from busroute.api import (
        Charge,
        Fleet,
        InputError,
        Network,
        Options,
        Passages,
        Problem,
        Replay,
        Route,
        Schedule,
        load_fleet,
        load_network,
        solve,
        verify,
    )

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
    "load_fleet",
    "load_network",
    "solve",
    "verify",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `busroute --help` does not wait for numba.
    if name in __all__:
        return getattr(import_module("busroute.api"), name)
    raise AttributeError(f"module 'busroute' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
