import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import ttest_rel

from busroute.analysis.paper.report import report
from busroute.analysis.paper.trends import MissingRunsError, Rule, judge_trends, trends_bytes
from busroute.analysis.results import read_results
from busroute.analysis.statistics import column_intervals
from busroute.base.errors import InputError

RESULTS = Path(__file__).parents[2] / "results"
FLEETS = [50, 100, 150]  # so unlike that only a paired test sees a small difference


def runs_of(rows, algorithm="rsa", k=5):
    """From a list of values for each repeat. The points sort differently as text and as numbers."""
    return pd.DataFrame(
        {"repeat": str(repeat), "algorithm": algorithm, "k": str(k), "point": point, "value": value}
        for repeat, row in enumerate(rows)
        for point, value in zip([5, 10, 20], row, strict=True)
    )


def fleets_plus(changes):
    return [[fleet + change for change in row] for fleet, row in zip(FLEETS, changes, strict=True)]


@pytest.fixture(scope="module")
def experiment():
    return {name: read_results(RESULTS / name) for name in ("small", "large")}


@pytest.mark.parametrize(
    ("kind", "percent", "gaps", "holds"),
    [
        ("above", 0, [1, 1.1, 0.9], True),
        ("above", 0, [0, 0, 0], False),
        ("above", 0, [-1, -1.1, -0.9], False),
        ("above", 0, [9, -2, 5], False),
        ("above", 10, [11, 11.1, 10.9], True),
        ("above", 10, [9, 9.1, 8.9], False),
        ("near", 5, [-4, -4.1, -3.9], True),
        ("near", 5, [-6, -6.1, -5.9], False),
        ("near", 5, [-4, 0, 4], False),
    ],
)
def test_an_algorithm_is_set_against_its_baseline(kind, percent, gaps, holds):
    baseline = runs_of(fleets_plus([[0] * 3] * 3), "sea")
    runs = pd.concat([baseline, runs_of(fleets_plus([[gap] * 3 for gap in gaps]))])
    assert Rule(kind, "value", "sea", percent).apply(runs, "rsa").holds is holds


@pytest.mark.parametrize(
    ("changes", "holds"),
    [
        ([[0, 1, 2], [0, 1, 2.1], [0, 1, 1.9]], True),
        ([[0, 2, 2]] * 3, True),
        ([[0, 0, 0]] * 3, False),
        ([[2, 1, 0]] * 3, False),
        ([[0, 3, 2]] * 3, False),
        ([[0, 0, 9], [0, 0, -2], [0, 0, 5]], False),
    ],
)
def test_a_rise_must_be_sure_and_unbroken(changes, holds):
    assert Rule("rises", "value").apply(runs_of(fleets_plus(changes)), "rsa").holds is holds


@pytest.mark.parametrize(
    ("last", "holds"), [([0.5] * 3, True), ([2] * 3, False), ([-2] * 3, False), ([-3, 0, 3], False)]
)
def test_stability_must_be_shown_at_every_point(last, holds):
    before = runs_of(fleets_plus([[0] * 3] * 3), k=4)
    runs = pd.concat([before, runs_of(fleets_plus([[0, 0, change] for change in last]))])
    assert Rule("stable", "value", percent=1, k=5).apply(runs, "rsa").holds is holds


@pytest.mark.parametrize(
    ("kind", "shares", "holds"),
    [
        ("majority", [0.6, 0.61, 0.59], True),
        ("majority", [0.3, 0.6, 0.9], False),
        ("complete", [1, 1, 1], True),
        ("complete", [1, 0.998, 1], False),
    ],
)
def test_a_share_of_evs_is_judged(kind, shares, holds):
    runs = runs_of([[share] * 3 for share in shares])
    assert Rule(kind, "value", k=5).apply(runs, "rsa").holds is holds


@pytest.mark.parametrize("kind", ["above", "near", "rises", "stable", "majority", "complete"])
def test_no_rule_judges_an_algorithm_that_did_not_run(kind):
    with pytest.raises(MissingRunsError):
        Rule(kind, "value", "sea", k=5).apply(runs_of([[1, 2, 3]] * 3, "sea"), "rsa")


def test_the_interval_is_that_of_a_paired_t_test():
    before = pd.Series([3.0, 8, 4, 9])
    after = pd.Series([4.0, 8.5, 7, 9])
    interval = column_intervals((after - before).to_frame("change")).loc["change", ["low", "high"]]
    assert list(interval) == pytest.approx(list(ttest_rel(after, before).confidence_interval()))


def test_the_committed_trends_follow_from_the_committed_results(experiment):
    assert trends_bytes(judge_trends(experiment)) == (RESULTS / "trends.csv").read_bytes()


def test_one_repeat_settles_no_trend(experiment):
    small = experiment["small"]
    assert judge_trends({"small": replace(small, runs=small.runs[small.runs["repeat"] == "1"])}) == []


def test_a_sweep_of_k_with_other_settings_is_not_judged(experiment, tmp_path):
    large = shutil.copytree(RESULTS / "large", tmp_path / "large", ignore=shutil.ignore_patterns(".runs"))
    manifest = json.loads((large / "manifest.json").read_text())
    manifest["config"]["sweeps"]["k_lines"]["power_kw"] = 50
    (large / "manifest.json").write_text(json.dumps(manifest))
    before = {one.name for one in judge_trends({"large": experiment["large"]})}
    after = {one.name for one in judge_trends({"large": read_results(large)})}
    assert before - after == {name for name in before if name.endswith("past_k4")} != set()


def test_the_report_keeps_a_trends_file_that_is_not_ours(tmp_path):
    shutil.copytree(RESULTS / "small", tmp_path / "small", ignore=shutil.ignore_patterns(".runs"))
    (tmp_path / "trends.csv").write_text("year,sales\n")
    with pytest.raises(InputError, match=r"trends\.csv"):
        report(tmp_path)
    assert (tmp_path / "trends.csv").read_text() == "year,sales\n"
