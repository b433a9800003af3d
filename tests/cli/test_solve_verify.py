import csv
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from busroute import Route, Schedule, __version__
from busroute.algorithms.registry import lending
from busroute.cli.app import app
from tests.replay.town import ROADS, town

SOLVE = "solve . fleet.csv --out routes.csv"
VERIFY = "verify . fleet.csv routes.csv"


@pytest.fixture(autouse=True)
def in_town(tmp_path, monkeypatch):
    town(tmp_path, {}, {"ev": "[red]:bus:"}, {"deadline_h": 0.1})
    monkeypatch.chdir(tmp_path)


def run(command):
    return CliRunner().invoke(app, command, catch_exceptions=False)


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def python(code, *arguments, **pipes):
    program = f"import sys\nfrom busroute.cli.app import main\n{code}"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | pipes
    return subprocess.Popen([sys.executable, "-c", program, *arguments], text=True, **pipes)


def test_solve_then_verify():
    solved = run(SOLVE)
    assert solved.exit_code == 0
    rows = csv.DictReader(Path("routes.csv").read_text().splitlines())
    assert [(row["status"], row["residual_kwh"]) for row in rows] == [
        *[("ok", "24.000000000")] * 2,
        ("too_late", ""),
    ]
    for words in (
        "Routed 2 of 3 EVs",
        "No route for 1 EV: the deadline is too early",
        "EV [red]:bus:, from a to e",
        "0.200 h    8.00 kWh  wait at b for 18.0 min",
        "charge behind bus x, b > c > d (2.00 km)",
    ):
        assert words in solved.stdout
    assert run(VERIFY).exit_code == 0


@pytest.mark.parametrize(
    ("flags", "gain", "extra", "most"),
    [
        ("", 40, 24, "2, which takes 200 kW"),
        ("--algorithm rsa --efficiency 0.5", 20, 24, "2, which takes 200 kW"),
        ("--line y --power-kw 50", 10, 42, "2, which takes 100 kW"),
        ("--line x --line y --algorithm fopt", 30, 33, "1, which takes 100 kW"),
    ],
)
def test_solve_compares_with_not_charging(flags, gain, extra, most):
    # The fastest journey takes 0.4 h. It takes 0.8 h behind bus x, and 1.1 h behind bus y.
    said = run(f"{SOLVE} {flags}").stdout
    assert f"Gain over not charging: {gain}.000 kWh\n" in said
    assert f"charges: {extra}.0 min on average" in said and f"behind one bus: {most}" in said
    assert run(VERIFY).exit_code == ("--efficiency" in flags or "--power-kw" in flags)


def test_an_ev_that_needs_its_charge_gains_all_it_has(tmp_path):
    town(tmp_path, {"initial_kwh": 3}, {"deadline_h": 0.6})
    assert "Gain over not charging: 17.000 kWh\n" in run(SOLVE).stdout
    assert (
        "27.000 kWh; the gap to the bound is 0.00%" in run(f"{SOLVE} --algorithm fopt --max-charges 2").stdout
    )


def test_an_unknown_line_gets_a_suggestion():
    refused = run(f"{SOLVE} --line X")
    assert refused.exit_code == 2 and 'no line "X". Did you mean "x"?' in refused.stderr


def test_itineraries_give_the_time_of_day_and_streets(tmp_path):
    streets = ["street", "Ash Rd", "Ash Rd", "Elm St", "Elm St", "Elm St", ""]
    roads = "".join(f"{row},{street}\n" for row, street in zip(ROADS.splitlines(), streets, strict=True))
    town(tmp_path, roads=roads)
    Path("window.csv").write_text("date,start\n2016-03-10,23:20\n")
    said = run(SOLVE).stdout
    for words in (
        "from Ash Rd to e by 01:20 +1 d",
        "23:32    8.00 kWh  wait at Ash Rd & Elm St for 18.0 min",
        "23:50    8.00 kWh  charge behind bus x of line x, along Elm St (2.00 km)",
        "00:02 +1 d   26.00 kWh  drive d > e",
    ):
        assert words in said


@pytest.mark.parametrize(
    ("flags", "change", "rule"),
    [
        ("--slots 1", None, "slots"),
        ("--max-charges 0", None, "charges"),
        ("--power-kw 50", None, "misreported"),
        ("", ("routes.csv", "a|b|c", "a|c"), "continuity"),
        ("", ("routes.csv", "x@", "w@"), "meeting"),
        ("", ("fleet.csv", ",1,0,1", ",1,0.4,1"), "meeting"),
        ("", ("fleet.csv", ",10,50", ",1,50"), "battery"),
        ("", ("fleet.csv", "e,2,", "e,0.7,"), "deadline"),
    ],
)
def test_verify_fails_with_the_rule(flags, change, rule):
    run(SOLVE)
    if change:
        edit(*change)
    checked = run(f"{VERIFY} {flags}")
    assert checked.exit_code == 1
    assert f"EV [red]:bus:, {rule}: " in checked.stdout


