import csv
from pathlib import Path

import pytest
from typer.testing import CliRunner

from busroute.cli.app import app
from tests.experiments.sample import FILES, write_config

FILE_ARGUMENTS = "town fleet.csv routes.csv"


@pytest.fixture(autouse=True)
def in_town(tmp_path, monkeypatch):
    write_config(tmp_path, "")
    monkeypatch.chdir(tmp_path)


def run(command, code=0):
    result = CliRunner().invoke(app, command, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def solve(flags, code=0):
    return run(f"solve town fleet.csv --out routes.csv {flags}", code)


def test_verify_holds_routes_to_each_option():
    rules = "--max-charges 2 --slots 2 --efficiency 0.5 --margin-min 6"
    assert "gap 0%: optimal" in solve(f"--algorithm fopt {rules}").stdout
    run(f"verify {FILE_ARGUMENTS} {rules}")
    for old, new, broken in [
        ("charges 2", "charges 1", "charges: it charges 2 times"),
        ("slots 2", "slots 1", "slots: 2 EVs follow"),
        ("0.5", "0.6", "misreported"),
        ("min 6", "min 7", "margin: it gets there only 6 min before bus"),
        ("min 6", "min 25", "margin: it arrives only 24 min before its deadline"),
    ]:
        assert broken in run(f"verify {FILE_ARGUMENTS} {rules.replace(old, new)}", 1).stdout


def test_staying_with_a_bus_is_two_charges_and_needs_no_margin():
    Path("town/buses.csv").write_text(FILES["town/buses.csv"].replace("second,b,c,0.5", "first,b,c,0.3"))
    solve("--max-charges any --margin-min 5")
    assert "first@0.100000000|first@0.300000000" in Path("routes.csv").read_text()
    run(f"verify {FILE_ARGUMENTS} --max-charges 2 --margin-min 5")
    run(f"verify {FILE_ARGUMENTS}", 1)


def test_a_search_that_runs_out_of_time_does_not_say_optimal():
    said = solve("--algorithm fopt --max-charges 2 --time-limit 1e-9").stdout
    assert "47.500 kWh in all" in said and "Upper bound: 72.000 kWh; gap 34%" in said  # 42 held and 30 sent
    assert "optimal" not in said


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("--algorithm rsa --max-charges 2", 2, '--max-charges is "2", but rsa plans at most one charge'),
        ("--algorithm opt --slots 2", 2, "opt does not share out the buses"),
        ("--algorithm opt --time-limit 5", 0, "opt does not support a time limit"),
        ("--efficiency 80", 2, '--efficiency is "80"; it must be at most 1'),
        ("--time-limit 2m", 2, '--time-limit is "2m"; it must be a finite number'),
        ("--map map.png", 2, "ends in .html"),
        ("--margin-min nan", 2, "--margin-min"),
        ("--algorithm fopt --time-limit 0", 2, "--time-limit"),
    ],
)
def test_an_option_that_cannot_hold_is_named(flags, code, message):
    assert message in solve(flags, code).stderr


def test_stress_with_no_delay_gives_the_plan():
    solve("--max-charges any")
    said = run(f"stress {FILE_ARGUMENTS} --bus-delay-min 0 --road-spread 0 --out risks.csv").stdout
    assert said.count(": 0.00% (95% interval 0.00% to 0.38%)") == 3
    planned, found = (
        list(csv.DictReader(Path(name).read_text().splitlines())) for name in ("routes.csv", "risks.csv")
    )
    for column in ("residual_kwh", "arrive_h"):
        assert [row[column] for row in planned] == [row[f"mean_{column}"] for row in found]


def test_stress_refuses_broken_routes_and_bad_flags():
    solve("--efficiency 0.5")
    assert "another --power-kw or --efficiency" in run(f"stress {FILE_ARGUMENTS}", 1).stderr
    said = run(f"stress {FILE_ARGUMENTS} --replays 0 --road-spread=-1", 2).stderr
    assert '--replays is "0"' in said and '--road-spread is "-1"' in said
    assert "it is the input" in run(f"stress {FILE_ARGUMENTS} --out routes.csv", 2).stderr
