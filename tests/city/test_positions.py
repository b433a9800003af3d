import bz2
import gzip
import io
import logging
import zipfile
from datetime import date

import pytest

from busroute.base.errors import InputError
from busroute.city.positions import read_positions, reports
from busroute.city.records import BoundingBox, Request
from busroute.tables.tally import Tally
from tests.city.tallies import printed

BOX = BoundingBox(10, 50, 10.1, 50.1)
DAY = date(2024, 3, 5)
HEADER = (
    "RecordedAtTime,DirectionRef,PublishedLineName,DestinationName,VehicleRef,"
    "VehicleLocation.Latitude,VehicleLocation.Longitude,ScheduledArrivalTime"
)


def report(clock, bus="V1", line="A", direction=0, lat=50.05, lon=10.05, day=5, to="Mill"):
    return f"2024-03-{day:02} {clock}:00,{direction},{line},{to},{bus},{lat},{lon},NA"


def text(*reports):
    return "\n".join([HEADER, *reports, ""]).encode()


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


RUN = [report("08:00", lon=10.01), report("08:10", lon=10.02), report("08:20", lon=10.03)]


@pytest.fixture
def read(tmp_path):
    def read(data, tally=None, box=BOX, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(data)
        request = Request(streets=None, positions=path, **{"day": DAY, "start_h": 8, "hours": 1} | options)
        return read_positions(request, box, tally or Tally())

    return read


def minutes(timetable):
    return {trip.bus: [round(h * 60) for h in trip.arrive_h] for trip in timetable.trips}


@pytest.mark.parametrize(
    "data",
    [
        text(*RUN),
        text(*reversed(RUN), RUN[1]),
        gzip.compress(text(*RUN)),
        bz2.compress(text(*RUN)),
        zipped(a_csv=text(RUN[0]), b_csv=text(*RUN[1:]), notes_txt="none"),
        text(*RUN).decode().replace("\n", "\r\n").encode("utf-16"),
        text(*RUN).replace(b",", b";").replace(b"0.0", b"0,0"),
        text(*RUN).replace(b"Mill", b'"Mill, north"'),
        text(*RUN).replace(b"Mill", b'"Mill'),
        text(*RUN).replace(b"05 ", b"05T").replace(b":00,", b":00.000-05:00,"),
    ],
    ids=lambda _: "",
)
def test_reports_become_a_trip_however_the_file_is_saved(read, data):
    (trip,) = read(data).trips
    assert (trip.bus, trip.pattern.line, trip.pattern.shape) == ("V1/1", "A", None)
    assert trip.pattern.stops.tolist() == [[10.01, 50.05], [10.02, 50.05], [10.03, 50.05]]
    assert trip.arrive_h.tolist() == trip.depart_h.tolist() == pytest.approx([0, 1 / 6, 1 / 3])


@pytest.mark.parametrize("chunk", [1, 250, 10_000_000])
def test_broken_rows_are_skipped_and_counted(read, monkeypatch, chunk):
    monkeypatch.setattr(reports, "CHUNK_CHARACTERS", chunk)
    broken = [
        *[
            report("08:01", to="Mill, north"),
            report("08:02")[:30],
            report("28:03"),
            report("08:04", bus="NA"),
        ],
        *[report("08:05", line=""), report("08:06", lat="NA"), report("08:07", lat=0, lon=0)],
        *[report("08:08", lat=95), report("08:09", lon="inf")],
    ]
    tally = Tally()
    assert minutes(read(text(RUN[0], *broken, "", *RUN), tally)) == {"V1/1": [0, 10, 20]}
    assert printed(tally)["position reports"] == {
        "kept": 3,
        "dropped: broken row, with too many or too few cells": 2,
        "dropped: broken row, with no valid time": 1,
        "dropped: broken row, with no valid vehicle": 1,
        "dropped: broken row, with no valid line": 1,
        "dropped: broken row, with no valid place": 4,
        "dropped: repeats a vehicle's report of the same moment": 1,
    }


def test_a_gap_a_turn_and_a_new_line_each_end_a_trip(read):
    data = text(
        *(report(clock) for clock in ("08:00", "08:05", "08:21", "08:25")),
        *(report(clock, direction=1) for clock in ("08:30", "08:35")),
        report("08:38", line="B", direction=1),
        *(report(clock, direction=1) for clock in ("08:40", "08:45")),
    )
    expected = {"V1/1": [0, 5], "V1/2": [21, 25], "V1/3": [30, 35], "V1/4": [40, 45]}
    assert minutes(read(data)) == minutes(read(data, lines=["a"])) == expected


def test_the_reports_just_outside_the_window_are_kept_across_midnight(read):
    before = [report(clock, day=4) for clock in ("23:50", "23:55")]
    data = text(*before, *(report(clock) for clock in ("00:05", "00:18", "00:20")))
    assert minutes(read(data, start_h=0, hours=0.25)) == {"V1/1": [-5, 5, 18]}


def test_trips_off_the_map_and_other_lines_are_dropped(read):
    tally = Tally()
    others = [
        report(clock, **fields)
        for clock in ("08:00", "08:10")
        for fields in ({"bus": "V2", "lat": 51}, {"bus": "V3", "line": "B"})
    ]
    assert list(minutes(read(text(*RUN, *others), tally, lines=["A"]))) == ["V1/1"]
    assert printed(tally)["trips"] == {
        "kept": 1,
        "dropped: far from the map": 1,
        "dropped: line not chosen": 1,
    }


def test_names_are_made_legal(read):
    (trip,) = read(text(*RUN).replace(b"V1", b"V|1\x1b").replace(b",A,", b",A|B,"), lines=["A|B"]).trips
    assert (trip.bus, trip.pattern.line) == ("V/1/1", "A/B")


def test_a_report_that_jumps_away_is_left_out_and_named(read, caplog):
    log = text(*RUN, report("08:11", lat=50.15, lon=10.021), report("08:12", lon=10.022))
    assert minutes(read(log)) == {"V1/1": [0, 10, 12, 20]}
    assert 'vehicle "V1" at 08:11' in caplog.text


def test_the_busiest_day_and_hours_on_the_map_are_chosen_aloud(read, caplog):
    caplog.set_level(logging.INFO, "busroute")
    busy = [report(clock, day=7) for clock in ("06:00", "16:50", "17:00", "17:10")]
    far = [report(f"03:0{minute}", day=9, lat=51) for minute in range(9)]
    assert read(text(*RUN, *busy, *far), day=None, start_h=None, hours=2).window == (date(2024, 3, 7), 16, 2)
    assert "2024-03-07" in caplog.text and "16:00 to 18:00" in caplog.text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"day": date(2024, 3, 6)}, "reports on 2024-03-05; on 2024-03-05 within 08:00 to 09:00"),
        ({"day": date(2024, 3, 6), "start_h": None}, "no reports on the map on 2024-03-06.*2024-03-05"),
        ({"start_h": 12}, "12:00 to 13:00.*within 08:00 to 09:00"),
        ({"lines": ["AA"]}, 'Did you mean "A"'),
        ({"box": BoundingBox(1, 2, 3, 4)}, "don't overlap.*10.010 to 10.030.*1.000 to 3.000"),
    ],
)
def test_an_empty_choice_says_what_there_is(read, options, words):
    with pytest.raises(InputError, match=words):
        read(text(*RUN), **options)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (text(), "no reports"),
        (text(*RUN).replace(b"VehicleRef", b"Bus"), '"VehicleRef" is missing'),
        (text(*RUN).replace(b"2024-03-05", b"03/05/2024"), 'line 2: RecordedAtTime is "03/05/2024 08:00:00"'),
        (gzip.compress(text(*RUN))[:-20], "cannot be unpacked"),
        (zipped(a_csv=text(*RUN))[:-30], "cannot be unpacked"),
        (zipped(stops_txt="stop_id"), "no .csv file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files(read, data, words):
    with pytest.raises(InputError, match=words):
        read(data)


def test_a_logged_vehicle_drives_14_hours_at_the_speed_of_its_trips(read):
    back = [report("08:30", direction=1, lon=10.03), report("08:40", direction=1, lon=10.02)]
    timetable = read(text(*RUN, *back))
    assert [trip.vehicle for trip in timetable.trips] == ["V1", "V1"]
    day = timetable.vehicles["V1"]
    speed_kmh = 1.3 * 0.714 * 6  # 0.01° in 10 minutes
    assert (day.km, day.hours, day.window_h) == pytest.approx((14 * speed_kmh, 14, 0.5), rel=1e-3)


def test_every_row_of_the_real_log_is_accounted_for(shared):
    path = shared / "cities/brooklyn/mta_1712.csv"
    tally = Tally()
    timetable = read_positions(
        Request(streets=None, positions=path, day=None, start_h=None, hours=3),
        BoundingBox(-74.04, 40.59, -73.77, 40.78),
        tally,
    )
    counts = printed(tally)["position reports"]
    assert sum(counts.values()) == len(path.read_text().splitlines()) - 1
    assert counts["kept"] == sum(len(trip.arrive_h) for trip in timetable.trips)
