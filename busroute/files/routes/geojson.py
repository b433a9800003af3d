"""Routes as GeoJSON (RFC 7946)."""

import json
from typing import Any

import numpy as np

from busroute.base.errors import InputError, log
from busroute.files.routes.writer import charges_cell
from busroute.model import Network, Problem
from busroute.model.network import OPENSTREETMAP
from busroute.replay import NUMBERS, Replay


def check_placed(network: Network) -> None:
    if network.xy is None or not network.has_places:
        raise InputError(
            "--geojson needs the nodes' places. Add nodes.csv, with lon and lat, to the network."
        )
    if not network.geographic:
        log.warning("nodes.csv gives km, not lon and lat, so the GeoJSON has no true place on the Earth.")
    if unplaced := int(np.isnan(network.xy).any(axis=1).sum()):
        log.warning(f"nodes.csv gives no place for {unplaced:,} of the nodes. The GeoJSON's lines skip them.")


def geojson_bytes(problem: Problem, result: Replay) -> bytes:
    """A line for each EV that has a route."""
    features = [_feature(problem, result, ev) for ev in np.flatnonzero(result.routed).tolist()]
    collection: dict[str, Any] = {"type": "FeatureCollection"}
    if OPENSTREETMAP in (problem.network.origin or ()):
        collection["attribution"] = f"© {OPENSTREETMAP} contributors"
    text = json.dumps(collection | {"features": features}, ensure_ascii=False, separators=(",", ":"))
    return f"{text}\n".encode()


def _feature(problem: Problem, result: Replay, ev: int) -> dict[str, Any]:
    network = problem.network
    fleet = problem.fleet
    assert network.xy is not None
    xy = network.xy[np.append(fleet.source[ev], network.head[result.schedule.roads.row(ev)])]
    points = xy[~np.isnan(xy).any(axis=1)].round(7).tolist()
    line = {"type": "LineString", "coordinates": points if len(points) > 1 else points * 2}
    properties = {
        "ev": fleet.ev[ev],
        "source": network.nodes[fleet.source[ev]],
        "destination": network.nodes[fleet.destination[ev]],
        **{name: round(float(getattr(result, name)[ev]), 9) for name in NUMBERS},
        "charges": charges_cell(network.passages, result.schedule.charges.row(ev)),
    }
    return {"type": "Feature", "properties": properties, "geometry": line if points else None}
