"""Fixed charging stations, from a plain table or a national list."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from busroute.base.arrays import Floats, Ints
from busroute.base.errors import Faults, InputError, log, quoted
from busroute.model import Network
from busroute.model.quantity import Bounds, column_key
from busroute.tables.cells import MISSING
from busroute.tables.columns import Table
from busroute.tables.formats import Advance, TableFile, open_table
from busroute.tables.headers import Roles, columns_sentence, looks_like
from busroute.tables.numbers import numbers
from busroute.tables.places import PLACE_PATTERNS, Point, Snapper, coordinates
from busroute.tables.tally import ROWS, Account, Rows, broken, dropped

SNAP_M = 200
_MOST_KW = 1_500  # of a car's plug; a larger number is in watts

_POWER_UNITS = {"kw": 1, "w|watts?": 0.001}
_FAST_PLUGS = "evdcfast(count|num)"
_PLUGS = "(plugs|ports|connectors|sockets|chargers|charg(e|ing)points)"
_PATTERNS = PLACE_PATTERNS | {
    "plugs": [
        f"plugs|ports|connectors|{_FAST_PLUGS}",
        f"(n|no|num|number)?(of)?{_PLUGS}|{_PLUGS[:-1]}|plug|port|connector)count|anzahlladepunkte|nbrepdc",
        f"total{_PLUGS}|outlets|stalls",
    ],
    "kw": [
        "(power)?kw",
        "(max|rated|charging)?(power|output)(rating|perplug)?(kw|w|watts)|(max|rated)power|watts|"
        "puissancenominale",
    ],
    "total_kw": ["total(power)?kw|nennleistungladeeinrichtung(kw)?|anschlussleistung"],
    "id": ["stationid|idstation(itinerance)?", "id|chargedeviceid|ladeeinrichtungsid"],
    "fuel": ["fuel(type)?(code)?"],
    "status": ["statuscode", "(chargedevice|station)?status"],
    "access": ["accesscode", "groupswithaccesscode", "access(type)?"],
}
ROLES = Roles(
    _PATTERNS,
    "plugs=Sockets",
    first_fits=["point", "id", "fuel", "status", "access"],
    units={"kw": _POWER_UNITS, "total_kw": _POWER_UNITS, "plugs": {"total": 1, "count|number|no": 1}},
)
# Where no column has the role kw, each of a row's connectors may have its own.
_CONNECTOR_KW = (
    r"connector\d+(ratedoutput|power)?kw|nennleistungstecker\d+|p\d+kw|ev(ccs|chademo|j3400)poweroutputkw"
)
_UNUSABLE = {  # a role, how the cell of such a station starts, and what that station is
    "fuel": (r"(?![eé]lec|ev\b).", "not electric"),
    "status": (
        r"[pt]$|(ge)?plan|propos|coming|under |temporar|closed|removed|decommis|inactive|inoperat|unavail|"
        r"offline|out.?of|no[nt]\b|in wartung|au(ß|ss)er|hors",
        "not open",
    ),
    "access": (r"priv|plan|temporar|(staff|employee|resident|fleet)s? only", "not public"),
}
_OFF_THE_MAP = dropped(f"over {SNAP_M} m from any junction")


@dataclass(frozen=True, eq=False)
class Stations:
    """Columns with an entry for each station on the map.

    Attributes:
        node: Its nearest junction.
        plugs: How many EVs it can charge at once.
        kw: The power of its fastest plug.
        total_kw: The power of all its plugs at once.
        left_out: How many of the file's other rows were left out for each reason.
    """

    node: Ints
    plugs: Ints
    kw: Floats
    total_kw: Floats
    left_out: Mapping[str, int]

    def __len__(self) -> int:
        return len(self.node)

    @property
    def account(self) -> str:
        """What became of every station of the file."""
        rows = len(self) + sum(self.left_out.values())
        kept = f"kept {len(self):,} of {rows:,} stations, with {self.plugs.sum():,} plugs"
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.left_out.items())
        return f"{kept}; left out {reasons}" if reasons else kept


def load_stations(
    path: str | PathLike[str],
    network: Network,
    station_kw: float,
    given: Mapping[str, str] | None = None,
    crs: str | None = None,
    advance: Advance = lambda done, total: None,
) -> Stations:
    """Read the open, public stations that lie on a network, each at its nearest junction.

    `station_kw` is a plug's power where the file gives none, and `given` names the column for a role.
    """
    file = open_table(Path(path), ROLES.score(given or {}))
    account = Account(str(path), _columns(file.header, given or {}, str(path)), file.line_word)
    table, rows, node = _on_the_map(file, account, Snapper(network, SNAP_M, "stations", crs), advance)
    for role, (pattern, reason) in _UNUSABLE.items():
        rows.drop(
            np.array([re.match(pattern, cell, re.I) for cell in table.text(role)], bool), dropped(reason)
        )
    fast = re.fullmatch(_FAST_PLUGS, column_key(account.columns.get("plugs", "")))
    if fast:
        rows.drop(
            np.array([cell in ("", "0") for cell in table.text("plugs")], bool), dropped("with no fast plug")
        )
    table = table.take(np.flatnonzero(rows.kept).tolist())
    node = node[rows.kept]
    plugs, kw, total_kw = _equipment(table, account.columns)
    account.add(dropped("with no plug"), np.flatnonzero(plugs == 0))

    groups = _same_station(table, node, plugs)
    for group in filter(lambda group: len(group) > 1, groups):
        first = group[0]
        # Rows that repeat their station's count of plugs also repeat its total power.
        stated_kw = total_kw[group].sum() if plugs[first] == 1 else total_kw[group].max()
        plugs[first] = len(group) if plugs[first] == 1 and not fast else plugs[first]
        kw_together = kw[group].sum() if len(group) == plugs[first] and not fast else np.nan
        kw[first] = np.fmax.reduce(kw[group])
        total_kw[first] = np.fmin(stated_kw, kw_together)
    firsts = [group[0] for group in groups]
    node, plugs, kw, total_kw = node[firsts], plugs[firsts], kw[firsts], total_kw[firsts]
    if unknown := np.isnan(kw).sum():
        log.info(
            f"{path}: no power is given for {unknown:,} of the stations, so a plug has {station_kw:g} kW."
        )
    kw = np.nan_to_num(kw, nan=station_kw)

    left_out = {fate.reason: int(count) for fate, count in account.tally.amounts.get(ROWS, {}).items()}
    stations = Stations(node, plugs, kw, np.fmin(total_kw, plugs * kw), left_out)
    for fate, examples in account.examples.items():
        if examples:
            log.warning(f"{path}, {examples[0]}; such rows are left out as {fate.reason}.")
    if len(stations):
        log.info(f"{path}: {stations.account}.")
    else:
        log.warning(f"{path}: {stations.account}. Check that it covers this map, and its lat and lon.")
    return stations


def _columns(header: Sequence[str], given: Mapping[str, str], source: str) -> dict[str, str]:
    """Each role's column. Those of the connectors get the roles kw1, kw2 and so on."""
    columns = ROLES.assign(header, given, source)
    in_two = {"lon", "lat"} <= columns.keys() and not given.get("point")
    if not in_two and "point" not in columns:
        raise InputError(
            f"{source}: found no columns for lat and lon. Name them, as in --column lat=NAME, or one that "
            f"holds both with --column point=NAME.\n{columns_sentence(header)}"
        )
    if "kw" not in {*columns, *given}:
        connectors = [name for name in header if re.fullmatch(_CONNECTOR_KW, column_key(name))]
        columns |= {f"kw{number}": name for number, name in enumerate(connectors, 1)}
        alike = [name for name in header if looks_like(name, "kw") and name not in columns.values()]
        if alike and not connectors:
            flag = quoted(f"kw={alike[0]}")
            log.warning(
                f"{source}: {quoted(alike[0])} is ignored. If it is a plug's power, add --column {flag}."
            )
    return {
        role: name for role, name in columns.items() if role not in (["point"] if in_two else ["lon", "lat"])
    }


