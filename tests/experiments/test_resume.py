import errno
import os
from dataclasses import replace
from pathlib import Path

import pytest

from busroute.base.errors import InputError, RunError
from busroute.experiments.config import load_scenario
from busroute.experiments.execution.local import local_executor
from busroute.experiments.sweep import run_workload
from busroute.experiments.workload import make_workload
from tests.experiments.sample import DRAWN, FROM_FILE, results_in, write_config

SIZES = "repeats: 2\nalgorithms: [sea, opt]\nsweeps: {size: {evs: [3, 6]}}\n"


def computed(config, out, *assignments, core=(), **switches):
    """Sweep, and return the runs that had to be performed."""
    asked = []

    def executor(inputs, code, runs):
        asked.extend(runs)
        return local_executor(1)(inputs, code, runs)

    workload = make_workload(load_scenario(config, assignments))
    code = workload.code._replace(core=workload.code.core | dict(core))
    run_workload(replace(workload, code=code), out, executor, **switches)
    return asked


@pytest.fixture
def swept(tmp_path):
    config, out = write_config(tmp_path, DRAWN, SIZES), tmp_path / "out"
    assert len(computed(config, out)) == 8
    return config, out


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_rerun_solves_nothing_and_writes_the_same_files(swept):
    config, out = swept
    before = results_in(out)
    edit(config, "repeats", "# a comment\nrepeats")
    assert computed(config, out) == []
    assert results_in(out) == before
    assert computed(config, out, "power_kw=100.0") == []


def test_a_new_point_computes_only_itself(swept, tmp_path):
    config, out = swept
    edit(config, "[3, 6]", "[3, 4, 6]")
    assert [run.point["evs"] for run in computed(config, out)] == [4] * 4
    computed(config, tmp_path / "cold")
    assert (out / "results.csv").read_bytes() == (tmp_path / "cold/results.csv").read_bytes()


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("town/roads.csv", "b,c,5", "b,c,6"), ("town/buses.csv", "0.5", "0.6"), ("fleet.csv", "12", "13")],
)
def test_changed_data_is_never_served_stale(tmp_path, file, old, new):
    config, out = write_config(tmp_path, FROM_FILE), tmp_path / "out"
    computed(config, out)
    edit(tmp_path / file, old, new)
    assert len(computed(config, out)) == 5


def test_a_changed_seed_or_busroute_or_fresh_computes_everything(swept):
    config, out = swept
    assert len(computed(config, out, "seed=2")) == 8
    assert len(computed(config, out, fresh=True)) == 8
    assert len(computed(config, out, core={"busroute": "new"})) == 8


def test_a_damaged_run_is_computed_again(swept):
    config, out = swept
    emptied, altered, *_ = (out / ".runs").glob("*.run")
    emptied.write_bytes(b"")
    edit(altered, '"assigned_ratio": 1', '"assigned_ratio": 0')
    assert len(computed(config, out)) == 2


FRAGILE = """
import os
from dataclasses import replace
import busroute

def workload(problem, options):
    if len(problem.fleet) == 3:
        {fault}
    return busroute.solve(problem.network, problem.fleet, "sea")
"""


@pytest.mark.parametrize(
    ("fault", "message"), [("1 / 0", "ZeroDivisionError"), ("os._exit(9)", "exited with code 9")]
)
def test_a_failed_run_is_reported_and_the_others_are_kept(tmp_path, fault, message):
    name, out = f"fragile{len(fault)}", tmp_path / "out"
    config = write_config(tmp_path, DRAWN, SIZES.replace("opt", f'"{name}:workload"'))
    (tmp_path / f"{name}.py").write_text(FRAGILE.format(fault=fault))
    with pytest.raises(RunError, match=rf"(?s){message}.*repeat 1, 2 .*evs=3.*\(6 of 8\)"):
        computed(config, out)
    assert not (out / "results.csv").exists()
    with pytest.raises(RunError, match=r"\(1 of 8\)"):
        computed(config, tmp_path / "hasty", fail_fast=True)

    edit(tmp_path / f"{name}.py", fault, "pass")
    assert [run.algorithm for run in computed(config, out)] == [f"{name}:workload"] * 4


@pytest.mark.parametrize("room", range(5))
def test_a_disk_that_fills_leaves_earlier_results_whole(swept, monkeypatch, room):
    config, out = swept
    before, files = results_in(out), iter(range(room))

    def sync(_):
        if next(files, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(InputError, match="No space left"):
        computed(config, out, "power_kw=50")
    assert results_in(out) == before


def test_a_file_that_cannot_be_replaced_leaves_earlier_results_whole(swept, monkeypatch):
    config, out = swept
    before, replace = results_in(out), Path.replace

    def refuse(source, target):
        if source == out / ".runs/new/timings.csv":
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(InputError, match="Permission denied"):
        computed(config, out, "power_kw=50")
    assert results_in(out) == before


def test_an_unwritable_folder_is_refused_before_the_work(swept, monkeypatch):
    config, out = swept
    before = results_in(out)
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # modes do not bind root
    with pytest.raises(InputError, match="not a writable folder"):
        computed(config, out, "power_kw=50")
    assert results_in(out) == before and len(list((out / ".runs").glob("*.run"))) == 8
