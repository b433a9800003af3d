import zipfile
from datetime import date

import pytest

from busroute.base.errors import InputError
from busroute.city.gtfs import feed_files
from busroute.city.records import BoundingBox
from tests.city.feeds import STOPS, buses, calls, feed, files, in_two_places, read, write


@pytest.mark.parametrize("name", ["feed", "feed.zip"])
@pytest.mark.parametrize("inner", ["", "a/b/"])
def test_zip_or_folder_with_inner_folders_capitals_and_litter(tmp_path, name, inner):
    texts = {inner + file.upper(): text for file, text in files().items()}
    texts |= {"__MACOSX/stop_times.txt": "\0", f"{inner}._stops.txt": "\0", f"{inner}shapes.txt": ""}
    assert buses(write(tmp_path / name, texts)) == ["1-08:00"]


def test_two_feeds_may_use_the_same_ids(tmp_path):
    other = feed(tmp_path / "b", stop_times=calls("t", "08:00", "08:20", stops="CA"))
    timetable, _ = read(feed(tmp_path / "a"), other)
    assert [(t.bus, t.pattern.stops[0, 0]) for t in timetable.trips] == [
        ("1-08:00", 10.02),
        ("1-08:00#2", 10),
    ]


def test_a_feed_given_twice_does_not_double_the_buses(tmp_path):
    times = [row for trip in "tu" for row in calls(trip, "08:00", "", "08:30")]
    twins = {"trips": ["r,week,t", "r,week,u"], "stop_times": times}
    folder = feed(tmp_path / "a", **twins)
    copy = feed(tmp_path / "b.zip", **twins)
    timetable, amounts = read(folder, folder, copy)
    assert len(timetable.trips) == 1
    assert amounts["trips in the window"]["dropped: repeats another trip of its line"] == 1
    assert amounts["trips in the window"]["dropped: also in another feed"] == 2


def test_a_feed_saved_by_a_spreadsheet(tmp_path):
    texts = files(
        trips=["r,week,007"],
        stop_times=["7,1:00:00 PM,1:00:00 PM,A,1.0", "7,13:30,13:30,C,2.0"],
        calendar=["week,TRUE,1,1,1,1,0,0,2024-01-01,2024-01-31"],
    )
    saved = {name: text.replace(",", ";").replace(".", ",").encode("utf-16") for name, text in texts.items()}
    (trip,) = read(write(tmp_path, saved), start_h=13)[0].trips
    assert trip.arrive_h.tolist() == [0, 0.5]
    assert trip.pattern.stops.tolist() == [[10, 50], [10.02, 50]]


def test_numbers_in_other_spellings(tmp_path):
    path = feed(tmp_path, routes=["r,1,,３"], calendar=["week,1E+00,0,0,0,0,0,0,20240101,20240131"])
    assert buses(path) == ["1-08:00"]


def test_the_size_of_the_pieces_changes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(feed_files, "CHUNK_ROWS", 1)
    path = feed(tmp_path, trips=["r,week,t,s"], shapes=["s,50,10.02,2", "other,1,1,1", "s,50,10,1"])
    (trip,) = read(path)[0].trips
    assert trip.arrive_h.tolist() == [0, 0.25, 0.5]
    assert trip.pattern.shape.tolist() == [[10, 50], [10.02, 50]]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stops": None}, "has no stops.txt"),
        ({"calendar": None}, "no calendar.txt or calendar_dates.txt"),
        ({"routes": ["r,1,,2"]}, 'no bus routes; route_type is only "2"'),
        ({"trips": []}, "trips.txt has no rows"),
        ({"trips": ["r,other,t"]}, "service in neither calendar: 1"),
        ({"stops": ["X,50,10"]}, "stop not in stops.txt"),
        ({"stop_times": []}, "fewer than two stops"),
        ({"stops": ["A,50,0,10,0", "B,50,0,10,01"]}, "stops.txt, line 2: 5 cells under a header of 4"),
        ({"stops": [*STOPS, '"D,50,10']}, "stops.txt, line 5: a quote opens"),
        ({"stops": ["1.2E+11,50,10", "1.2E+11,50,11"]}, "line 3: .* a spreadsheet has rounded"),
        (
            {"calendar": ["week,1,1,1,1,1,0,0,01/02/2024,20240131"]},
            'line 2: start_date is "01/02/2024"; write',
        ),
        ({"stop_times": ["t,0.33,0.33,A,1"]}, 'stop_times.txt, line 2: arrival_time is "0.33"; write'),
        ({"frequencies": ["t,00:00:00,999:00:00,1"] * 2}, "departures, over the limit"),
    ],
)
def test_an_unusable_feed_is_refused_with_its_cause(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        read(feed(tmp_path / "feed.zip", **tables))


def test_bad_archives_are_refused(tmp_path):
    path = feed(tmp_path / "feed.zip")
    whole = path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        inside = archive.getinfo("stops.txt").header_offset + 45
    locked = bytearray(whole)
    locked[whole.index(b"PK\x01\x02") + 8] |= 1
    for content, message in [
        (whole[:-40], "damaged"),
        (whole[:inside] + b"\xff" * 8 + whole[inside + 8 :], "damaged"),
        (b"<html>", "not a zip"),
        (locked, "password"),
    ]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            read(path)
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.zip")


def test_a_folder_of_feeds_is_refused(tmp_path):
    feed(tmp_path / "a"), feed(tmp_path / "b")
    with pytest.raises(InputError, match='several feeds, such as "a" and "b"'):
        read(tmp_path)


def test_the_limit_is_on_the_unzipped_size(tmp_path, monkeypatch):
    monkeypatch.setattr(feed_files, "MAX_BYTES", 10_000)
    path = feed(tmp_path / "feed.zip", stops=STOPS * 1000)
    assert path.stat().st_size < 10_000
    with pytest.raises(InputError, match="over the limit"):
        read(path)


def test_brooklyn_agrees_with_an_independent_count(shared):
    path = shared / "cities/brooklyn/gtfs_brooklyn_9routes_2010.zip"
    timetable, _ = read(path, box=BoundingBox(-74.05, 40.55, -73.83, 40.76), day=date(2010, 7, 14), hours=3)
    assert len({trip.bus for trip in timetable.trips}) == 320
    assert len({trip.pattern.line for trip in timetable.trips}) == 9
    assert timetable.bus_hours == pytest.approx(242.5, abs=0.05)


def test_every_other_real_feed_is_read(shared):
    paths = [*shared.glob("cities/*/*.zip"), *shared.glob("gtfs-feeds/*")]
    assert len(paths) > 1
    for path in (path for path in paths if "9routes" not in path.name):
        timetable, _ = read(path, box=BoundingBox(-180, -85, 180, 85), day=None, start_h=None)
        assert timetable.bus_hours > 0 and not in_two_places(timetable)
        for trip in timetable.trips:
            times_h = [h for call in zip(trip.arrive_h, trip.depart_h, strict=True) for h in call if h == h]
            assert times_h == sorted(times_h)
            assert trip.depart_h[0] < 1 and trip.arrive_h[-1] > 0
        with pytest.raises(InputError, match="don't overlap"):
            read(path)