def _on_the_map(
    file: TableFile, account: Account, snapper: Snapper, advance: Advance
) -> tuple[Table, Rows, Ints]:
    """The rows that are not plainly far from the map, which of them are on it, and their junctions."""
    roles: Point = ["point"] if "point" in account.columns else ["lon", "lat"]
    cells: dict[str, list[str]] = {role: [] for role in account.columns}
    lines: list[int] = []
    places = {role: file.header.index(name) for role, name in account.columns.items()}
    for chunk in file.tables(places, advance):
        misfits = np.array(list(chunk.misfits), np.int64)
        account.add(
            broken("more cells than the header has"), misfits, lambda line: f"{file.line_word} {line}"
        )
        far = np.flatnonzero(snapper.far(coordinates([chunk.cells[role] for role in roles])))
        far = far[1:]  # one stays, to show that the file is in degrees
        account.add(_OFF_THE_MAP, far)
        near = chunk.take(np.delete(np.arange(len(chunk)), far).tolist())
        lines += near.lines
        for role, column in cells.items():
            column += (re.sub(MISSING, "", cell) for cell in near.cells[role])
    if not lines and not account.tally.amounts:
        raise InputError(f"{account.source}: there are no stations; add a row for each.")
    rows = Rows(cells, np.array(lines), np.array(lines), np.ones(len(lines), bool), account)
    node = snapper.place(rows, roles, coordinates([cells[role] for role in roles]), "a station")
    rows.drop(node < 0, _OFF_THE_MAP)
    return Table(cells, lines, Faults(account.source), chunk.header, {}), rows, node


