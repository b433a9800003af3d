"""A network folder: roads.csv, buses.csv and perhaps nodes.csv, window.csv and vehicles.csv."""

from collections.abc import Iterable
from datetime import datetime, time, timedelta
from itertools import compress, count, repeat
from os import PathLike
from pathlib import Path

import numpy as np

from busroute.base.arrays import Floats, Ints, Ragged, offsets
from busroute.base.errors import InputError, log, quoted
from busroute.files.vehicles import read_vehicles, vehicles_bytes
from busroute.files.yaml.values import number
from busroute.model import TOLERANCE, Network
from busroute.model.quantity import Bounds
from busroute.tables.cells import unprotect
from busroute.tables.columns import Table
from busroute.tables.csv_file import read_table
from busroute.tables.csv_writer import columns_bytes, table_bytes
from busroute.tables.numbers import format_number, format_numbers
from busroute.tables.respelling import Spellings
from busroute.tables.text import misnamed
from busroute.tables.times import parse_day

FILES = ("roads.csv", "buses.csv", "nodes.csv", "window.csv", "vehicles.csv")
_OVERLAP_H = 1 / 60  # timetables are rounded to the minute


def network_paths(folder: Path) -> list[Path]:
    return [folder / name for name in FILES]


def load_network(folder: str | PathLike[str]) -> Network:
    """Read a network.

    Args:
        folder: It holds roads.csv, buses.csv and perhaps nodes.csv, window.csv and vehicles.csv.

    Raises:
        InputError: It lists the faults of the first bad file.
    """
    folder = Path(folder)
    if not folder.is_dir():
        what = "not a folder" if folder.exists() else "no such folder"
        raise InputError(f"{folder}: {what}. Name the folder that holds roads.csv and buses.csv.")
    roads, buses, nodes, window, vehicles = (folder / name for name in FILES)
    network = _add_buses(_read_roads(roads), buses)
    if window.exists():
        network = _add_window(network, window)
    if vehicles.exists():
        network = network.but(vehicles=read_vehicles(vehicles, network.passages.vehicles))
    elif remedy := misnamed(vehicles):
        log.warning(f"{vehicles}: no such file, so what the vehicles can spare is not known. {remedy}")
    if nodes.exists():
        return _add_places(network, nodes)
    if remedy := misnamed(nodes):
        log.warning(f"{nodes}: no such file, so the nodes have no places. {remedy}")
    return network


def network_files(network: Network) -> dict[str, bytes]:
    """The contents of a folder that `load_network` reads back as this network."""
    names = np.array(network.nodes, object)
    roads: dict[str, Iterable[str]] = {
        "from": names[network.tail],
        "to": names[network.head],
        "length_km": format_numbers(network.length_km),
        "time_h": format_numbers(network.time_h),
        **({"origin": network.origin} if network.origin else {}),
        **({"street": network.street} if network.street else {}),
    }
    passages = network.passages
    buses = {
        "bus": passages.bus,
        "line": passages.line,
        "from": names[passages.start],
        "to": names[passages.end],
        "enter_h": map(format_number, passages.enter_h),
        "speed_kmh": map(format_number, passages.speed_kmh),
        "via": ("|".join(names[network.tail[passages.roads.row(p)[1:]]]) for p in range(len(passages))),
        **({"vehicle": passages.vehicle} if passages.vehicle != tuple(passages.bus) else {}),
    }
    files = {"roads.csv": columns_bytes(roads), "buses.csv": columns_bytes(buses)}
    if network.xy is not None:
        placed = np.flatnonzero(~np.isnan(network.xy).any(axis=1))
        axes = zip(
            ("lon", "lat") if network.geographic else ("x_km", "y_km"),
            network.xy[placed].T,
            strict=True,
        )
        files["nodes.csv"] = columns_bytes(
            {"node": names[placed]} | {axis: format_numbers(at) for axis, at in axes}
        )
    if network.start:
        hours = "" if network.hours is None else format_number(network.hours)
        row = [f"{network.start:%Y-%m-%d}", f"{network.start:%H:%M:%S}".removesuffix(":00"), hours]
        files["window.csv"] = table_bytes(["date", "start", "hours"], [row])
    if network.vehicles is not None:
        files["vehicles.csv"] = vehicles_bytes(network.vehicles)
    return files


