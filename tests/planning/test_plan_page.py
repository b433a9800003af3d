"""`busroute plan` and its page, on a town that can be worked out on paper.

With no charge an EV drives 6 km and keeps 4 kWh. Bus x gives it 20 kWh and bus y gives it 10, with no detour.
"""

import re
import signal
from threading import Event

import numpy as np
import pytest
from typer.testing import CliRunner

from busroute import Options, solve, verify
from busroute.cli.app import app
from busroute.files.ownership import LEDGER
from busroute.files.routes.reader import replay_file
from busroute.planning import plan as planning
from busroute.planning.demo import demo_problem
from busroute.planning.page import figures as plan_figures
from busroute.planning.page import words as plan_words
from busroute.planning.page.folder import SIGNATURES
from busroute.planning.records import LineSet
from tests.analysis.test_pages import NODES, SCRIPT, WIDTHS, run
from tests.experiments.sample import read_rows
from tests.replay.town import BUSES, ROADS, town

SECTIONS = "lateness uptake money batteries lines chargers sets drivers buses others assumptions"
HEADER = "bus,from,to,enter_h,speed_kmh,via\n"


@pytest.fixture(autouse=True)
def few_days(monkeypatch):
    monkeypatch.setattr("busroute.planning.outlook._DAYS", (3, 3))


def planned(home, *flags, evs=({}, {}), nodes=NODES, **files):
    if nodes:
        (home / "nodes.csv").write_text(nodes)
    town(home, *evs, **files)
    said = run("plan", home, home / "fleet.csv", "--out", home / "plan", *flags).stdout
    return home / "plan" / "plan.html", said


def text(page, selector="body"):
    page.eval_on_selector_all("details", "all => all.forEach(one => one.open = true)")
    words = page.inner_text(selector)
    assert not re.search(r"\b(nan|inf|None|fopt)\b", words) and "\\" not in words
    return words


def sections(page):
    return page.eval_on_selector_all("section", "all => all.map(one => one.id).join(' ')")


def measures(out):
    return {row["measure"]: row["value"] for row in read_rows(out / "summary.csv")}


def test_the_tables_hold_the_answers_and_the_routes_pass(tmp_path):
    path, said = planned(tmp_path)
    out = path.parent
    assert {file.name for file in out.iterdir()} == {*SIGNATURES, LEDGER}
    assert (
        out / "lines.csv"
    ).read_text() == "count,lines,gain_kwh,bound_kwh,vehicles\n1,x,20,20,1\n2,x|y,30,30,2\n"
    assert [(row["from"], row["delivered_kwh"]) for row in read_rows(out / "map.csv")] == [
        ("b", "10"),
        ("c", "10"),
    ]
    facts = measures(out)
    assert facts["driving_kwh"] == "12" and facts["driver_extra_min_max"] == "24"
    assert facts["sent_kwh_per_hour"] == "100" and facts["own_kwh_per_hour"] == "12"
    assert "from equipping at least 1 bus on 1 of the 2 lines (x)." in said
    assert "not known whether road speeds allow for traffic" in said
    run("verify", tmp_path, tmp_path / "fleet.csv", out / "routes.csv", "--slots", 1)


@pytest.mark.parametrize("width", WIDTHS)
def test_the_page_answers_on_its_first_screen(tmp_path, visit, width):
    (tmp_path / "window.csv").write_text("date,start,hours\n2016-03-10,08:00,2.5\n")
    roads = ROADS.replace("\n", ",OpenStreetMap\n").replace("OpenStreetMap", "origin", 1)
    page = visit(planned(tmp_path, roads=roads)[0], width)
    assert text(page, "#when") == "Thursday 10 March 2016, 08:00 to 10:30"
    assert page.locator("#answer p").count() == 3 and "unlimited energy" in text(page, "#answer")
    assert page.locator("#ladder dt").count() == 3 and "batteries" not in text(page, "#ladder")
    assert page.locator("#map").bounding_box()["y"] < 800
    assert "The journeys' origin is not known" in text(page, "#sources")
    assert "© OpenStreetMap contributors" in text(page, "#map")
    assert sections(page) == SECTIONS.replace(" batteries", "")
    assert "hard to believe" in text(page, "header") and "no demonstration" in text(page)
    assert page.text_content("#scale text") == "500 m"
    assert page.evaluate("document.querySelector('#scale path').getBBox().width") == pytest.approx(
        page.evaluate("document.querySelector('.streets').getBBox().width") * 0.5 / 3, rel=0.01
    )