def _equipment(table: Table, columns: Mapping[str, str]) -> tuple[Ints, Floats, Floats]:
    """Each row's plugs, the power of its fastest and that of all together. Unknown power is NaN."""
    powers = [name for role, name in columns.items() if role.startswith("kw")]
    written = {name: table.cells[role] for role, name in columns.items() if "kw" in role}
    cells = {columns[role]: table.cells[role] for role in ("lon", "lat", "plugs") if role in table}
    cells |= {name: list(map(_one_power, column)) for name, column in written.items()}
    named = Table(cells, table.lines, table.faults, table.header, {})
    factors = {name: _to_kw(name, column) for name, column in written.items()}
    plugs = named.numbers(columns.get("plugs", ""), np.nan, Bounds(0, 10_000, whole=True))
    total = columns.get("total_kw", "")
    total_kw = named.numbers(total, 0, Bounds(0)) * factors.get(total, 1)
    each_kw = np.column_stack(
        [np.zeros(len(table)), *(_kilowatts(named, name, factors[name]) for name in powers)]
    )
    table.check()

    kw = np.where(each_kw.any(axis=1), each_kw.max(axis=1), total_kw)
    if (uncounted := np.isnan(plugs)).any():
        rule = "a plug for each connector with a power" if "kw1" in table else "1 plug"
        log.warning(
            f"{table.faults.source}: no count of plugs is given in {uncounted.sum():,} of the rows on the "
            f"map, so each has {rule}. If a column holds it, add --column plugs=NAME."
        )
        plugs[uncounted] = np.count_nonzero(each_kw[uncounted], axis=1).clip(1)
        total_kw = np.where(uncounted & (total_kw == 0), each_kw.sum(axis=1), total_kw)
    return plugs.astype(np.int64), np.where(kw > 0, kw, np.nan), np.where(total_kw > 0, total_kw, np.nan)


def _one_power(cell: str) -> str:
    """Without its unit. Of a plug's several connectors, as in "22; 3,7", the fastest."""
    parts = [re.sub(r"(?i)(?<=\d) ?k?w$", "", part.strip()) for part in cell.split(";")]
    return parts[np.nan_to_num(numbers(parts)).argmax() if len(parts) > 1 else 0]


def _to_kw(column: str, cells: list[str]) -> Floats:
    """Each cell's factor. Its own unit, as in "22 kW", comes before its column's."""
    of_column = ROLES.factor("kw", column)
    units = (re.search(r"(?i)\d ?(k?)w$", cell) for cell in cells)
    return np.array([(1 if unit[1] else 0.001) if unit else of_column for unit in units])


def _kilowatts(table: Table, column: str, factor: Floats) -> Floats:
    """0 where the power is not given."""
    power = table.numbers(column, 0, Bounds(0, 1000 * _MOST_KW)) * factor
    if len(in_watts := np.flatnonzero(power > _MOST_KW)):
        table.warn(in_watts[0], column, f"a power over {_MOST_KW:,} is read as watts")
        power[in_watts] /= 1000
    return power


def _same_station(table: Table, node: Ints, plugs: Ints) -> list[list[int]]:
    """Each station's rows. Those that repeat an ID, a junction and a count of plugs are one station."""
    groups = defaultdict(list)
    for row, name in enumerate(table.text("id")):
        if plugs[row]:
            groups[name or row, node[row], plugs[row]].append(row)
    if repeats := [rows for rows in groups.values() if len(rows) > 1]:
        table.warn(repeats[0][1], "id", "rows that repeat an ID are one station, whose plugs count once")
    alike = defaultdict(list)
    for row, *_ in groups.values() if "plugs" in table else ():
        alike[node[row], plugs[row]].append(row)
    for (_, count), rows in alike.items():
        named = "id" in table and table.cells["id"][rows[0]]
        if len(rows) == count > (2 if named else 1):  # two devices with two plugs each are common
            remedy = "if each is one plug of the same station, name its column with --column id=NAME"
            table.warn(rows[0], "plugs", f"as many rows lie there, and all are counted; {remedy}")
            break
    return list(groups.values())
