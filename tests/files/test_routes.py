import itertools

import pytest

from busroute import InputError, Options, Route, Schedule
from busroute.files.routes.reader import replay_file
from busroute.files.routes.writer import routes_bytes
from busroute.replay import replay
from tests.replay.town import BUSES, town

LOOP = Route((1, 2, 4, 2, 3, 5), ((0, 3),))
BARE = "ev,status,path,charges\n"
FULL = "ev,status,residual_kwh,distance_km,drive_h,wait_h,arrive_h,charged_kwh,path,charges\n"


def write(problem, *routes):
    return routes_bytes(problem, replay(problem, Schedule.from_routes(routes), Options())).decode()


def read(folder, problem, text, **options):
    (folder / "routes.csv").write_text(text, "utf-8")
    return replay_file(folder / "routes.csv", problem, Options(**options))


def test_the_written_file_reads_back(tmp_path):
    problem = town(tmp_path, {}, {}, {"destination": "a"})
    routes = [LOOP, Route(status="too_late"), Route()]
    text = write(problem, *routes)
    assert text.splitlines() == [
        FULL.strip() + ",road_choices,charge_steps",
        "e1,ok,21.000000000,9.000000000,0.600000000,0.200000000,0.800000000,20.000000000,"
        "a|b|c|b|c|d|e,x@0.500000000,0#1,3",
        "e2,too_late,,,,,,,,,,",
        "e3,ok,10.000000000,0.000000000,0.000000000,0.000000000,0.000000000,0.000000000,a,,,",
    ]
    result = read(tmp_path, problem, text)
    assert result.ok
    assert list(result.schedule) == routes


def test_awkward_names_read_back_and_are_no_formulas(tmp_path):
    roads = 'from,to,length_km,time_h\n=a,"é, 007",1,1\n'
    buses = 'bus,from,to,enter_h,speed_kmh\n@x@1,=a,"é, 007",0.5,10\n'
    problem = town(
        tmp_path, {"ev": "+1", "source": "=a", "destination": '"é, 007"'}, roads=roads, buses=buses
    )
    text = write(problem, Route([0], [(0, 0)]))
    assert all(cell in text for cell in ("'+1", "'=a|é, 007", "'@x@1@0.5"))
    result = read(tmp_path, problem, text)
    assert result.ok
    assert result.charged_kwh[0] == pytest.approx(10)


def test_twin_passages_have_a_slot_each(tmp_path):
    problem = town(tmp_path, {}, {}, buses=BUSES + "z,d,e,1,200,\nz,d,e,1,200,\n")
    text = write(problem, Route([0, 2, 3, 5], [(2, 3)]), Route([0, 2, 3, 5], [(3, 3)]))
    assert read(tmp_path, problem, text, slots=1).ok


@pytest.mark.parametrize(
    ("old", "new", "rule", "words"),
    [
        ("a|b|c|b", "a|c|c|b", "continuity", 'no road from "a" to "c"'),
        ("a|b|c|b", "a|q|c|b", "continuity", 'no node "q"'),
        ("a|b|c|b", "c|b|c|b", "continuity", 'starts at "c"'),
        ("|d|e", "|d", "continuity", 'ends at "d"'),
        ("a|b|c|b|c|d|e", "", "continuity", "empty"),
        ("0#1", "0#2", "continuity", "0#2"),
        ("0#1", "6#0", "continuity", "6#0"),
        ("0#1", "", "misreported", "distance_km is 9, but the route gives 8"),
        ("x@", "w@", "meeting", 'no bus "w"'),
        ("x@0.500000000", "x@0.500010000", "meeting", "nearest time is 0.5 h"),
        ("0#1,3", "0#1,1", "meeting", "bus's roads"),
        ("x@0.500000000", "x@0.5|y@1", "charges", "limit is 1"),
        ("x@0.500000000", "", "misreported", "charged_kwh is 20"),
        ("21.000000000", "21.000010000", "misreported", "residual_kwh"),
        ("0.600000000", "0.5", "misreported", "drive_h"),
        ("0.200000000", "0", "misreported", "wait_h"),
        ("0.800000000", "1", "misreported", "arrive_h"),
        ("e1,ok", "e1,no_path", "misreported", "yet it has a path"),
        ("e1,ok", "e9,ok", "misreported", "has no row"),
        ("e1,ok", "e9,no_path\ne1,ok", "misreported", "not in the fleet"),
        ("e1,ok", "e1,no_path\ne1,ok", "misreported", "lines 2 and 3"),
    ],
)
def test_tampering_is_named(tmp_path, old, new, rule, words):
    problem = town(tmp_path)
    violations = read(tmp_path, problem, write(problem, LOOP).replace(old, new)).violations
    assert any(violation.rule == rule and words in violation.sentence for violation in violations), violations


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("21.000000000", "much", 'line 2: residual_kwh is "much"'),
        ("x@0.500000000", "x", 'line 2: charges is "x"'),
        ("0#1", "long", 'line 2: road_choices is "long"'),
        ("0#1,3", "0#1,-3", 'line 2: charge_steps is "-3"'),
        ("e1,ok", "e1,", "line 2: status is empty"),
        (",path", ",way", '"path" is missing'),
    ],
)
def test_a_garbled_file_is_bad_input(tmp_path, old, new, words):
    problem = town(tmp_path)
    with pytest.raises(InputError, match=words):
        read(tmp_path, problem, write(problem, LOOP).replace(old, new))


