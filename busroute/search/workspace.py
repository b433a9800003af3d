"""The arrays that searches work in. Some are as long as the map, so they are made once and reused."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from busroute.base.arrays import Flags, Floats, Ints, Ints32
from busroute.base.errors import RunError
from busroute.search.graph import Graph
from busroute.search.potentials import Potentials, new_potentials

Result = TypeVar("Result")

MAX_LABELS = 2**25  # about 2 GB
_FIRST_LABELS = 2**16
NO_LABEL = -1
CLOSED = -2


class OutOfRoomError(Exception):
    """A kernel has filled its workspace."""


class Labels(NamedTuple):
    """A label is a path from the source."""

    values: Floats  # by label: its cost and hours
    links: Ints32  # by label: its node, its last road, the label before that, and its two branches in a treap
    heap: Floats
    kept: Ints32  # by node: the root of the labels kept there. Between searches, NO_LABEL or CLOSED.
    barred: Flags  # by road: may not be the path's first


class Workspace(NamedTuple):
    potentials: Potentials
    labels: Labels
    roads: Ints  # of the paths found


_idle: list[Workspace] = []


def in_workspace(graph: Graph, work: Callable[[Workspace], Result]) -> Result:
    """Lend one to this thread alone. If the work runs out of room, it starts again in a bigger one."""
    space = _take_idle(graph) or _new(graph, _FIRST_LABELS)
    while True:
        try:
            result = work(space)
        except OutOfRoomError:
            if len(space.roads) >= MAX_LABELS:
                raise RunError(
                    f"One path search passed the limit of {MAX_LABELS:,} labels, as too many ways trade "
                    "length for time. Use sea or rsa with a larger epsilon on this network."
                ) from None
            space = _new(graph, 8 * len(space.roads))
        else:
            _idle.append(space)
            return result


def _take_idle(graph: Graph) -> Workspace | None:
    try:
        while True:  # those of other networks are dropped
            space = _idle.pop()
            if (len(space.labels.kept), len(space.labels.barred)) == (graph.nodes, len(graph.roads.km)):
                return space
    except IndexError:
        return None


def _new(graph: Graph, room: int) -> Workspace:
    labels = Labels(
        values=np.empty((room, 2)),
        links=np.empty((room, 5), np.int32),
        heap=np.empty((room, 3)),
        kept=np.full(graph.nodes, NO_LABEL, np.int32),
        barred=np.zeros(len(graph.roads.km), bool),
    )
    return Workspace(new_potentials(graph.nodes), labels, np.empty(room, np.int64))