def with_spare(home, spare_kwh, *flags):
    """One vehicle runs both buses, for 5 hours a day. A cold day takes half of what it can spare."""
    (home / "vehicles.csv").write_text(f"vehicle,spare_kwh,day_h,day_spare_kwh\nv,{spare_kwh},5,120\n")
    buses = "bus,from,to,enter_h,speed_kmh,via,vehicle\nx,b,d,0.5,10,c,v\ny,d,e,1,20,,v\n"
    return planned(home, "--lines", 2, *flags, buses=buses)


@pytest.mark.parametrize("width", WIDTHS)
def test_a_plan_keeps_to_what_its_vehicles_can_spare(tmp_path, visit, width):
    path, said = with_spare(tmp_path, 25)
    out = path.parent
    assert "1 bus on every line (x and y)" in said and "The buses' batteries are the limit" in said
    facts = measures(out)
    names = ("vehicles", "spare_kwh", "gain_kwh_per_vehicle", "unlimited_gain_kwh")
    assert [facts[name] for name in names] == ["1", "25", "20", "30"]
    assert [row["vehicles"] for row in read_rows(out / "lines.csv")] == ["1", "1"]
    rows = (out / "sensitivity.csv").read_text().splitlines()
    assert {"bus_kwh,10,10", "bus_kwh,40,30", "spare_kwh_today,25,20", "spare_kwh_cold_day,12.5,10"} < {*rows}
    run("verify", tmp_path, tmp_path / "fleet.csv", out / "routes.csv", "--slots", 1, "--bus-kwh", "spare")
    page = visit(path, width)
    assert sections(page) == SECTIONS and page.locator(".warning").count() == 0
    assert page.locator("#ladder dd").all_inner_texts()[:3] == ["30 kWh", "20 kWh", "20 kWh"]
    assert page.locator("#drivers").bounding_box()["height"] < 100
    page.emulate_media(media="print")
    assert page.locator("#drivers").bounding_box()["height"] > 150
    assert page.locator("#curve svg .mark1, #curve svg .mark2").count() == 2
    assert "12 kW more" in text(page, "#batteries") and not re.search("500 kWh|never runs short", text(page))


@pytest.mark.parametrize(
    ("spare_kwh", "flags", "words"),
    [
        (100, (), "Meetings with cars are the limit"),
        (25, ("--station-kw", 1000), "Too few cars meet the buses"),
        (19, (), "The batteries of the buses that meet cars"),
        (25, ("--bus-kwh", "any"), "This plan overdraws 1 vehicle"),
        (100, ("--bus-kwh", 10), "With 10 kWh a bus"),
        (0, (), "The average bus may give 0 kWh"),
    ],
)
def test_the_page_says_what_limits_the_gain(tmp_path, spare_kwh, flags, words):
    assert words in with_spare(tmp_path, spare_kwh, *flags)[0].read_text()


@pytest.mark.parametrize(
    ("flags", "plug_kwh", "cost", "opening", "words"),
    [
        ((), 17.6, 104_000, "Expect", "costs $104,000, so"),
        (("--plug-cost", 500, "--plug-use", 1), 110, 500, "The idea does badly here", "costs 500, so"),
    ],
)
def test_the_break_even_price_buys_as_much_energy_as_a_plug(tmp_path, flags, plug_kwh, cost, opening, words):
    """The one bus is expected to give up to 20 kWh. A plug has 100 kW until 1.1 h."""
    path, said = with_spare(tmp_path, 25, "--bus-delay-min", 1, *flags)
    facts = measures(path.parent)
    expected_kwh = float(facts["expected_gain_kwh"])
    assert 10 < expected_kwh <= float(facts["online_gain_kwh"]) == 20
    assert float(facts["break_even_cost_per_bus"]) / expected_kwh == pytest.approx(cost / plug_kwh)
    assert said.startswith(opening) and words in said and ("$" in path.read_text()) == (not flags)
    curves = {
        (row["curve"], row["value"]): row["gain_kwh"] for row in read_rows(path.with_name("outlook.csv"))
    }
    assert curves["live", "1"] == facts["expected_gain_kwh"] and curves["uptake", "1"] == "20"