def _read_roads(path: Path) -> Network:
    table = read_table(
        path, ["from", "to", "length_km"], ["speed_kmh", "time_h", "two_way", "origin", "street"]
    )
    tails = table.names("from")
    heads = table.names("to")
    length_km = table.numbers("length_km")
    time_h = _driving_times(table, length_km)
    two_way = table.flags("two_way")
    if not len(table):
        table.faults.add(None, "there are no roads; add a row for each.")
    table.check()

    mentions = [""] * (2 * len(table))
    mentions[0::2] = tails
    mentions[1::2] = heads
    first_at: dict[str, int] = {}
    firsts = np.fromiter(map(first_at.setdefault, mentions, count()), np.int64, len(mentions))
    ends = (np.cumsum(firsts == np.arange(len(firsts))) - 1)[firsts]  # nodes are numbered by first mention
    nodes = tuple("\n".join(first_at).split("\n"))  # copies, or they would pin all the table's memory
    _warn_of_split_nodes(table, nodes, ends[0::2], ends[1::2])
    _warn_of_joined_nodes(table, nodes)

    rows = np.repeat(np.arange(len(table)), 1 + two_way)
    back = np.append(False, rows[1:] == rows[:-1])
    tail = ends[2 * rows + back]
    head = ends[2 * rows + ~back]
    origin, street = (
        tuple(np.array(table.text(name), object)[rows]) if name in table else None
        for name in ("origin", "street")
    )
    return Network(nodes, tail, head, length_km[rows], time_h[rows], origin=origin, street=street)


def _warn_of_split_nodes(table: Table, nodes: tuple[str, ...], tail: Ints, head: Ints) -> None:
    """A program that takes one column for numbers writes 007 as 7, or 12 as 12.0, in that column alone."""
    starts = np.bincount(tail, minlength=len(nodes)) > 0
    ends = np.bincount(head, minlength=len(nodes)) > 0
    only_starts = Spellings(sorted(compress(nodes, (~ends).tolist())))
    pairs = [
        (other, name) for name in compress(nodes, (~starts).tolist()) if (other := only_starts.meant(name))
    ]
    names = set(nodes) if ".0" in "".join(nodes) else set()
    pairs += [(name[:-2], name) for name in names if name.endswith(".0") and name[:-2] in names]
    if pairs:
        log.warning(
            f"{table.faults.source}: {' and '.join(map(quoted, min(pairs)))} are read as two nodes. "
            "If saving the file has changed a name, spell them the same."
        )


def _warn_of_joined_nodes(table: Table, nodes: tuple[str, ...]) -> None:
    if "".join(nodes).isalnum():
        return
    guarded = {cell for end in ("from", "to") for cell in table.cells[end] if cell[0] == "'"}
    plain = {*table.cells["from"], *table.cells["to"]} - guarded if guarded else set()
    if twins := [cell for cell in guarded if unprotect(cell) in plain]:
        log.warning(
            f"{table.faults.source}: {quoted(min(twins))} and {quoted(min(twins)[1:])} are read as one node, "
            "as an apostrophe in front only marks a cell as text. If they are two, rename one."
        )


def _driving_times(table: Table, length_km: Floats) -> Floats:
    if "speed_kmh" not in table and "time_h" not in table:
        table.faults.add(None, 'the column "speed_kmh" or "time_h" is missing; add one to the header.')
        return length_km
    both = "speed_kmh" in table and "time_h" in table
    if not both:
        return table.numbers("time_h") if "time_h" in table else length_km / table.numbers("speed_kmh")
    time_h = table.numbers("time_h", np.nan)
    from_speed = length_km / table.numbers("speed_kmh", np.nan)
    for row, cells in enumerate(zip(table.cells["time_h"], table.cells["speed_kmh"], strict=True)):
        if not any(cells):
            table.fault(row, "speed_kmh", "give speed_kmh or time_h")
    for row in np.flatnonzero(abs(time_h - from_speed) > 0.01 * time_h + 1e-3).tolist():
        table.fault(row, "time_h", f"length_km and speed_kmh give {from_speed[row]:.6g}, so keep only one")
    return np.where(np.isnan(time_h), from_speed, time_h)


