import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def bench(*arguments):
    command = [sys.executable, ROOT / "scripts" / "bench.py", "--quick", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_benchmark_prints_a_row_for_each_measurement():
    done = bench("--only", "import", "tenfold", "oracle")
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("400 junctions, 874 roads, 240 passages.")
    assert "`import`, 4,489 junctions and 2 lines" in done.stdout
    assert "times as long" in done.stdout.splitlines()[-3]
    assert "equal energy" in done.stdout.splitlines()[-1]


def test_a_missing_network_is_bad_input(tmp_path):
    done = bench(tmp_path / "nowhere")
    assert done.returncode == 2 and "no such folder" in done.stderr