def test_a_long_window_shows_the_hours_of_the_clock_and_counts_a_bus_once(tmp_path, visit):
    """Time 0 is 23:00, so bus x runs before midnight and bus y after it."""
    (tmp_path / "window.csv").write_text("date,start,hours\n2024-01-09,23:00,24\n")
    buses = "bus,from,to,enter_h,speed_kmh,via,vehicle\nx,b,d,0.5,10,c,v\ny,d,e,1,20,,v@2024-01-10\n"
    path, said = planned(tmp_path, "--lines", 2, "--bus-kwh", 50, buses=buses)
    rows = path.with_name("hours.csv").read_text().splitlines()
    assert rows[1:] == ["0,0,0.1,10", *(f"{hour},0,0,0" for hour in range(1, 23)), "23,2,0.2,20"]
    assert "from 23:00 to 24:00, when the cars store 20 kWh" in text(visit(path, WIDTHS[0]), "#hours")
    assert "equipping 1 bus on" in said and measures(path.parent)["plug_most_kwh"] == "2400"
    assert "at most 50 kWh for each service day" in path.read_text()


@pytest.mark.parametrize(("enter_h", "vehicles", "each_kwh"), [(1, "1", 50), (0.6, "2", 25)])
def test_two_service_days_are_one_bus_unless_both_are_out_at_once(tmp_path, enter_h, vehicles, each_kwh):
    (tmp_path / "vehicles.csv").write_text("vehicle,spare_kwh\nv,35\nv@2024-01-10,15\n")
    buses = f"bus,from,to,enter_h,speed_kmh,via,vehicle\nx,b,d,0.5,10,c,v\ny,d,e,{enter_h},20,,v@2024-01-10\n"
    path, said = planned(tmp_path, "--lines", 2, buses=buses)
    assert (
        measures(path.parent)["vehicles"] == read_rows(path.with_name("lines.csv"))[1]["vehicles"] == vehicles
    )
    assert f"spare_kwh_today,{each_kwh},30" in path.with_name("sensitivity.csv").read_text()
    assert "this choice is" not in said  # there is only one way to take every line


def test_the_budgets_are_not_blamed_where_no_car_meets_a_bus(tmp_path):
    assert "no car can follow a bus" in with_spare(tmp_path, 25, "--extra-min", 0)[1]


def test_buses_that_are_hours_late_do_badly(tmp_path):
    said = with_spare(tmp_path, 25, "--bus-delay-min", 1440, "--plug-use", 0.5)[1]
    assert said.startswith("The idea does badly here")


def test_the_title_is_given_or_made_from_the_folder(tmp_path):
    titles = {"sao-paulo": "Sao Paulo", "new_york": "New York", "Aix-en-Provence": "Aix-en-Provence"}
    assert {name: plan_words.as_title(name) for name in titles} == titles
    page = planned(tmp_path, "--title", "Bath & Wells")[0].read_text()
    assert "<title>Charging cars from buses: Bath &amp; Wells" in page and "<h1>Bath &amp; Wells" in page


def interrupted(home, monkeypatch, presses, ends=True):
    """Ctrl-C is pressed as the search starts. If the search `ends`, that is once it is told to stop."""
    search, over = planning.best_line_sets, Event()

    def pressing(problem, options, wanted, stop):
        signal.raise_signal(signal.SIGINT)
        if presses == 2 and stop.wait(60):
            signal.raise_signal(signal.SIGINT)
        if ends and stop.wait(60):
            return search(problem, options, wanted, stop)
        over.wait(60)
        raise RuntimeError("abandoned")

    town(home, {}, {})
    with monkeypatch.context() as patch:
        patch.setattr(planning, "best_line_sets", pressing)
        usual = signal.signal(signal.SIGINT, signal.default_int_handler)
        result = CliRunner().invoke(app, ["plan", f"{home}", f"{home}/fleet.csv", "--out", f"{home}/plan"])
        assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    over.set()
    assert result.exit_code == 130
    return result.output


def test_ctrl_c_writes_the_best_plan_so_far_but_never_over_a_finished_one(tmp_path, monkeypatch):
    out = tmp_path / "plan"
    for _ in range(2):
        assert "Press Ctrl-C again" in interrupted(tmp_path, monkeypatch, 1)
        assert measures(out)["interrupted"] == "1" and "was interrupted" in (out / "plan.html").read_text()
    assert (
        float(measures(out)["gain_kwh"])
        == sum(float(row["gain_kwh"]) for row in read_rows(out / "drivers.csv"))
        > 0
    )
    assert "was interrupted" not in planned(tmp_path)[0].read_text() and measures(out)["interrupted"] == "0"
    before = {path: path.read_bytes() for path in out.iterdir()}
    assert "Nothing was written" in interrupted(tmp_path, monkeypatch, 1, ends=False)
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_a_second_ctrl_c_stops_at_once(tmp_path, monkeypatch):
    interrupted(tmp_path, monkeypatch, 2, ends=False)
    assert not (tmp_path / "plan" / "plan.html").exists()


