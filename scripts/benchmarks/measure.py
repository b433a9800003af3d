"""Clocks: one SciPy tree as the unit of time, and whole processes."""

import statistics
import subprocess
import sys
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from busroute.base.errors import RunError
from busroute.model import Network

Result = TypeVar("Result")

# A child starts with its parent's peak memory on record, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
code = subprocess.call(sys.argv[1:])
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""


class Line(NamedTuple):
    """A row of the table."""

    what: str
    measured: str


class Process(NamedTuple):
    seconds: float
    peak_mb: float
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak_mb:,.0f} MB"


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    started = perf_counter()
    result = work()
    return perf_counter() - started, result


def tree_seconds(network: Network) -> float:
    """T: the median time of one SciPy Dijkstra tree, from 51 roots spread over the roads."""
    roads = np.unique(network.shortest_road(network.tail, network.head))
    ends = network.tail[roads].astype(np.int32), network.head[roads].astype(np.int32)
    matrix = csr_array((network.length_km[roads], ends), shape=(len(network.nodes),) * 2)
    roots = network.tail[np.linspace(0, len(network.tail) - 1, 51).astype(int)]
    seconds = []
    for root in roots:
        started = perf_counter()
        dijkstra(matrix, indices=root)
        seconds.append(perf_counter() - started)
    return statistics.median(seconds)


def busroute(*arguments: object) -> Process:
    command = [sys.executable, "-m", "busroute", *map(str, arguments)]
    done = subprocess.run([sys.executable, "-c", _LAUNCHER, *command], capture_output=True, text=True)
    output, _, figures = done.stdout.rstrip().rpartition("\n")
    if done.returncode:
        raise RunError(f"This failed: busroute {' '.join(command[3:])}\n{output}\n{done.stderr}")
    seconds, peak = map(float, figures.split())
    return Process(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, output)
