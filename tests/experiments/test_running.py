import errno
import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from busroute.algorithms import registry
from busroute.base.errors import InputError, RunError, log
from busroute.experiments.config import load_scenario
from busroute.experiments.execution.local import local_executor
from busroute.experiments.sweep import run_workload
from busroute.experiments.workload import make_workload
from busroute.files.network import load_network
from busroute.model import Route, Schedule
from busroute.model.metrics import METRICS, REQUIRED_METRICS
from tests.experiments.sample import DRAWN, FROM_FILE, read_rows, results_in, write_config

TWO_SWEEPS = "repeats: 2\nsweeps:\n  fleet: {evs: [3, 6]}\n  buses: {lines: [0, 2], k: [2]}"


def sweep(config, out, *assignments, jobs=1):
    run_workload(make_workload(load_scenario(config, assignments)), out, local_executor(jobs))
    return read_rows(out / "results.csv")


def sweep_with(function, config, out, *assignments):
    """For a config that lists the algorithm "mine"."""
    with registry.lending({"mine": function}):
        return sweep(config, out, *assignments)


def crowding(problem, options):
    return registry.find("opt").run(problem, options)  # it puts x and y behind one bus


crowding.conflict_free = True


def test_results_match_sums_worked_by_hand(tmp_path):
    rows = {row["algorithm"]: row for row in sweep(write_config(tmp_path, FROM_FILE), tmp_path / "out")}
    # Without a charge x keeps 8.5 kWh and y 9; z is too late. The buses give 20 and 10 kWh.
    totals = {name: float(row["total_residual_kwh"]) for name, row in rows.items()}
    assert totals == {"sea": 17.5, "rsa": 57.5, "frsa": 47.5, "opt": 57.5, "fopt": 47.5}
    assert ",".join(rows["opt"]) == (
        "sweep,repeat,algorithm,evs,lines,initial_kwh,deadline_h,k,epsilon,power_kw,capacity_kwh,kwh_per_km,"
        "depart_h,allowed_h,speed_factor,serve_first,max_charges,slots,efficiency,margin_min,time_limit,"
        "replays,bus_delay_min,road_spread,max_wait_min,mean_residual_kwh,total_residual_kwh,mean_drive_h,"
        "mean_wait_h,assigned_ratio,charged_ratio,bound_kwh,missed_ratio,late_ratio,flat_ratio,"
        "extra_min,line,mean_distance_km,total_charged_kwh,mean_journey_h,held_to_slots,bus_kwh"
    )
    assert ",".join(rows["opt"].values()) == (
        "base,1,opt,3,2,,,2,0.5,100,,,,,,false,1,,1,0,,,2,0.2,5,28.75,57.5,0.3,0.1,0.666666667,0.666666667,,,,"
        ",,,15,40,0.4,,any"
    )


def test_a_sweep_over_named_lines(tmp_path):
    rest = (
        "algorithms: [fopt]\nparameters: {lines: 1}\nsweeps:\n  sets: {line: [second, first, second | first]}"
    )
    config = write_config(tmp_path, FROM_FILE, rest)

    def delivered(*assignments):
        rows = sweep(config, tmp_path / "out", *assignments)
        return [(row["line"], row["lines"], row["total_charged_kwh"]) for row in rows]

    assert delivered() == [("second", "1", "10"), ("first", "1", "20"), ("second|first", "2", "30")]
    assert delivered("line=second") == [("second", "1", "10")]
    assert delivered("lines=1") == [("", "1", "20")]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("line: first|secnod", 'line 3: line is .*no line "secnod". Did you mean "second"\\?$'),
        ("line: first|", "name a line"),
        ("line: [first, second]", "joined as in"),
        ("line: first, lines: 1", "keep one"),
    ],
)
def test_lines_that_cannot_be_chosen(tmp_path, setting, message):
    with pytest.raises(InputError, match=message):
        sweep(write_config(tmp_path, FROM_FILE, f"parameters: {{{setting}}}"), tmp_path / "out")


