"""Where a matched path is cut into charging segments."""

import numpy as np

from busroute.base.arrays import Flags, Ints
from busroute.city.matching.patterns import MatchedPath
from busroute.model import Network

_MAX_CUT_SHIFT = 0.3  # of a segment's length: how far a cut moves to a junction where another already lies


def cut(path: MatchedPath, network: Network, segment_km: float, is_cut: Flags) -> Ints:
    """The positions of the junctions that start or end a segment. Their nodes are marked in `is_cut`.

    Cuts share nodes where they can, because solving takes longer the more nodes passages end at.
    """
    nodes = np.append(network.tail[path.roads], network.head[path.roads[-1]])
    junction_km = path.junction_km
    last = len(path.roads)
    cuts = [0]
    while cuts[-1] < last:
        ahead_km = junction_km[cuts[-1] + 1 :] - junction_km[cuts[-1]]
        segments = np.round(ahead_km[-1] / segment_km)
        if segments <= 1:
            cuts.append(last)
            break
        miss_km = abs(ahead_km - ahead_km[-1] / segments)
        shared = is_cut[nodes[cuts[-1] + 1 :]] & (miss_km <= _MAX_CUT_SHIFT * segment_km)
        cuts.append(cuts[-1] + 1 + int(np.where(shared | ~shared.any(), miss_km, np.inf).argmin()))
    is_cut[nodes[cuts]] = True
    return np.array(cuts)
