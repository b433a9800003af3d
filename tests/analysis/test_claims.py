import csv
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest

from busroute import load_network, solve, verify
from busroute.analysis.paper.catalogue import claims, settings
from busroute.analysis.paper.findings import claim_findings
from busroute.analysis.paper.verdicts import assess, budget, claims_bytes, sending_hours
from busroute.analysis.results import read_rebuilds, read_root
from busroute.experiments.inputs import journey_ends, make_fleet
from busroute.experiments.scenario import Point
from tests.analysis.folders import DATA, write_rows
from tests.experiments.sample import read_rows

RESULTS = Path(__file__).parents[2] / "results"


def judged(root):
    return {one.claim.name: one for one in assess(read_root(root), read_rebuilds(root)).judged}


@pytest.fixture(scope="module")
def committed():
    return judged(RESULTS)


@pytest.fixture
def small(tmp_path):
    shutil.copytree(RESULTS / "small", tmp_path / "small", ignore=shutil.ignore_patterns(".runs", "figures"))
    return tmp_path / "small"


def test_the_committed_claims_follow_from_the_committed_results(committed):
    assert claims_bytes(list(committed.values())) == (RESULTS / "claims.csv").read_bytes()
    assert len(committed) == len(claims()) and all(one.maps >= 5 for one in committed.values())


def test_the_rebuilds_are_different_maps():
    for name in ("small", "large"):
        copies = [RESULTS / name, *RESULTS.glob(f"rebuilds/*/{name}")]
        assert len({(copy / "network/roads.csv").read_bytes() for copy in copies}) == len(copies)


def test_every_percentage_of_the_paper_is_a_claim(shared):
    text = (shared / "paper.md").read_text("utf-8")
    abstract = text[text.index("Abstract") : text.index("Index Terms")]
    results = text[text.index("Performance Evaluation for Small") : text.index("REFERENCES")]
    printed = {float(number) for number in re.findall(r"([\d.]+)%", abstract + results)}
    assert printed == {claim.published for claim in claims()}


@pytest.mark.parametrize(
    "name", ["rsa_energy_gain", "frsa_energy_gain", "rsa_energy_share", "frsa_routed_gain"]
)
def test_the_headline_formulas_give_the_paper_s_headlines_from_its_other_figures(name):
    published = {claim.name: claim for claim in claims()}

    def of_sweep(network, sweep):
        return (published.get(f"{network}_{sweep}_{name}") or published[f"{network}_{name}"]).published

    headline = published[f"overall_{name}"]
    assert headline.average(of_sweep) == pytest.approx(headline.published, abs=0.015)


def test_a_claim_is_a_ratio_of_means(committed):
    rows = [row for row in read_rows(RESULTS / "small/results.csv") if row["sweep"] == "lines"]
    rsa, sea = (fmean(float(r["mean_drive_h"]) for r in rows if r["algorithm"] == a) for a in ("rsa", "sea"))
    assert committed["small_lines_rsa_time_cut"].measured == pytest.approx(100 * (sea - rsa) / sea)


def test_a_changed_value_changes_the_figure_and_can_change_the_verdict(small):
    name, rows = "small_lines_frsa_energy_share", read_rows(small / "results.csv")
    before = judged(small.parent)[name]
    verdicts = set()
    for share in (0.5, 0.9755):
        for row, optimum in zip(rows, rows[2:], strict=False):
            if (row["sweep"], row["algorithm"], optimum["algorithm"]) == ("lines", "frsa", "fopt"):
                row["mean_residual_kwh"] = share * float(optimum["mean_residual_kwh"])
        write_rows(small / "results.csv", rows)
        after = judged(small.parent)[name]
        assert after.measured == pytest.approx(100 * share) != before.measured
        verdicts.add(after.verdict)
    assert verdicts == {"differs", "reproduced"}


def test_the_findings_give_no_algorithm_another_s_figure(small):
    rows = read_rows(small / "results.csv")
    write_rows(small / "results.csv", [row for row in rows if row["algorithm"] != "rsa"])
    said = " ".join(claim_findings(assess(read_root(small), [])))
    assert "FRSA leaves" in said and not re.search(r"\bRSA", said)