def assert_refused(command, words):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    refused = run(command)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert words in refused.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("roads.csv", "length_km", "lenght_km", 'line 1: the column "length_km" is missing'),
        ("roads.csv", "b,c,1", "b,c,-1", 'line 4: length_km is "-1"; it must be at least 0'),
        ("buses.csv", "y,d,e", "y,e,d", 'line 3: there is no road from "e" to "d"'),
        ("buses.csv", "y,d,e,1", "x,d,e,0.68", 'line 3: enter_h is "0.68"; bus "x" does not leave'),
        ("fleet.csv", "e1,a", "e1,q", 'line 2: source is "q"; the network has no such node'),
        ("fleet.csv", "0.1,10", "0.1,51", 'line 4: initial_kwh is "51"; it must be at most capacity_kwh'),
        ("fleet.csv", "e3", "e1", 'line 4: ev is "e1"; line 2 has that name too'),
    ],
)
def test_a_bad_file_is_refused(name, old, new, words):
    edit(name, old, new)
    assert_refused(SOLVE, f"{name}, {words}")


@pytest.mark.parametrize("name", ["roads.csv", "buses.csv", "fleet.csv"])
def test_a_missing_file_is_refused(name):
    Path(name).unlink()
    assert_refused(SOLVE, f"{name}: no such file")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--algorithm fotp", '"fopt"'),
        ("--power-kw -1", '--power-kw is "-1"'),
        ("--epsilon nan", "--epsilon is"),
        ("--epsilon 1e-13", "it must be at least 1e-12"),
        ("--k 1001", "it must be at most 1,000"),
        ("--max-charges lots", '--max-charges is "lots"'),
        ("--out fleet.csv", "is the input"),
        ("--out ./nodes.csv", "is the input"),
        ("--out .", "it is a folder"),
        ("--out fleet.csv/routes.csv", "cannot be written"),
    ],
)
def test_a_bad_flag_is_refused(flags, words):
    assert_refused(f"{SOLVE} {flags}", words)


@pytest.mark.parametrize(("conflict_free", "exit_code"), [(False, 0), (True, 1)])
def test_a_broken_schedule_is_not_written(conflict_free, exit_code):
    def crowded(problem, options):
        return Schedule.from_routes([*[Route([0, 2, 3, 5], [(0, 1)])] * 2, Route(status="too_late")])

    crowded.conflict_free = conflict_free
    with lending({"crowded": crowded}):
        assert run(f"{SOLVE} --algorithm crowded").exit_code == exit_code
    assert Path("routes.csv").exists() != conflict_free


def test_version_and_examples():
    assert run("--version").stdout == f"busroute {__version__}\n"
    for command in ("", "solve", "verify", "sweep", "plot", "init"):
        assert "Example" in run(f"{command} --help").stdout


@pytest.mark.parametrize(
    ("command", "heavy"),
    [("--help", {"numba", "scipy", "pandas", "matplotlib", "rich"}), (SOLVE, {"pandas", "matplotlib"})],
)
def test_a_command_loads_only_what_it_needs(command, heavy):
    process = python("try: main()\nfinally: print(*sys.modules)", *command.split())
    loaded = set(process.communicate()[0].splitlines()[-1].split())
    assert process.returncode == 0
    assert "typer" in loaded
    assert not heavy & loaded


def test_a_reader_that_leaves_changes_nothing():
    reader, writer = os.pipe()
    os.close(reader)
    process = python("main()", *SOLVE.split(), stdout=writer)
    os.close(writer)
    assert process.communicate()[1].endswith("Wrote routes.csv.\n")
    assert process.returncode == 0


ENDLESS = """
import signal, numba, busroute.algorithms.running
from concurrent.futures import ThreadPoolExecutor

@numba.njit("f8(f8)", nogil=True)
def spin(x):
    while x < 2:
        x = 3.9 * x * (1 - x)
    return x

def search(*_):
    with ThreadPoolExecutor() as pool:
        pool.submit(spin, 0.3)
        print("searching", flush=True)

signal.signal(signal.SIGINT, signal.default_int_handler)
busroute.algorithms.running.solve_and_replay = search
main()
"""


def test_ctrl_c_ends_a_compiled_search():
    with python(ENDLESS, *SOLVE.split()) as process:
        try:
            assert process.stdout.readline() == "searching\n"
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
    assert not Path("routes.csv").exists()
