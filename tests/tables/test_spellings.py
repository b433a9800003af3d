"""One random table, written in each spelling, reads back as the same values from every kind of file."""

import csv
import random
from datetime import UTC, datetime, timedelta

import pytest

from busroute import load_fleet, load_network
from busroute.city.journeys.read import read_journeys
from busroute.files.vehicles import read_vehicles
from busroute.planning.stations import load_stations
from busroute.tables import formats

DAY = datetime(2024, 1, 8, tzinfo=UTC)
PLACES = [(10.0 + 0.0125 * node, 50.0625) for node in range(4)]
NUMBERS = [(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u202f"), (".", "'")]  # decimals, thousands
TIMES = {
    "Unix": lambda when: f"{when.timestamp():.0f}",
    "Unix ms": lambda when: f"{when.timestamp() * 1000:.0f}",
    "seconds": lambda when: str((when - DAY).seconds),
    **{
        form: lambda when, form=form: when.strftime(form)
        for form in ("%H%M", "%H:%M", "%Y %b %d %I:%M:%S %p", "%d.%m.%Y %H:%M", "%Y-%m-%dT%H:%M%z[%Z]")
    },
}
POINTS = ["POINT ({0} {1})", "{1}, {0}", "[{0},{1}]", None]


@pytest.fixture
def network(tmp_path):
    (tmp_path / "roads.csv").write_text("from,to,length_km,time_h\n0,1,1,1\n1,2,1,1\n2,3,1,1\n3,0,1,1\n")
    nodes = "".join(f"{node},{lon},{lat}\n" for node, (lon, lat) in enumerate(PLACES))
    (tmp_path / "nodes.csv").write_text(f"node,lon,lat\n{nodes}")
    (tmp_path / "buses.csv").write_text("bus,from,to,enter_h,speed_kmh\nb,0,1,0,10\n")
    return load_network(tmp_path)


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize(("mark", "separator"), NUMBERS)
def test_every_spelling_gives_the_same_values(tmp_path, monkeypatch, network, mark, separator, time):
    draw = random.Random(f"{mark}{separator}{time}")
    monkeypatch.setattr(formats, "CHUNK_ROWS", draw.choice([3, 100]))
    amounts = [draw.randrange(1, 1000) + 0.5, *(draw.randrange(1, 3000) for _ in range(7))]
    draw.shuffle(amounts)
    minutes = [draw.randrange(24 * 60) for _ in amounts]
    nodes = [draw.randrange(1, 4) for _ in amounts]
    names = [f"n{row}" for row in range(len(amounts))]
    point = draw.choice(POINTS)

    def number(value):
        return f"{value:,}".translate(str.maketrans({".": mark, ",": separator}))

    def placed(end, nodes):
        if point:
            return {f"{end}location": [point.format(*PLACES[node]) for node in nodes]}
        return {
            f"{end}{axis}": [number(PLACES[n][at]) for n in nodes] for at, axis in enumerate(["lon", "lat"])
        }

    def saved(**columns):
        with (tmp_path / "table.csv").open("w", newline="", encoding="utf-8") as file:
            cells = [
                column if isinstance(column, list) else [column] * len(names) for column in columns.values()
            ]
            csv.writer(file, delimiter=draw.choice(",;\t")).writerows([columns, *zip(*cells, strict=True)])
        return tmp_path / "table.csv"

    spelled = list(map(number, amounts))
    times = [TIMES[time](DAY + timedelta(minutes=minute)) for minute in minutes]
    path = saved(time=times, seconds=spelled, **placed("start_", nodes), **placed("end_", [0] * len(nodes)))
    journeys = read_journeys(path, network, day=DAY.date(), start_h=0, hours=24)
    assert journeys.duration_h * 3600 == pytest.approx(amounts)
    assert journeys.depart_h * 60 == pytest.approx(minutes)
    assert journeys.source.tolist() == nodes

    stations = load_stations(
        saved(plugs=list(range(1, 9)), power_w=[number(a * 100) for a in amounts], **placed("", nodes)),
        network,
        50,
    )
    assert stations.kw * 10 == pytest.approx(amounts)
    assert stations.node.tolist() == nodes

    clocks = [f"{minute // 60}:{minute % 60:02}" for minute in minutes]
    path = saved(
        ev=names,
        source=0,
        destination=1,
        depart_h=clocks,
        deadline_h=30,
        initial_kwh=1,
        capacity_kwh=spelled,
        kwh_per_km=1,
    )
    fleet = load_fleet(path, network)
    assert fleet.capacity_kwh.tolist() == amounts
    assert fleet.depart_h * 60 == pytest.approx(minutes)

    assert read_vehicles(saved(vehicle=names, spare_kwh=spelled), names).spare_kwh.tolist() == amounts
