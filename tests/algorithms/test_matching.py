import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from busroute.algorithms.steps.matching import Matching
from busroute.search import Workers


@pytest.mark.parametrize("seed", range(60))
def test_the_matching_stays_optimal_as_weights_are_lowered(seed, monkeypatch):
    monkeypatch.setattr("busroute.algorithms.steps.matching._MANY_EDGES", 10)
    rng, slots = np.random.default_rng(seed), 1 + seed % 3
    shape = rng.integers(1, 40, 2)
    evs, passages = (index.astype(np.int32) for index in np.nonzero(rng.random(shape) < rng.random()))
    weight = rng.integers(1, 5, len(evs)) * 1.0 if seed % 2 else rng.uniform(0, 9, len(evs))
    matching = Matching(evs, passages, weight, slots)
    for _ in range(6):
        chosen = matching.solve(Workers())
        assert np.bincount(evs[chosen]).max(initial=0) <= 1
        assert np.bincount(passages[chosen]).max(initial=0) <= slots
        dense = np.zeros(shape)
        dense[evs, passages] = weight.clip(0)
        dense = dense.repeat(slots, axis=1)
        assert weight[chosen].sum() == pytest.approx(dense[linear_sum_assignment(dense, maximize=True)].sum())

        lowered = np.union1d(chosen[::2], np.flatnonzero(rng.random(len(evs)) < 0.1))
        weight[lowered] -= rng.choice([0, 0.5, 1, np.inf], len(lowered))
        matching.lower(lowered, weight[lowered])