def test_means_are_empty_when_no_ev_is_routed(tmp_path):
    row = sweep(write_config(tmp_path, DRAWN), tmp_path / "out", "deadline_h=0", "initial_kwh=10..20")[0]
    assert [row[name] for name in REQUIRED_METRICS] == ["", "0", "", "", "0", "0"]
    assert row["initial_kwh"] == "10..20"


def test_the_folder_is_the_same_for_any_jobs_and_any_place(tmp_path):
    folders = []
    for jobs in (1, 2):
        home = tmp_path / str(jobs)
        sweep(write_config(home, DRAWN, TWO_SWEEPS), home / "out", jobs=jobs)
        folders.append(
            {name: data for name, data in results_in(home / "out").items() if name != "timings.csv"}
        )
    assert folders[0] == folders[1]


def test_manifest_timings_and_network_copy(tmp_path):
    out = tmp_path / "out"
    rows = sweep(write_config(tmp_path, DRAWN, TWO_SWEEPS), out, "seed=9")
    manifest = json.loads((out / "manifest.json").read_text())
    assert [manifest[key] for key in ("format", "name", "paper", "seed")] == [1, "trial", None, 9]
    assert manifest["sweeps"] == {"fleet": ["evs"], "buses": ["lines", "k"]}
    assert manifest["config"]["sweeps"]["fleet"]["power_kw"] == 100
    assert list(manifest["sha256"]) == ["network/roads.csv", "network/buses.csv"]
    for row, timing in zip(rows, read_rows(out / "timings.csv"), strict=True):
        assert float(timing.pop("seconds")) > 0
        assert timing == {name: cell for name, cell in row.items() if name not in [*METRICS, "held_to_slots"]}
    assert load_network(out / "network").passages.bus == ("first", "second")


def test_a_sweep_varies_charges_slots_efficiency_and_delays(tmp_path):
    sweeps = """
    algorithms: [fopt]
    sweeps:
      shared: {max_charges: [1, any], slots: 2, efficiency: 0.5}
      delayed: {margin_min: [0, 7], replays: 50, road_spread: 0, bus_delay_min: 1000}
    """
    rows = sweep(write_config(tmp_path, FROM_FILE, sweeps), tmp_path / "out")
    # Halved, the buses give each of two EVs 10 and 5 kWh. A margin of 7 min rules the first bus out.
    assert [row["total_residual_kwh"] for row in rows] == ["37.5", "47.5", "47.5", "27.5"]
    assert [row["bound_kwh"] for row in rows] == ["", "47.5", "", ""]
    assert [row["flat_ratio"] for row in rows] == ["", "", "0", "0"]
    assert all(float(row["missed_ratio"]) > 0.9 for row in rows[2:])


def test_a_point_in_two_sweeps_is_run_once(tmp_path):
    workload = make_workload(load_scenario(write_config(tmp_path, DRAWN, TWO_SWEEPS)))
    assert (len(workload.rows), len(workload.runs)) == (4 * 2 * 5, 3 * 2 * 5)


def test_an_algorithm_is_left_out_where_it_lacks_an_option(tmp_path):
    config = write_config(tmp_path, DRAWN, "algorithms: [rsa]\nsweeps: {s: {max_charges: [1, 2]}}")
    workload = make_workload(load_scenario(config))
    assert [run.point["max_charges"] for run in workload.runs] == [1]
    assert len(workload.notices) == 1 and "rsa is left out" in workload.notices[0]
    with pytest.raises(InputError, match="nothing is left to run"):
        make_workload(load_scenario(config, ["max_charges=2"]))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda problem, options: Schedule.from_routes([Route()] * 3), "breaks a rule"),
        (lambda problem, options: 1 / 0, "ZeroDivisionError"),
        (crowding, "slots"),
    ],
)
def test_a_failed_run_is_named_and_leaves_earlier_results(tmp_path, function, message):
    out = tmp_path / "out"
    sweep(write_config(tmp_path, FROM_FILE, "algorithms: [opt]"), out)
    before = results_in(out)
    with pytest.raises(RunError, match=f"(?s)mine failed.*{message}.*on repeat 1 .*power_kw=50"):
        sweep_with(function, write_config(tmp_path, FROM_FILE, "algorithms: [mine]"), out, "power_kw=50")
    assert results_in(out) == before


