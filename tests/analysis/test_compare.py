import csv
import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib.ft2font import FT2Font
from scipy import stats
from typer.testing import CliRunner

from busroute.cli.app import app
from tests.analysis.folders import amend, make_folder, write_rows

RELEASED = Path(__file__).parents[1] / "release/1e5de2d/results"
NAMES = ["first_come", "50%", "a&b", "mod:f", r"[x] \end{y} #$^~", "*<b>x</b>_", "=ε Łódź ą 中"]
FOPT = np.array([100, 120, 90, 110.0])
MINE = np.array([95, 120, 91, 102.0])
UNCHARGED = np.array([60, 70, 50, 80.0])


def run(*arguments):
    return CliRunner().invoke(app, ["compare", *map(str, arguments)])


def rows(*arguments):
    result = run(*arguments, "--format", "csv")
    assert result.exit_code == 0, result.output
    return list(csv.DictReader(io.StringIO(result.stdout)))


def runs(sweep, algorithm, totals, **cells):
    usual = {"evs": 10, "power_kw": 50, "max_charges": 1, "margin_min": 0, "bias": -1, "held_to_slots": 1}
    metrics = dict.fromkeys(["mean_residual_kwh", "mean_drive_h", "mean_wait_h", "charged_ratio"], 1)
    return [
        {"sweep": sweep, "repeat": repeat, "algorithm": algorithm, "total_residual_kwh": kwh}
        | {"assigned_ratio": 0.8, **metrics, **usual, **cells}
        for repeat, kwh in enumerate(totals, 1)
    ]


def write(folder, *more, limit=1):
    """The repeats of mine are in reverse, so that pairing by position would be wrong."""
    mine = runs("s", "mine", MINE, held_to_slots=limit)[::-1]
    write_rows(folder / "results.csv", [*mine, *runs("s", "fopt", FOPT), *more])
    (folder / "manifest.json").write_text(json.dumps({"format": 1, "sweeps": {"s": ["bias"], "none": []}}))
    return folder


def test_the_gap_and_its_interval_are_those_of_a_paired_t_test(tmp_path):
    row = rows(write(tmp_path))[0]
    interval = stats.ttest_rel(MINE, FOPT).confidence_interval()
    assert [float(row[f"gap{end}_kwh"]) for end in ("", "_low", "_high")] == pytest.approx([-3, *interval])
    assert [row[name] for name in ("bias", "wins", "ties", "losses", "routed_evs")] == [
        "-1",
        "1",
        "1",
        "2",
        "8",
    ]
    assert row["gap_share"] == row["seconds"] == row["note"] == ""


@pytest.mark.parametrize(
    ("cells", "share"),
    [({"power_kw": 100, "bias": 3}, "-0.075"), ({"evs": 20}, ""), ({"margin_min": 5}, "")],
)
def test_the_share_needs_a_run_without_charging_on_the_same_fleets(tmp_path, cells, share):
    worse = runs("none", "sea", UNCHARGED - 1, max_charges=0, **cells)
    write(tmp_path, *worse, *runs("none", "opt", UNCHARGED, max_charges=0, **cells))
    assert rows(tmp_path)[0]["gap_share"] == share
    assert ("max_charges: 0" in run(tmp_path).stderr) == (not share)


@pytest.mark.parametrize("text_format", ["table", "csv", "md", "tex"])
def test_every_format_says_when_the_rules_differ(tmp_path, text_format):
    assert "limit" not in run(write(tmp_path), "--format", text_format).stdout
    said = run(write(tmp_path, limit=""), "--format", text_format).stdout
    assert "mine shared buses without limit, while FOPT was held to 1 EV" in said and "free = True" in said


def test_a_point_without_the_baseline_has_no_gap(tmp_path):
    write(tmp_path, *runs("s", "mine", MINE, bias=2))
    assert [row["gap_kwh"] for row in rows(tmp_path)] == ["-3", "0", ""]
    assert "no gap where FOPT did not run" in run(tmp_path).stdout


