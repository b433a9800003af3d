"""Work cut into parts and shared among threads. The cut never depends on the number of threads."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from busroute.search.graph import Graph

Result = TypeVar("Result")

# A part takes some tens of milliseconds, so that progress shows and Ctrl-C is heard.
_ARCS_IN_A_PART = 1_000_000
_SEARCHES_ON_A_HIERARCHY = 128


@dataclass(frozen=True)
class Workers:
    jobs: int | None = 1  # None: every core
    progress: Callable[[str, int, int], None] | None = None

    def map(self, label: str, work: Callable[[slice], Result], count: int, size: int) -> list[Result]:
        """`work` on each slice of `size` out of `count` items, in order. There is always one slice."""
        parts = [slice(first, min(first + size, count)) for first in range(0, max(count, 1), size)]
        if len(parts) == 1:
            return [work(parts[0])]
        if self.jobs == 1:
            return self._watch(label, parts, map(work, parts))
        pool = ThreadPoolExecutor(self.jobs or cores())
        try:
            return self._watch(label, parts, pool.map(work, parts))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _watch(self, label: str, parts: list[slice], results: Iterable[Result]) -> list[Result]:
        done = []
        for part, result in zip(parts, results, strict=True):
            done.append(result)
            if self.progress:
                self.progress(label, part.stop, parts[-1].stop)
        return done


def searches_in_a_part(graph: Graph) -> int:
    if graph.hierarchy:
        return _SEARCHES_ON_A_HIERARCHY
    return max(1, _ARCS_IN_A_PART // (graph.nodes + len(graph.roads.km)))


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