def test_a_cold_day_is_not_guessed(tmp_path):
    (tmp_path / "vehicles.csv").write_text("vehicle,spare_kwh\nx,20\ny,20\n")
    assert "What a cold day leaves is not known" in planned(tmp_path)[0].read_text()


@pytest.mark.parametrize(
    ("flags", "words"), [((), "can give any amount of energy"), (("--bus-kwh", 20), "a budget of its own")]
)
def test_a_network_with_no_vehicles_gets_a_warning(tmp_path, flags, words):
    town(tmp_path)
    said = run("plan", tmp_path, tmp_path / "fleet.csv", "--out", tmp_path / "plan", *flags).stderr
    for shown in (said, (tmp_path / "plan" / "plan.html").read_text()):
        assert words in shown and "Import the network again" in shown


def test_names_appear_as_typed(tmp_path, visit):
    home = tmp_path / "<b>town"
    home.mkdir()
    page = visit(planned(home, buses=BUSES.replace("\nx,", f"\n={SCRIPT},"))[0], 360)
    assert text(page, "h1") == "<b>town" and SCRIPT in text(page, "#answer")
    assert page.locator("b, img, script").count() == 0
    assert not read_rows(home / "plan" / "lines.csv")[0]["lines"].startswith("=")


@pytest.mark.parametrize(
    ("case", "reason"),
    [({"buses": HEADER}, "has no buses"), ({"evs": [{"depart_h": 1.2}]}, "No line is worth equipping")],
)
@pytest.mark.parametrize("flags", [(), ("--extra-min", 0)])
def test_a_plan_with_nothing_to_gain_says_why(tmp_path, visit, case, reason, flags):
    path, said = planned(tmp_path, *flags, **case)
    page = visit(path)
    assert reason in said and reason in text(page)
    assert ("could give these drivers nothing" in said) == bool(flags)
    assert sections(page) == "chargers assumptions"
    assert "No energy is delivered" in text(page, "#map")


def test_a_single_line_with_no_places_and_no_date(tmp_path, visit):
    path, _ = planned(tmp_path, "--power-kw", 2, nodes=None, buses=HEADER + "y,d,e,1,20,\n")
    page = visit(path)
    assert "the only line (y)" in text(page) and "no choice to make" in text(page)
    assert "gives no date" in text(page, "#when") and "not to scale" in text(page, "#map")
    assert page.locator("#scale, #chart").count() == 0 and "hard to believe" not in text(page)


def test_a_car_that_needs_the_charge_has_no_direct_drive_to_compare(tmp_path, visit):
    page = visit(planned(tmp_path, evs=[{"initial_kwh": 3}])[0])
    assert "Without the charge, 1 car could not arrive" in text(page)


def test_an_unproved_set_is_shown_with_its_bound(tmp_path, visit, monkeypatch):
    found = [LineSet(("x",), 20.0, 25.0), LineSet(("x", "y"), 30.0, 30.0)]
    monkeypatch.setattr(planning, "best_line_sets", lambda *_: found)
    path, said = planned(tmp_path)
    page = visit(path)
    assert "not proved" in said and "within 20% of the best" in text(page, "#sets")
    assert page.locator("#sets td", has_text="proved best").count() == 1


def test_listed_stations_are_an_upper_bound(tmp_path, visit):
    nodes = "node,lon,lat\na,0,0\nb,0.02,0\nc,0.03,0\nd,0.03,0.01\ne,0.03,0.03\n"
    (tmp_path / "stations.csv").write_text("lat,lon,plugs,kw\n0,0.02,1,10\n")
    path, said = planned(tmp_path, "--stations", tmp_path / "stations.csv", nodes=nodes)
    words = text(visit(path), "#chargers")
    assert "upper bound" in words and "11 kWh" in words  # 10 kW until 1.1 h
    assert "one fast plug, which gives 18 kWh" in said  # not the list's slow one


def test_stations_take_column_and_crs_and_their_bound_is_rounded_up(tmp_path):
    nodes = "node,lon,lat\na,0,0\nb,0.02,0\nc,0.03,0\nd,0.03,0.01\ne,0.03,0.03\n"
    (tmp_path / "stations.csv").write_text("x,y,Rating\n2226,0,10.2\n")
    flags = ["--stations", tmp_path / "stations.csv", "--column", "kw=Rating", "--crs", "EPSG:3857"]
    path, _ = planned(tmp_path, *flags, nodes=nodes)
    assert "could send 12 kWh" in path.read_text()  # 11.22 in 1.1 h


