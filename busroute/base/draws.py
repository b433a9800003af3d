"""Seeded random numbers. They come from a standard hash, so no library's version can change them."""

import hashlib

import numpy as np

from busroute.base.arrays import Floats, Ints


def uniforms(seed: int, repeat: int, field: str, count: int) -> Floats:
    """Numbers in [0, 1). Each seed, repeat and field has a stream, of which this is the start."""
    stream = hashlib.shake_256(f"{seed}/{repeat}/{field}".encode()).digest(8 * count)
    return np.asarray((np.frombuffer(stream, "<u8") >> 11) / 2**53, np.float64)


def journeys(ends: Ints, seed: int, repeat: int, count: int) -> tuple[Ints, Ints]:
    """Sources and destinations that are uniform over `ends`, and differ."""
    source = (uniforms(seed, repeat, "source", count) * len(ends)).astype(np.int64)
    other = (uniforms(seed, repeat, "destination", count) * (len(ends) - 1)).astype(np.int64)
    return ends[source], ends[other + (other >= source)]