def test_the_baseline_is_a_name_or_a_label(tmp_path):
    amend(write(tmp_path), labels={"mine": "My rule"})
    mine, fopt = rows(tmp_path, "--baseline", "My rule")
    assert (mine["algorithm"], mine["label"], fopt["gap_kwh"]) == ("mine", "My rule", "3")
    result = run(tmp_path, "--baseline", "mien")
    assert result.exit_code == 2 and 'Did you mean "mine"' in result.stderr and not result.stdout


def test_one_repeat_has_a_gap_and_a_time_but_no_interval(tmp_path):
    sea = rows(make_folder(tmp_path, {"base": {}}, algorithms=["sea", "fopt"], repeats=1, network=None))[0]
    assert (sea["gap_kwh"], sea["gap_low_kwh"], sea["seconds"]) == ("-2000", "", "0.001")
    assert "no intervals" in run(tmp_path).stdout


def test_the_limits_of_released_results_are_inferred():
    found = {(row["folder"], row["sweep"], row["algorithm"]): row for row in rows(RELEASED)}
    places = [("energy", "opt"), ("energy", "fopt"), ("charges", "fopt")]
    assert [found["drawn", *place]["held_to_slots"] for place in places] == ["", "1", "2"]
    assert "not recorded" in found["journeys", "base", "own:first_come"]["note"]


@pytest.fixture
def named(tmp_path):
    sweeps = {"a_b%": {"label": ["x|y", "[z]"]}}
    return make_folder(tmp_path, sweeps, algorithms=["fopt", *NAMES], repeats=2, network=None)


def test_names_stay_text_in_csv_and_markdown(named):
    found = rows(named)[1 : 1 + len(NAMES)]
    assert [row["label"] for row in found] == [*NAMES[:-1], f"'{NAMES[-1]}"]
    assert found[0]["parameter label"] == "x|y"
    parser = pytest.importorskip("markdown_it").MarkdownIt().enable("table")
    cells = [token.children for token in parser.parse(run(named, "--format", "md").stdout) if token.children]
    assert {*NAMES, "x|y", "[z]"} <= {"".join(part.content for part in cell) for cell in cells}
    assert {part.type for cell in cells[1:] for part in cell} == {"text"}


def test_latex_compiles_whatever_the_names(named):
    table = run(named, "--format", "tex").stdout
    assert all(name in table for name in (r"first\_come", r"50\%", r"a\&b"))
    if not shutil.which("pdflatex"):
        pytest.skip("there is no pdflatex")
    page = rf"\documentclass{{article}}\begin{{document}}{table}\end{{document}}"
    (named / "page.tex").write_text(page, "utf-8")
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "page"], cwd=named, capture_output=True)
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout


@pytest.mark.parametrize("name", ["other", "Whoever comes first " * 4 + "W" * 40])
def test_latex_fits_the_width_of_an_article(tmp_path, name):
    font = FT2Font(f"{matplotlib.get_data_path()}/fonts/ttf/cmr10.ttf")
    font.set_size(100, 72)
    pt = 4.25 / font.load_char(ord("0")).linearHoriAdvance  # a digit's width in the footnote font, cmr8

    def width_pt(cell):
        if box := re.match(r"\\parbox\[t\]\{(\d+)pt", cell):
            return int(box[1])
        text = cell.replace("$-$", "+").replace("\\", "")
        return sum(font.load_char(ord(one)).linearHoriAdvance for one in text) * pt

    write(tmp_path, *runs("s", name, 1000 * MINE), *runs("none", "opt", UNCHARGED, max_charges=0))
    text = run(tmp_path, "--format", "tex").stdout
    for tabular in text.split(r"\begin{tabular}")[1:]:
        cells = [line[:-2].split("&") for line in tabular.splitlines() if line.endswith("\\\\")]
        columns = zip(*cells, strict=True)
        assert sum(6 + max(width_pt(cell.strip()) for cell in column) for column in columns) <= 345
    assert all(heading in text for heading in ("Total", "Gap", "interval", "Share", "Wins", "routed"))
