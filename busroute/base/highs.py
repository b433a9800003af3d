"""Linear and integer programs on HiGHS. SciPy's optimisers are slow to load, so they load on first use."""

from typing import Any, NamedTuple

import numpy as np

from busroute.base.arrays import Floats
from busroute.base.stdout import without_stdout

PROVED = 1e-6  # HiGHS's own tolerance


class Solved(NamedTuple):
    x: Floats | None  # the best solution found, if any
    bound: float  # no solution gains more
    proved: bool


def integer_program(
    gain: Floats,
    matrix: Any,
    most: Floats,
    least: Any = -np.inf,
    upper: Any = 1,
    whole: Any = 1,
    **limits: Any,
) -> Solved:
    """Maximise `gain @ x`, with `least <= matrix @ x <= most` and `0 <= x <= upper`. `limits` are HiGHS's."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    with without_stdout():
        found = milp(
            -gain,
            integrality=whole,
            bounds=Bounds(0, upper),
            constraints=LinearConstraint(matrix, least, most),
            options={"mip_rel_gap": 0} | limits,
        )
    return Solved(found.x, np.inf if found.x is None else -float(found.mip_dual_bound), found.status == 0)


def linear_program(gain: Floats, matrix: Any, most: Floats, seconds: float) -> tuple[Floats, Floats] | None:
    """The best `x >= 0` with `matrix @ x <= most`, and the rows' prices; None if the time ran out."""
    from scipy.optimize import linprog

    with without_stdout():
        found = linprog(-gain, matrix, most, method="highs-ipm", options={"time_limit": seconds})
    return (found.x, np.maximum(0, -found.ineqlin.marginals)) if found.status == 0 else None
