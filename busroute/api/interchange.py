"""Networks as networkx graphs, and back."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from busroute.base.arrays import Ragged
from busroute.base.errors import Faults, quoted
from busroute.model import Network, Passages, Vehicles
from busroute.model.quantity import quantities
from busroute.model.vehicles import DAY_COLUMNS
from busroute.tables.cells import name_fault

if TYPE_CHECKING:
    import networkx as nx

_AXES = {True: ("lon", "lat"), False: ("x_km", "y_km")}  # by whether a network is geographic
_COLUMNS = quantities(Network) | quantities(Passages) | quantities(Vehicles)


def to_networkx(network: Network) -> "nx.MultiDiGraph":
    """Convert a network to a graph of named nodes.

    An edge's key is its road's number, and it has `length_km` and `time_h`. `graph.graph["passages"]` lists
    each passage's `bus`, `line`, `nodes`, `enter_h` and `speed_kmh`, and its `vehicle` if that is not
    the bus. If the network has vehicles, `graph.graph["vehicles"]` gives each one's `spare_kwh` by name.

    Args:
        network: The network to convert.
    """
    import networkx as nx

    names = network.nodes
    passages = network.passages
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(names)
    if network.xy is not None:
        for node in np.flatnonzero(~np.isnan(network.xy).any(axis=1)):
            graph.add_node(
                names[node], **dict(zip(_AXES[network.geographic], network.xy[node].tolist(), strict=True))
            )
    columns = (column.tolist() for column in (network.tail, network.head, network.length_km, network.time_h))
    for road, (tail, head, length_km, time_h) in enumerate(zip(*columns, strict=True)):
        graph.add_edge(names[tail], names[head], road, length_km=length_km, time_h=time_h)
    graph.graph["passages"] = [
        {
            "bus": passages.bus[p],
            "line": passages.line[p],
            "nodes": [names[node] for node in (passages.start[p], *network.head[passages.roads.row(p)])],
            "enter_h": float(passages.enter_h[p]),
            "speed_kmh": float(passages.speed_kmh[p]),
            **({"vehicle": passages.vehicle[p]} if passages.vehicle[p] != passages.bus[p] else {}),
        }
        for p in range(len(passages))
    ]
    if (vehicles := network.vehicles) is not None:
        graph.graph["vehicles"] = {
            name: {column: float(values[row]) for column, values in vehicles.numbers.items()}
            for row, name in enumerate(vehicles.vehicle)
        }
    return graph


def from_networkx(graph: "nx.Graph") -> Network:
    """Convert a graph, such as `to_networkx` makes, to a network.

    Args:
        graph: Each edge needs `length_km`, and `time_h` or `speed_kmh`. An undirected edge is two-way.

    Raises:
        InputError: It lists the graph's faults.
    """
    faults = Faults("the graph")
    for name, count in Counter(map(str, graph)).items():
        if remedy := name_fault(name) or (count > 1 and "two nodes have that name as text, so rename one"):
            faults.add(None, f"a node is called {quoted(name)}; {remedy}.")
    network = _roads(graph, faults)
    faults.check()
    for geographic, axes in _AXES.items():
        xy = np.array(
            [[data.get(axis, np.nan) for axis in axes] for _, data in graph.nodes(data=True)], float
        )
        if not np.isnan(xy).all():
            network = replace(network, xy=xy, geographic=geographic)
            break
    network = _with_passages(network, graph.graph.get("passages", []), faults)
    return _with_vehicles(network, graph.graph["vehicles"], faults) if "vehicles" in graph.graph else network


def _number(faults: Faults, owner: str, data: dict[str, Any], name: str) -> float:
    if remedy := _COLUMNS[name].bounds.remedy(data.get(name)):
        faults.add(
            None, f"{name} of {owner} is {quoted(data[name]) if name in data else 'missing'}; {remedy}."
        )
        return 1.0
    return float(data[name])


def _roads(graph: "nx.Graph", faults: Faults) -> Network:
    directed = graph if graph.is_directed() else graph.to_directed(as_view=True)
    edges = list(directed.edges(data=True))
    if directed.is_multigraph():  # keys that number the roads are kept, so that routes stay valid
        keys = [key for _, _, key in directed.edges(keys=True)]
        if set(keys) == set(range(len(keys))):
            edges = [edges[place] for place in np.argsort(keys)]
    if not edges:
        faults.add(None, "there are no edges; add one for each road.")
    index = {node: number for number, node in enumerate(graph)}
    length_km = np.zeros(len(edges))
    time_h = np.zeros(len(edges))
    for road, (tail, head, data) in enumerate(edges):
        owner = f"the edge from {quoted(tail)} to {quoted(head)}"
        length_km[road] = _number(faults, owner, data, "length_km")
        if "time_h" in data or "speed_kmh" not in data:
            time_h[road] = _number(faults, owner, data, "time_h")
        else:
            time_h[road] = length_km[road] / _number(faults, owner, data, "speed_kmh")
    tails, heads = (np.array([index[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    return Network(tuple(map(str, graph)), tails, heads, length_km, time_h)


def _with_passages(network: Network, passages: list[dict[str, Any]], faults: Faults) -> Network:
    bus = []
    line = []
    vehicle = []
    enter_h = []
    speed_kmh = []
    roads = []
    for number, passage in enumerate(passages):
        owner = f"passage {number}"
        bus.append(str(passage.get("bus", "")))
        line.append(str(passage.get("line", bus[-1])))
        if remedy := name_fault(bus[-1]) or name_fault(line[-1]):
            faults.add(None, f"{owner} has bus {quoted(bus[-1])} and line {quoted(line[-1])}; {remedy}.")
        vehicle.append(str(passage.get("vehicle", bus[-1])))
        if "vehicle" in passage and (remedy := name_fault(vehicle[-1])):
            faults.add(None, f"{owner} has the vehicle {quoted(vehicle[-1])}; {remedy}.")
        enter_h.append(_number(faults, owner, passage, "enter_h"))
        speed_kmh.append(_number(faults, owner, passage, "speed_kmh"))
        nodes = [network.node_index.get(str(node), -1) for node in passage.get("nodes", ())]
        roads.append(
            network.shortest_road(*np.array(list(pairwise(nodes)), np.int64).reshape(-1, 2).T).tolist()
        )
        if min(roads[-1], default=-1) < 0:
            faults.add(
                None, f"{owner} has the nodes {quoted(passage.get('nodes'))}; list two or more along edges."
            )
    faults.check()
    return network.with_passages(bus, line, np.array(enter_h), np.array(speed_kmh), Ragged.of(roads), vehicle)


def _with_vehicles(network: Network, vehicles: dict[Any, dict[str, Any]], faults: Faults) -> Network:
    rows = {str(name): data for name, data in vehicles.items()}
    rows |= {name: {} for name in network.passages.vehicles if name not in rows}
    spare_kwh = [_number(faults, f"vehicle {quoted(name)}", data, "spare_kwh") for name, data in rows.items()]
    faults.check()
    day = {
        column: np.array([data.get(column, np.nan) for data in rows.values()], float)
        for column in DAY_COLUMNS
        if any(column in data for data in rows.values())
    }
    return network.but(vehicles=Vehicles(tuple(rows), np.array(spare_kwh), **day))