def test_missing_rows_are_named(small, caplog):
    write_rows(small / "results.csv", read_rows(small / "results.csv")[:-7])
    judged(small.parent)
    assert "only 1,993 of the 2,000 rows" in caplog.text


def test_one_changed_cell_shows(small):
    rows, before = read_rows(small / "results.csv"), judged(small.parent)
    next(row for row in rows if row["algorithm"] == "rsa")["mean_residual_kwh"] = 0
    write_rows(small / "results.csv", rows)
    changed = {name for name, one in judged(small.parent).items() if one.measured != before[name].measured}
    assert changed == {"small_evs_rsa_energy_gain", "small_evs_rsa_energy_share", "overall_rsa_energy_share"}


@pytest.mark.parametrize(
    ("key", "value"), [("power_kw", 50), ("slots", 2), ("line", "B67"), ("evs", [20, 200])]
)
def test_a_sweep_with_other_settings_tests_no_claim(small, key, value):
    manifest = json.loads((small / "manifest.json").read_text())
    manifest["config"]["sweeps"]["evs"][key] = value
    (small / "manifest.json").write_text(json.dumps(manifest))
    left = judged(small.parent)
    assert "small_lines_rsa_energy_gain" in left
    assert not [name for name in left if name.startswith(("small_evs", "overall", "large"))]


def test_the_bounds_by_hand(committed):
    # By 1.5 h: B67 for its 4.47 km at 13.5 km/h, B44 from 1.05 h, B41 from 1.45 h and B35 from 1.12 h.
    hours = 4.47 / 13.5 + 0.45 + 0.05 + 0.38
    assert sending_hours(load_network(DATA / "small"), 1.5) == pytest.approx(hours)
    supply = fmean(100 * hours / evs for evs in range(20, 201, 20))
    assert committed["small_evs_frsa_energy_gain"].bound.percent == pytest.approx(100 * (supply + 2) / 9)
    assert committed["small_evs_rsa_energy_share"].bound.percent == pytest.approx(100 * 9 / 11)


@pytest.mark.parametrize(("sizes", "excluded"), [(4, False), (5, True), (19, True)])
def test_how_many_fleet_sizes_the_bound_on_frsa_needs(sizes, excluded):
    values = settings("small", "evs") | {"evs": np.linspace(20, 200, sizes)}
    left, slack, supply = budget(load_network(DATA / "small"), values)
    assert (np.mean((slack + supply) / left) < 0.4599) == excluded


def test_no_measured_figure_breaks_its_bound(committed):
    for one in committed.values():
        if one.bound:
            assert one.high <= one.bound.percent if one.bound.upper else one.low >= one.bound.percent


def test_a_bound_that_rests_on_our_ranges_decides_nothing(committed):
    one = committed["large_frsa_energy_gain"]
    assert one._replace(claim=one.claim._replace(published=1e6)).verdict == "differs"


@pytest.mark.parametrize("seed", range(10))
def test_the_bounds_terms_hold_on_other_streets(seed):
    network, rng = load_network(DATA / "small"), np.random.default_rng(seed)
    rebuilt = np.array(network.origin) == "rebuilt"
    km = np.where(rebuilt, rng.uniform(0.1, 14, len(rebuilt)), network.length_km)
    hours = np.where(rebuilt, km / rng.uniform(10, 40, len(km)), network.time_h)
    network, values = replace(network, length_km=km, time_h=hours), settings("small", "evs") | {"evs": [40]}
    fleet = make_fleet(network, journey_ends(network), Point.of(values | {"evs": 400}), seed, 1)
    fleet = fleet.take(np.flatnonzero(solve(network, fleet, "sea").routed)[:40])
    kwh = {
        name: verify(network, fleet, solve(network, fleet, name)).residual_kwh.mean()
        for name in ("sea", "rsa", "opt", "fopt")
    }
    left, slack, supply = (float(term[0]) for term in budget(network, values))
    assert (
        kwh["sea"] >= left and kwh["opt"] - kwh["rsa"] <= slack and kwh["fopt"] - kwh["sea"] <= slack + supply
    )


def test_claims_csv_has_the_fixed_columns():
    header = next(csv.reader((RESULTS / "claims.csv").read_text().splitlines()))
    assert header == ["claim", "published", "measured", "low", "high", "verdict"]