def _add_buses(network: Network, path: Path) -> Network:
    table = read_table(path, ["bus", "from", "to", "enter_h", "speed_kmh"], ["via", "line", "vehicle"])
    bus = table.names("bus")
    line = table.names("line", default=[name if "|" not in name and name else "?" for name in bus])
    vehicle = table.names("vehicle", default=bus) if "vehicle" in table else bus
    enter_h = table.numbers("enter_h")
    speed_kmh = table.numbers("speed_kmh")
    roads = _bus_roads(table, network)
    exit_h = enter_h + roads.sums(np.append(network.length_km, np.nan)) / speed_kmh
    timed = np.flatnonzero(~np.isnan(exit_h))
    bus_number = np.unique(np.array(bus, object), return_inverse=True)[1]
    in_order = timed[np.lexsort((exit_h[timed], enter_h[timed], bus_number[timed]))]
    overlaps = enter_h[in_order[1:]] < exit_h[in_order[:-1]] - _OVERLAP_H - TOLERANCE
    for before, row in zip(in_order[:-1][overlaps].tolist(), in_order[1:][overlaps].tolist(), strict=True):
        if bus[before] == bus[row]:
            table.fault(
                row,
                "enter_h",
                f"bus {quoted(bus[row])} does not leave its segment on line {table.lines[before]} until "
                f"{exit_h[before]:.4f}, so enter later, or give the second bus its own name",
            )
    table.check()
    return network.with_passages(bus, line, enter_h, speed_kmh, roads, vehicle)


def _bus_roads(table: Table, network: Network) -> Ragged:
    """Each passage's roads, -1 where there is none."""
    index = network.node_index
    first = table.nodes("from", index).tolist()
    last = table.nodes("to", index).tolist()
    vias = table.text("via")
    spellings = Spellings(index)
    known: dict[str, list[int]] = {"": []}  # the trips of a line repeat its segments
    visited: list[int] = []
    for row, via in enumerate(vias):
        if via not in known or -1 in known[via]:
            between = [name.strip() for name in via.split("|")]
            between[1:] = [name if name in index else unprotect(name) for name in between[1:]]
            known[via] = [index.get(name, -1) for name in between]
            for name in between:
                if name not in index:
                    cause = spellings.cause(name) or "use nodes of roads.csv"
                    table.fault(row, "via", f"the network has no node {quoted(name)}: {cause}")
        visited += (first[row], *known[via], last[row])
    starts = offsets([len(known[via]) + 1 for via in vias])
    places = starts + np.arange(len(starts))  # where each passage's nodes begin
    tail = np.delete(np.array(visited, np.int64), places[1:] - 1)
    head = np.delete(np.array(visited, np.int64), places[:-1])
    roads = Ragged(starts, network.shortest_road(tail, head))
    owners = roads.owners()
    for step in np.flatnonzero((roads.items < 0) & (tail >= 0) & (head >= 0)):
        table.faults.add(
            table.lines[owners[step]],
            f"there is no road from {quoted(network.nodes[tail[step]])} to "
            f"{quoted(network.nodes[head[step]])}; add it to roads.csv, or list the nodes between in via.",
        )
    return roads


def _add_places(network: Network, path: Path) -> Network:
    table = read_table(path, ["node"], ["lon", "lat", "x_km", "y_km"])
    geographic = "lon" in table and "lat" in table
    if not geographic and not ("x_km" in table and "y_km" in table):
        raise InputError(f"{path}: the columns lon and lat, or x_km and y_km, are missing; add one pair.")
    names = table.names("node", unique=True)
    places = [
        table.numbers(column, np.nan) for column in (("lon", "lat") if geographic else ("x_km", "y_km"))
    ]
    rows = np.fromiter(map(network.node_index.get, names, repeat(-1)), np.int64, len(names))
    unplaced = np.flatnonzero(np.bincount(rows + 1, minlength=len(network.nodes) + 1)[1:] == 0)
    spellings = Spellings(sorted(network.nodes[node] for node in unplaced.tolist()))
    roadless = np.flatnonzero(rows < 0).tolist()
    for row in roadless:
        if spellings.meant(names[row]):
            table.fault(row, "node", f"no road has that node: {spellings.cause(names[row])}")
    table.check()
    nodes = network.nodes + tuple(names[row] for row in roadless)
    rows[roadless] = np.arange(len(network.nodes), len(nodes))
    xy = np.full((len(nodes), 2), np.nan)
    xy[rows] = np.column_stack(places)
    return network.but(nodes=nodes, xy=xy, geographic=geographic)


def _add_window(network: Network, path: Path) -> Network:
    table = read_table(path, ["date", "start"], ["hours"])
    if len(table) != 1:
        raise InputError(f"{path}: {len(table):,} rows; it must have one, such as 2016-03-10,08:00,3.")
    hours = table.numbers("hours", np.nan)[0]
    start = datetime.min
    for column in ("date", "start"):
        try:
            cell = table.cells[column][0]
            if column == "date":
                start = datetime.combine(parse_day(cell.partition(" ")[0]), time())
            else:
                start += timedelta(seconds=round(3600 * number(cell, Bounds(0, 24), hours=True)))
        except ValueError as remedy:
            table.fault(0, column, str(remedy))
    table.check()
    return network.but(start=start, hours=None if np.isnan(hours) else float(hours))
