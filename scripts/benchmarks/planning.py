"""A plan's largest inputs: a whole day, and a national list of stations."""

import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.cases import SEED, Site
from benchmarks.measure import Line, Process, busroute, timed
from benchmarks.scale import sized_site, with_vehicles
from benchmarks.solves import Bench
from busroute.base.draws import uniforms
from busroute.experiments.grid_city import SERVICE_H
from busroute.files.atomic import write_together
from busroute.files.network import network_files
from busroute.model.sphere import KM_PER_DEGREE
from busroute.planning import demo
from busroute.planning.stations import load_stations


def whole_day(bench: Bench) -> Iterator[Line]:
    district = sized_site(bench, 4_500, 40)
    morning_evs = 28 * bench.evs
    day_evs = 200 * bench.evs
    _plan(district, 1, bench.evs)  # which compiles
    morning = _plan(district, 1, morning_evs)
    day = _plan(district, round(24 / SERVICE_H), day_evs)
    yield Line(
        f"`plan` with budgets, {day_evs:,} journeys in 24 hours, against {morning_evs:,} in {SERVICE_H:g}",
        f"{day.seconds / morning.seconds:.1f} times as long ({day})",
    )


def _plan(district: Site, copies: int, evs: int) -> Process:
    """The timetable runs so many times over, and the journeys are spread across those hours."""
    passages = district.network.passages
    copy, rows = np.divmod(np.arange(copies * len(passages)), len(passages))
    network = district.network.with_passages(
        [f"{passages.bus[row]}-{number}" for row, number in zip(rows, copy, strict=True)],
        [passages.line[row] for row in rows],
        passages.enter_h[rows] + SERVICE_H * copy,
        passages.speed_kmh[rows],
        passages.roads.take(rows),
    )
    folder = district.scratch / f"day-{copies}"
    files = network_files(demo.with_vehicles(network))
    write_together({folder / name: data for name, data in files.items()})
    site = with_vehicles(Site(folder, district.scratch))
    fleet = site.draw_local(evs, len(network.nodes), extra_min=5)
    later_h = (copies - 1) * fleet.depart_h
    fleet = replace(fleet, depart_h=fleet.depart_h + later_h, deadline_h=fleet.deadline_h + later_h)
    return busroute("plan", folder, site.save("fleet", fleet), "--jobs", 1, "--out", site.scratch / "day")


def _seconds(work: Callable[[], object]) -> float:
    return timed(work)[0]


def stations(bench: Bench) -> Iterator[Line]:
    """They lie all over a country, with the city in it."""
    city = bench.city.build()
    assert city.xy is not None
    network = replace(city, xy=(10, 50) + city.xy / KM_PER_DEGREE, geographic=True)
    count = 500 * bench.evs
    table = pd.DataFrame({"name": [f"Station {row}" for row in range(count)], "plugs": 4, "kw": 150})
    lon = pd.Series(5 + 10 * uniforms(SEED, 1, "lon", count)).map("{:.6f}".format)
    lat = pd.Series(45 + 10 * uniforms(SEED, 1, "lat", count)).map("{:.6f}".format)
    lon[0], lat[0] = "10.000000", "50.000000"  # so that one at least is on the map
    layouts = {"two columns": {"lon": lon, "lat": lat}, "one cell": {"point": lat + ", " + lon}}
    for layout, columns in layouts.items():
        path = bench.site.scratch / "stations.csv"
        table.assign(**columns).to_csv(path, index=False)
        load = partial(load_stations, path, network, 100)
        ours, theirs = bench.least(partial(_seconds, load), partial(_seconds, partial(pd.read_csv, path)))
        tracemalloc.start()
        load()
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        yield Line(
            f"{count:,} stations, with coordinates in {layout}, against `pandas.read_csv`",
            f"{ours / theirs:.1f} times as long ({ours:.1f} s, {peak_mb:,.0f} MB allocated)",
        )