def test_a_stale_copy_of_nodes_is_removed(tmp_path):
    config = write_config(tmp_path, FROM_FILE)
    nodes = tmp_path / "town/nodes.csv"
    nodes.write_text("node,x_km,y_km\na,0,0\n")
    sweep(config, tmp_path / "out")
    assert (tmp_path / "out/network/nodes.csv").exists()
    nodes.unlink()
    sweep(config, tmp_path / "out")
    assert not (tmp_path / "out/network/nodes.csv").exists()


def test_a_users_network_is_never_replaced_by_the_copy(tmp_path):
    config = write_config(tmp_path, DRAWN.replace("town", "network"))
    (tmp_path / "town").rename(tmp_path / "network")
    with pytest.raises(InputError, match="Choose another --out"):
        sweep(config, tmp_path)


def test_failures_are_grouped_by_place_and_not_by_wording(tmp_path):
    def run(problem, options):
        if len(problem.fleet) == 5:
            raise ValueError("one")
        raise ValueError("one" if len(problem.fleet) == 3 else "another")

    config = write_config(tmp_path, DRAWN, "algorithms: [mine]\nsweeps: {s: {evs: [3, 4, 5]}}")
    with pytest.raises(RunError, match=r"(?s)\nmine failed in 2 runs.*evs=3.*evs=4.*\nmine failed: .*evs=5"):
        sweep_with(run, config, tmp_path / "out")


def test_a_second_sweep_into_a_folder_waits_for_the_first(tmp_path, monkeypatch):
    config = write_config(tmp_path, FROM_FILE, "algorithms: [sea]")
    out = tmp_path / "out"
    waiting_or_ended = threading.Event()
    monkeypatch.setattr(log, "info", lambda message: waiting_or_ended.set())
    second = []

    def start_the_second_sweep_midway(inputs, code, runs):
        second.append(pool.submit(sweep, config, out, "power_kw=20"))
        second[0].add_done_callback(lambda _: waiting_or_ended.set())
        assert waiting_or_ended.wait(400)
        assert not (out / "results.csv").exists()
        return local_executor(1)(inputs, code, runs)

    with ThreadPoolExecutor() as pool:
        run_workload(make_workload(load_scenario(config)), out, start_the_second_sweep_midway)
    assert [row["power_kw"] for row in second[0].result()] == ["20"]
    assert [row["power_kw"] for row in read_rows(out / "timings.csv")] == ["20"]
    assert '"power_kw": 20' in (out / "manifest.json").read_text()
    assert len(list(out.glob(".runs/*.run"))) == 2


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_is_swept_with_a_warning(tmp_path, monkeypatch, caplog, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    assert len(sweep(write_config(tmp_path, FROM_FILE, "algorithms: [sea]"), tmp_path / "out")) == 1
    assert caplog.text.count("cannot be locked") == 1


def test_a_worker_process_with_other_code_is_refused(tmp_path):
    def with_other_code(inputs, code, runs):
        return local_executor(2)(inputs, code._replace(core=code.core | {"busroute": "other"}), runs)

    workload = make_workload(load_scenario(write_config(tmp_path, FROM_FILE, "algorithms: [sea, opt]")))
    with pytest.raises(RunError, match=r"(?s)code of busroute .* changed.*\(0 of 2\)"):
        run_workload(workload, tmp_path / "out", with_other_code)
