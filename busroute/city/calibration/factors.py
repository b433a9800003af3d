"""A factor on each road's time, for journeys whose paths are given: a robust, smoothed regression."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, minimize
from threadpoolctl import threadpool_limits

from busroute.base.arrays import Floats, Ints, Ragged
from busroute.city.records import MAX_KMH
from busroute.model import Network

MIN_KMH = 2.0
MAX_SPREAD = 4.0  # how many times a road's factor may differ from the overall one
_USUAL_ERROR = 0.2  # of a log duration; beyond it the loss is nearly linear, so outliers pull little
_REACH = 20  # in roads; further than this from any path, a road has the overall factor
_FADING = 0.002  # the pull toward the overall factor, as a share of the pull toward neighbours
_CROSS_STREET = 0.2  # the pull of all roads at a junction, as a share of that of the same street's
_ITERATIONS = 60
_CORRECTIONS = 5  # that L-BFGS remembers; on a big map they are most of its time and memory


def plausible(network: Network, time_h: Floats) -> Floats:
    """These times within the limits on speed. A road that the network has beyond a limit may stay there."""
    least_h = np.minimum(network.time_h, network.length_km / MAX_KMH)
    most_h = np.maximum(network.time_h, network.length_km / MIN_KMH)
    return np.asarray(np.clip(time_h, least_h, most_h))


class Regression:
    """Its unknowns are the logs of each road's time over its time with the overall factor."""

    def __init__(self, network: Network, overall_h: Floats) -> None:
        self.overall_h = overall_h
        self.least_h = plausible(network, overall_h / MAX_SPREAD)
        self.most_h = plausible(network, overall_h * MAX_SPREAD)
        ends = np.concatenate([network.tail, network.head])
        self.junctions = _membership(ends)
        streets = np.unique(network.street or [""] * len(overall_h), return_inverse=True)[1]
        along_streets = _membership(ends * len(streets) + np.tile(streets, 2))
        # With G for `groups`, the roads' squared differences from their groups' means sum to x'(D - G'G)x.
        self.groups = sparse.vstack(
            [_normalised(along_streets), _CROSS_STREET**0.5 * _normalised(self.junctions)], format="csc"
        )
        self.diagonal = 2 * (1 + _CROSS_STREET) * (1 + _FADING)

    def fit(self, paths: Ragged, duration_h: Floats, penalty: float, start_h: Floats) -> Floats:
        """Road times that minimise the loss on log durations, plus `penalty` times the roughness."""
        near = self._near(paths)
        overall_h = self.overall_h[near]
        groups = self.groups[:, near].tocsr()
        groups = groups[np.diff(groups.indptr) > 0]
        shape = (len(duration_h), len(start_h))
        driven = sparse.csr_array((np.ones(len(paths.items)), paths.items, paths.starts), shape)[:, near]
        # L-BFGS needs far fewer steps if busy roads and quiet ones are scaled to a like curvature.
        curvature = start_h[near] ** 2 * (driven.T @ (driven @ start_h[near]) ** -2.0) / _USUAL_ERROR
        scale = (curvature + penalty * self.diagonal) ** -0.5

        def objective(scaled: Floats) -> tuple[float, Floats]:
            logs = scaled * scale
            time_h = overall_h * np.exp(logs)
            predicted_h = driven @ time_h
            error = np.log(predicted_h / duration_h)
            loss = np.sqrt(error**2 + _USUAL_ERROR**2)
            pull = penalty * (self.diagonal * logs - groups.T @ (groups @ logs))
            gradient = time_h * (driven.T @ (error / loss / predicted_h)) + pull
            return loss.sum() + (logs * pull).sum() / 2, gradient * scale

        def unknowns(time_h: Floats) -> Floats:
            return np.asarray(np.log(time_h[near] / overall_h) / scale)

        with threadpool_limits(1):  # BLAS rounds its sums differently with each number of threads
            found = minimize(
                objective,
                unknowns(start_h),
                jac=True,
                method="L-BFGS-B",
                bounds=Bounds(unknowns(self.least_h), unknowns(self.most_h)),
                options={"maxiter": _ITERATIONS, "maxcor": _CORRECTIONS},
            )
        time_h = self.overall_h.copy()
        time_h[near] *= np.exp(found.x * scale)
        return time_h

    def _near(self, paths: Ragged) -> Ints:
        """The roads within reach of a path, less those that take no time."""
        near = np.bincount(paths.items, minlength=len(self.overall_h)) > 0
        for _ in range(_REACH):
            near = self.junctions.T @ (self.junctions @ near) > 0
        return np.flatnonzero(near & (self.overall_h > 0))


def _membership(keys: Ints) -> sparse.csr_array:
    """A row for each different key and a column for each road. `keys` are of the tails, then the heads."""
    rows = np.unique(keys, return_inverse=True)[1]
    return sparse.csr_array((np.ones(len(keys)), (rows, np.tile(np.arange(len(keys) // 2), 2))))


def _normalised(membership: sparse.csr_array) -> sparse.csr_array:
    return sparse.diags_array(membership.sum(axis=1) ** -0.5) @ membership