@pytest.mark.parametrize(
    ("ev", "text", "first_road"),
    [
        ({}, BARE + "e1,OK,a | b | c | d | e,x@0:30", 0),
        ({"depart_h": 0.35}, BARE + "e1,ok,a|b|c|d|e,x@0.5", 1),
        ({"deadline_h": 0.4}, BARE + "e1,ok,a|b|c|d|e,", 1),
        ({}, FULL + "e1,ok,23,7,0.4,0.4,0.8,20,a|b|c|d|e,x@0.5", 1),
        ({"speed_factor": 3}, FULL + "e1,ok,4,6,0.17,0,0.167,0,a|b|c|d|e,", 0),
    ],
    ids=["shortest", "to meet the bus", "to be on time", "as the numbers say", "rounded"],
)
def test_a_parallel_road_is_inferred(tmp_path, ev, text, first_road):
    result = read(tmp_path, town(tmp_path, ev), text)
    assert result.violations == ()
    assert result.schedule[0].roads == (first_road, 2, 3, 5)


def test_an_ev_without_a_route_may_have_nan_for_numbers(tmp_path):
    assert read(tmp_path, town(tmp_path), FULL + "e1,infeasible,nan,NaN,NA,None,,,,").ok


def test_no_reading_is_invented(tmp_path):
    problem = town(
        tmp_path, {"deadline_h": 0.4, "initial_kwh": 6.5}
    )  # one road is too slow, the other too long
    assert not read(tmp_path, problem, BARE + "e1,ok,a|b|c|d|e,").ok


def test_the_visit_that_meets_the_bus_is_inferred(tmp_path):
    problem = town(tmp_path, {"deadline_h": 0.8}, buses="bus,from,to,enter_h,speed_kmh\nx,b,c,0.5,10\n")
    result = read(tmp_path, problem, BARE + "e1,ok,a|b|c|b|c|d|e,x@0.5")
    assert result.ok
    assert result.schedule[0].charges == ((0, 3),)


def test_every_mix_of_parallel_roads_is_recovered_from_its_numbers(tmp_path):
    roads = "from,to,length_km,time_h\n" + "".join(
        f"{n},{n + 1},0.1,0.1\n{n},{n + 1},{0.1 + 2**n / 10},{0.05 + n / 30}\n" for n in range(4)
    )
    routes = [Route(mix) for mix in itertools.product(*([2 * n, 2 * n + 1] for n in range(4)))]
    evs = [{"source": 0, "destination": 4}] * len(routes)
    problem = town(tmp_path, *evs, roads=roads, buses=BUSES.splitlines()[0])
    text = "\n".join(line.rsplit(",", 2)[0] for line in write(problem, *routes).splitlines())
    result = read(tmp_path, problem, text)
    assert result.ok
    assert list(result.schedule) == routes
