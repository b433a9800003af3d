"""Real processes: killed sweeps, and a Dask cluster on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

import busroute
from tests.experiments.sample import DRAWN, write_config

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

RUNS = 60
# It holds its runs back while a file exists, so that a test can strike in the middle of a sweep.
GATED = """
import os, pathlib, time
import busroute

def workload(problem, options):
    while len(problem.fleet) == 6 and pathlib.Path({gate!r}).exists():
        pathlib.Path({gate!r} + f"-{{os.getppid()}}").touch()
        time.sleep(0.02)
    return busroute.solve(problem.network, problem.fleet, "rsa")
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("sweeps")
    rest = 'repeats: 10\nalgorithms: [sea, fopt, "gated:workload"]\nsweeps: {size: {evs: [3, 6]}}'
    write_config(home, DRAWN, rest)
    (home / "gated.py").write_text(GATED.format(gate=str(home / "gate")))
    return home


@pytest.fixture(scope="module")
def expected(home):
    return finish(sweep(home, home / "one", "--jobs", "1"), home / "one")


@pytest.fixture
def gate(home, expected):
    (home / "gate").touch()
    yield home / "gate"
    for file in home.glob("gate-*"):
        file.unlink()
    (home / "gate").unlink(missing_ok=True)


@pytest.fixture
def dask(tmp_path):
    """Starts `dask scheduler` or `dask worker`, away from the config and its files."""
    pytest.importorskip("distributed", reason="the cluster extra is not installed")
    started = []

    def start(*arguments, **environment):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        process = subprocess.Popen(
            command,
            cwd=tmp_path,
            env=os.environ | environment,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        started.append(process)
        return process

    start.processes = started
    yield start
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.fixture
def address(dask, tmp_path):
    """The address of a new scheduler."""

    def scheduler_address():
        with suppress(OSError, ValueError):
            return json.loads(Path(tmp_path, "scheduler.json").read_text())["address"]

    dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
    return wait_for(scheduler_address)


def sweep(home, out, *flags):
    command = [sys.executable, "-m", "busroute", "sweep", home / "trial.yaml", "--out", out, *flags]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def finish(process, out):
    said, _ = process.communicate(timeout=400)
    assert process.returncode == 0, said
    return (out / "results.csv").read_bytes()


def wait_for(condition):
    give_up = time.monotonic() + 400
    while not (found := condition()):
        assert time.monotonic() < give_up
        time.sleep(0.05)
    return found


def stored(out):
    return len(list(out.glob(".runs/*.run")))


def test_two_jobs_give_the_same_bytes(home, expected, tmp_path):
    assert finish(sweep(home, tmp_path, "--jobs", "2"), tmp_path) == expected


def test_a_killed_sweep_resumes_to_the_same_bytes(home, expected, gate, tmp_path):
    process = sweep(home, tmp_path, "--jobs", "2")
    wait_for(lambda: stored(tmp_path) and list(home.glob("gate-*")))
    process.kill()
    process.communicate(timeout=60)  # its workers hold the pipe, so this returns only once they are gone
    assert 0 < (kept := stored(tmp_path)) < RUNS and not (tmp_path / "results.csv").exists()

    gate.unlink()
    said, _ = sweep(home, tmp_path, "--dry-run").communicate()
    assert f"To compute: {RUNS - kept}." in " ".join(said.split())
    assert finish(sweep(home, tmp_path), tmp_path) == expected


def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(home, expected, gate, dask, address, tmp_path):
    workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    process = sweep(home, tmp_path / "out", "--scheduler", address)
    busy = wait_for(lambda: [worker for worker in workers if (home / f"gate-{worker.pid}").exists()])
    busy[0].kill()
    assert stored(tmp_path / "out") < RUNS
    gate.unlink()
    assert finish(process, tmp_path / "out") == expected


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_sweep_leaves_no_process_on_the_cluster(home, gate, dask, address, tmp_path, stop):
    import psutil  # comes with Dask

    worker = psutil.Process(dask("worker", address, "--nthreads", "1", "--no-nanny").pid)
    process = sweep(home, tmp_path / "out", "--scheduler", address)
    wait_for((home / f"gate-{worker.pid}").exists)
    (child,) = [child for child in worker.children() if "busroute.experiments" in " ".join(child.cmdline())]
    process.send_signal(stop)
    said, _ = process.communicate(timeout=60)
    assert "Traceback" not in said
    if stop == signal.SIGKILL:
        gate.unlink()  # nobody is left to stop the run, so it has to end by itself
    child.wait(timeout=60)


def test_a_lost_scheduler_is_a_clear_error(home, gate, dask, address, tmp_path):
    (scheduler,) = dask.processes
    worker = dask("worker", address, "--nthreads", "1", "--no-nanny")
    process = sweep(home, tmp_path / "out", "--scheduler", address)
    wait_for((home / f"gate-{worker.pid}").exists)
    scheduler.kill()
    said, _ = process.communicate(timeout=120)
    assert process.returncode == 1
    assert f"{address} was lost" in " ".join(said.split()) and "Traceback" not in said


def test_slow_imports_do_not_count_against_the_time_to_connect(address, monkeypatch):
    from distributed import versions

    from busroute.experiments.execution import cluster as on_cluster

    def import_slowly(get_versions=versions.get_versions):
        time.sleep(on_cluster._CONNECT_S + 2.5)
        return get_versions()

    monkeypatch.setattr(on_cluster, "_CONNECT_S", 2)
    monkeypatch.setattr(versions, "get_versions", import_slowly)  # it imports pandas, while connecting
    with on_cluster.connected(address) as client:
        assert on_cluster.count_threads(client) == 0


def test_a_dask_worker_with_other_code_is_refused(home, dask, address, tmp_path):
    other = tmp_path / "other/busroute"
    shutil.copytree(Path(busroute.__file__).parent, other, ignore=shutil.ignore_patterns("__pycache__"))
    with (other / "experiments/runs.py").open("a") as file:
        file.write("# another version\n")
    dask("worker", address, "--nthreads", "1", PYTHONPATH=str(other.parent))
    process = sweep(home, tmp_path / "out", "--scheduler", address)
    said, _ = process.communicate(timeout=400)
    assert process.returncode == 1
    assert "has different code for busroute" in " ".join(said.split()) and "Traceback" not in said
    assert stored(tmp_path / "out") == 0


@pytest.mark.parametrize("listening", [False, True])
def test_a_port_with_no_scheduler_is_a_clear_error(home, dask, tmp_path, listening):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        process = sweep(home, tmp_path, "--scheduler", f"tcp://127.0.0.1:{port.getsockname()[1]}")
        said, _ = process.communicate(timeout=120)
    assert process.returncode == 2
    assert "No Dask scheduler could be reached" in said and "Traceback" not in said