def test_a_plan_replaces_only_a_plan(tmp_path):
    planned(tmp_path)
    path, said = planned(tmp_path, "--lines", 2)
    assert "every line (x and y)" in said
    path.with_name("drivers.csv").write_text("name,licence\nAda,1\n")
    before = path.read_bytes()
    result = CliRunner().invoke(app, ["plan", "--demo", "--out", str(path.parent)])
    assert result.exit_code == 2 and "drivers.csv" in result.output
    assert path.read_bytes() == before


@pytest.mark.parametrize("given", [[], ["city"], ["city", "fleet.csv", "--demo"]])
def test_it_takes_two_inputs_or_the_demo(tmp_path, given):
    result = CliRunner().invoke(app, ["plan", *given, "--out", str(tmp_path)])
    assert result.exit_code == 2 and "either NETWORK and FLEET, or --demo" in result.output


def test_the_demo_needs_no_files(tmp_path):
    assert "from equipping" in run("plan", "--demo", "--out", tmp_path).stdout
    gained = sum(float(row["gain_kwh"]) for row in read_rows(tmp_path / "drivers.csv"))
    facts = measures(tmp_path)
    assert gained == pytest.approx(float(facts["gain_kwh"]))
    assert gained <= float(facts["drawn_kwh"]) <= float(facts["spare_kwh"])
    whole = demo_problem()
    lines = read_rows(tmp_path / "lines.csv")
    chosen = lines[int(facts["lines_chosen"]) - 1]
    assert float(lines[int(chosen["count"]) - 2]["gain_kwh"]) < float(facts["driving_kwh"]) <= gained
    rules = Options(slots=1, bus_kwh="spare")
    checked = replay_file(tmp_path / "routes.csv", whole.with_lines(chosen["lines"].split("|")), rules)
    uncharged = verify(whole.network, whole.fleet, solve(whole.network, whole.fleet, max_charges=0))
    assert checked.ok and np.nansum(checked.residual_kwh) - np.nansum(
        uncharged.residual_kwh
    ) == pytest.approx(gained)


def test_a_huge_map_is_drawn_coarser(monkeypatch):
    monkeypatch.setattr(plan_figures, "_MAX_SEGMENTS", 100)
    along = np.arange(1000.0)
    assert 25 < plan_figures._path(np.column_stack([along, along, along + 1, along])).count("M") <= 100


def test_numbers_are_rounded_as_a_person_would():
    numbers = {0: "0", -1e-9: "0", 0.01: "under 0.1", 0.44: "0.4", 9.96: "10", 1234: "1,200"}
    assert {value: plan_words.number(value) for value in numbers} == numbers
    minutes = {0.5: "under a minute", 1.2: "1 minute", 89: "89 minutes", 152: "2½ hours", 1235: "21 hours"}
    assert {value: plan_words.duration(value) for value in minutes} == minutes
    shares = {0: "0%", 0.004: "under 1%", 0.996: "over 99%", 1: "100%"}
    assert {value: plan_words.percent(value) for value in shares} == shares


def test_a_big_network_with_no_places_has_no_map(tmp_path, visit):
    roads = ROADS + "".join(f"e,n{number},1,0.1\n" for number in range(300))
    assert "There is no map" in text(visit(planned(tmp_path, nodes=None, roads=roads)[0]))


def test_a_trip_that_needs_more_than_a_battery_is_beyond_belief(tmp_path):
    _, said = planned(tmp_path, "--power-kw", 5000, "--efficiency", 0.02)  # it sends 1,000 kWh to store 20
    assert "1 bus trip would need more than a full battery" in said


def test_stations_that_all_lie_elsewhere(tmp_path, visit):
    (tmp_path / "stations.csv").write_text("lat,lon,plugs\n50,50,1\n")
    nodes = NODES.replace("x_km,y_km", "lon,lat")
    path, said = planned(tmp_path, "--stations", tmp_path / "stations.csv", nodes=nodes, buses=HEADER)
    assert "none to compare with" in said and "0 listed stations" in text(visit(path))


def test_an_upper_bound_is_rounded_up():
    bounds = {0.3: "0.3", 9.91: "10", 322: "322", 322.1: "323", 9278.7: "9,280", 150_002: "151,000"}
    assert {value: plan_words.number_bound(value) for value in bounds} == bounds
