"""In the sample town each bus is a passage: `first` sends 20 kWh and `second` 10. Vehicle 007 runs both."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import busroute
from busroute.algorithms.steps.baseline import baseline_of
from busroute.cli.app import app
from busroute.cli.summary import comparison, summary
from busroute.files.network import network_files
from tests.experiments.sample import FROM_FILE, read_rows, write_config

BUSES = "bus,from,to,enter_h,speed_kmh,vehicle\nfirst,a,b,0.1,50,007\nsecond,b,c,0.5,50,007\n"
FILES = "town fleet.csv routes.csv"


@pytest.fixture(autouse=True)
def in_town(tmp_path, monkeypatch):
    write_config(tmp_path, FROM_FILE)
    monkeypatch.chdir(tmp_path)
    Path("town/buses.csv").write_text(BUSES)
    spare("007,25\nidle,3")


def spare(rows):
    Path("town/vehicles.csv").write_text(f"vehicle,spare_kwh\n{rows}\n")


def run(command, code=0):
    result = CliRunner().invoke(app, command, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return " ".join(result.output.split())


def problem():
    network = busroute.load_network("town")
    return busroute.Problem(network, busroute.load_fleet("fleet.csv", network))


def test_an_overdrawn_vehicle_is_noted_without_a_budget_and_named_with_one():
    note = "overdraws 1 of the 1 vehicle, by 5.000 kWh"
    assert note in run("solve town fleet.csv --algorithm fopt --out routes.csv")
    for command in (f"verify {FILES}", f"stress {FILES} --replays 2"):
        assert note in run(command)
        assert 'vehicle "007", which gives 30 kWh in all and may give 25.' in run(
            f"{command} --bus-kwh spare", 1
        )
        assert "overdraws" not in run(f"{command} --bus-kwh 30")
    run(f"verify {FILES} --bus-kwh 29.999999", 1)


def test_a_charge_draws_its_whole_power_whatever_the_ev_keeps():
    network, fleet = vars(problem()).values()
    schedule = busroute.solve(network, fleet, "opt")  # x and y both follow `first`
    replay = busroute.verify(network, fleet, schedule, efficiency=0.1, bus_kwh=20)
    assert list(replay.drawn_kwh) == [40]
    assert [(one.ev, one.rule) for one in replay.violations] == [("y", "budget")]


@pytest.mark.parametrize("algorithm", ["rsa", "opt"])
def test_an_algorithm_that_cannot_keep_a_budget_refuses_it(algorithm):
    solve = f"solve town fleet.csv --algorithm {algorithm} --bus-kwh 5"
    assert f'--bus-kwh is "5", but {algorithm} does not' in run(solve, 2)
    assert "0 charged" in run(f"{solve} --max-charges 0")


def test_the_replay_holds_a_users_algorithm_to_the_budget():
    def careless(problem, options):
        return busroute.solve(problem.network, problem.fleet, "opt")

    with pytest.raises(RuntimeError, match='overdraws vehicle "007"'):
        busroute.solve(*vars(problem()).values(), careless, bus_kwh="spare")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("idle,3", 'vehicles.csv: the vehicle "007" of buses.csv is missing; add a row'),
        ("007,3\n007,4", 'line 3: vehicle is "007"; line 2 has that name too'),
        ("007,-3", 'line 2: spare_kwh is "-3"; it must be at least 0'),
        ("007,", "line 2: spare_kwh is empty"),
        ("7,3", 'line 2: vehicle is "7"; buses.csv has no such vehicle: did you mean "007"?'),
        ("02-Jan,3", "if a spreadsheet made a date of it"),
    ],
)
def test_a_fault_in_vehicles_csv_is_named(rows, message):
    spare(rows)
    assert message in run("solve town fleet.csv", 2)


@pytest.mark.parametrize("column", ["day_km", "day_h", "day_spare_kwh"])
def test_a_vehicles_day_cannot_be_negative(column):
    Path("town/vehicles.csv").write_text(f"vehicle,spare_kwh,{column}\n007,3,-1\n")
    assert f'line 2: {column} is "-1"; it must be at least 0' in run("solve town fleet.csv", 2)


def test_spare_needs_vehicles_csv():
    Path("fleet.csv").rename("town/vehicles.csv")  # a fleet may go by that name
    run("solve town town/vehicles.csv")
    Path("town/vehicles.csv").rename("fleet.csv")
    remedy = "; the network has no vehicles.csv"
    assert f'--bus-kwh is "spare"{remedy}' in run("solve town fleet.csv --algorithm sea --bus-kwh spare", 2)
    assert f'--bus-kwh is "spare"{remedy}' in run("plan town fleet.csv --bus-kwh spare --out plan", 2)
    Path("trial.yaml").write_text(f"{FROM_FILE}parameters:\n  bus_kwh: spare\n")
    assert f"line 4: bus_kwh is spare{remedy}" in run("sweep trial.yaml", 2)
    with pytest.raises(busroute.InputError, match=remedy):
        busroute.solve(*vars(problem()).values(), lambda problem, options: 1 / 0, bus_kwh="spare")


def test_vehicles_survive_files_and_networkx():
    text = "vehicle,spare_kwh,day_km,day_h\n007,25,110.5,\nidle,3,,9\n"
    Path("town/vehicles.csv").write_text(text)
    network = problem().network
    files = network_files(busroute.from_networkx(busroute.to_networkx(network)))
    assert files["vehicles.csv"].decode() == text and files["buses.csv"].count(b",007\n") == 2
    graph = busroute.to_networkx(network)
    del graph.graph["vehicles"]["007"]
    with pytest.raises(busroute.InputError, match='spare_kwh of vehicle "007" is missing'):
        busroute.from_networkx(graph)


def test_the_gap_is_a_share_of_the_gain_rounded_up():
    town = problem()
    options = busroute.Options(bus_kwh=30)
    schedule = busroute.solve(town.network, town.fleet, "fopt")
    total_kwh = np.nansum(busroute.verify(town.network, town.fleet, schedule).residual_kwh)
    schedule = replace(schedule, bound_kwh=total_kwh + 1, optimal=False)
    result = busroute.verify(town.network, town.fleet, schedule)
    baseline = baseline_of(town, options, "fopt", result.charged, result.residual_kwh)
    assert "gap 1.000 kWh" in summary(town, result, options)
    assert "30.000 kWh; the gap to the bound is 3.34% of that" in comparison(result, baseline, options)


def test_a_sweep_mixes_numbers_and_words_and_notices_an_edited_vehicles_csv():
    sweeps = (
        "sweeps:\n  mixed: {bus_kwh: [any, spare, 10]}\n  steps: {bus_kwh: {from: 0, to: 10, step: 10}}\n"
    )
    Path("trial.yaml").write_text(f"{FROM_FILE}algorithms: [fopt, opt]\n{sweeps}")

    def given():
        assert "opt is left out of some points" in run("sweep trial.yaml --out out --jobs 1")
        rows = read_rows(Path("out/results.csv"))
        return {row["bus_kwh"]: row["total_charged_kwh"] for row in rows if row["algorithm"] == "fopt"}

    assert given() == {"any": "30", "spare": "20", "10": "10", "0": "0"}
    spare("007,15")
    assert given()["spare"] == "10"
    assert Path("out/network/vehicles.csv").read_text() == "vehicle,spare_kwh\n007,15\n"
    assert set(busroute.load_results("out")["bus_kwh"]) == {0, 10, "spare", "any"}
    assert "spare" in run("compare out --baseline fopt")
    assert "That is at 1 of its 3 points" in run("report out")  # opt runs only with any


@pytest.mark.parametrize("charges", [0, 1])
def test_a_sweep_that_charges_with_no_budget_is_told_of_vehicles_csv(charges):
    Path("trial.yaml").write_text(f"{FROM_FILE}parameters:\n  max_charges: {charges}\n")
    assert ("buses give any amount" in run("sweep trial.yaml --dry-run")) == bool(charges)
