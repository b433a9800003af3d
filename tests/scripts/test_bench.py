import re
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import scale
from benchmarks.cases import Site
from benchmarks.measure import Process
from benchmarks.solves import Bench
from busroute.base.errors import RunError
from busroute.experiments.grid_city import GridCity
from tests.experiments.sample import read_rows, write_config

ROOT = Path(__file__).parents[2]


def bench(*arguments):
    command = [sys.executable, ROOT / "scripts" / "bench.py", "--quick", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture
def site(tmp_path):
    write_config(tmp_path, "")
    return Site(tmp_path / "town", tmp_path)


def test_the_benchmark_prints_a_row_for_each_measurement():
    done = bench("--only", "import", "tenfold", "oracle")
    assert done.returncode == 0, done.stderr
    # A grid of 20 × 20 has 760 blocks, and the 114 on its six arterials are two-way.
    assert re.sub(r"\d[\d.,]*(?= (ms|T|s|MB|times)\b)", "#", done.stdout).splitlines() == [
        "400 junctions, 874 roads, 240 passages. T is # ms.",
        "",
        "| what | measured |",
        "|---|---|",
        "| `import`, 4,489 junctions and 2 lines | # T (# s, # MB) |",
        "| `opt`, 20 EVs, tenfold city, deadlines that grow with the journeys "
        "| # times as long (# s, # MB) |",
        "| `opt`, ten EVs on 3,969 junctions | # s, # MB |",
        *(
            f"| `{name}` against listing every path, `data/small`, 200 EVs "
            "| # times as fast (# ms; equal energy) |"
            for name in ("opt", "fopt")
        ),
    ]


def test_the_budgets_row_compares_a_solve_within_budgets_with_one_without(site):
    sent_kwh = {}

    class Watched(Site):
        def solve(self, fleet, algorithm, rules):
            process = super().solve(fleet, algorithm, rules=rules)
            routes = read_rows(self.scratch / "routes.csv")
            sent_kwh[rules] = sum(float(row["charged_kwh"] or 0) for row in routes)
            return process._replace(seconds=3 if "spare" in rules else 2)

    (site.folder / "vehicles.csv").write_text("vehicle,spare_kwh\nfirst,25\nsecond,5\n")
    watched = Watched(site.folder, site.scratch)
    [row] = scale.budgets(Bench(watched, site.scratch / "fleet.csv", None, 0, GridCity()))
    # The buses' charges are of 20 and 10 kWh, so the second cannot afford its own.
    assert sent_kwh == pytest.approx({"--bus-kwh spare": 20, "--bus-kwh any": 30})
    assert row.what == "`fopt --bus-kwh spare` against `any`, 3 EVs"
    assert re.match(r"1\.50 times as long, 0(\.0+)?% of the gain from its bound \(3\.0 s, ", row.measured)


def test_made_up_vehicles_spare_13_kwh_for_each_hour_on_the_road(site):
    assert scale.with_vehicles(site).network.vehicles.spare_kwh == pytest.approx([2.6, 1.3])


def test_a_solve_that_fails_gives_no_figure(site):
    with pytest.raises(RunError, match=r"(?s)This failed: busroute solve .*nowhere\.csv"):
        site.solve(site.scratch / "nowhere.csv", "opt")


def test_a_missing_network_is_bad_input(tmp_path):
    done = bench(tmp_path / "nowhere")
    assert done.returncode == 2 and "no such folder" in done.stderr


def test_the_plan_row_compares_a_plan_with_a_solve_of_the_big_fleet(site):
    class Steady(Site):
        def solve(self, fleet, algorithm):
            assert algorithm == "fopt" and len(read_rows(fleet)) == 3
            return Process(1000, 0, "")

    fleet = site.scratch / "fleet.csv"
    [row] = scale.plan(Bench(Steady(site.folder, site.scratch), fleet, fleet, 0, GridCity()))
    assert re.fullmatch(r"`plan --lines \d`, 1 EVs, against `fopt`, 3 EVs", row.what)
    assert re.match(r"0\.\d times as long", row.measured) and any((site.scratch / "plan").glob("*.html"))
