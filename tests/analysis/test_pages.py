"""The schedule's map and the report, in headless Chromium."""

import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from busroute.analysis.paper.catalogue import claims
from busroute.analysis.paper.readings import GRID
from busroute.analysis.paper.report import report
from busroute.cli.app import app
from tests.analysis.folders import make_folder, write_rows
from tests.experiments.sample import read_rows
from tests.replay.town import BUSES, town

RESULTS = Path(__file__).parents[2] / "results"
NODES = "node,x_km,y_km\na,0,0\nb,2,0\nc,3,0\nd,3,1\ne,3,3\n"
SCRIPT = "</script><img src=x onerror=alert(1)>"
WIDTHS = [1280, 360]


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


@pytest.fixture(scope="module")
def schedule(tmp_path_factory):
    home = tmp_path_factory.mktemp("town")
    (home / "nodes.csv").write_text(NODES)
    evs = {}, {"ev": "<b>x</b>", "source": "d"}, {"ev": SCRIPT, "deadline_h": 0.1}
    town(home, *evs, buses=BUSES.replace("\ny,", "\n<i>y</i>,"))
    run("solve", home, home / "fleet.csv", "--map", home / "map.html")
    return home / "map.html"


def drawn(page, chart, name=None):
    """The points of a chart's traces, or of the one with this name."""
    traces = page.evaluate(f"document.getElementById('{chart}').data")
    chosen = [trace for trace in traces if name in (None, trace.get("name"))]
    return [(x, y) for trace in chosen for x, y in zip(trace["x"], trace["y"], strict=True) if x is not None]


@pytest.mark.parametrize("width", WIDTHS)
def test_choosing_an_ev_shows_its_route(schedule, visit, width):
    page = visit(schedule, width)
    page.select_option("#ev", index=1)
    assert drawn(page, "map", "Direct route") == [(0, 0), (2, 0), (3, 0), (3, 1), (3, 3)]
    assert drawn(page, "map", "Charging") == [(2, 0), (3, 0), (3, 1)]
    assert drawn(page, "map", "Driving") == [(0, 0), (2, 0), (3, 1), (3, 3)]
    assert drawn(page, "map", "Waiting") == [(2, 0)]
    assert {(0, 10), (0.2, 8), (0.5, 8), (0.7, 26), (0.9 - 0.1, 24)} <= set(drawn(page, "battery"))
    page.select_option("#ev", index=2)
    assert drawn(page, "map", "Charging") == [(3, 1), (3, 3)] and not drawn(page, "map", "Driving")
    assert page.locator("#map path.js-line[style*='rgb(0, 160, 80)']").first.get_attribute("d")
    assert drawn(page, "battery")[-1] == (1.1, 18)
    page.select_option("#ev", index=3)
    assert "the deadline is too early" in page.inner_text("#about") and page.is_hidden("#battery")


def test_the_page_opens_on_all_the_charging(schedule, visit):
    page = visit(schedule)
    assert drawn(page, "map", "Energy delivered") == [(3, 0), (3, 2)]
    assert page.locator("#lines tbody tr").all_inner_texts() == ["x\t1\t20.0", "<i>y</i>\t1\t10.0"]
    assert len(set(page.eval_on_selector_all(".swatch", "all => all.map(one => one.style.background)"))) == 2
    assert page.inner_text("#scale") == "500 m"
    low, high = page.evaluate("document.getElementById('map').layout.xaxis.range")
    share = page.locator("#scale").bounding_box()["width"] / page.locator("#map").bounding_box()["width"]
    assert share * (high - low) == pytest.approx(0.5, rel=0.02)


def test_the_page_gives_the_time_of_day(tmp_path, visit):
    town(tmp_path)
    (tmp_path / "window.csv").write_text("date,start\n2016-03-10,23:20\n")
    run("solve", tmp_path, tmp_path / "fleet.csv", "--map", tmp_path / "map.html")
    page = visit(tmp_path / "map.html")
    page.select_option("#ev", index=1)
    times = page.locator("#stages td:first-child").all_inner_texts()
    assert times == ["23:20", "23:32", "23:50", "00:02 +1 d", "00:08 +1 d"]
    assert page.locator("#battery .xtick").all_text_contents()[:2] == ["23:30", "00:00 +1 d"]
    assert page.is_hidden("#scale")  # a sketch has none


def test_names_appear_as_typed(schedule, visit):
    page = visit(schedule)
    assert page.locator("#ev option").all_inner_texts()[2:] == ["<b>x</b> (1 charge)", f"{SCRIPT} (no route)"]
    page.select_option("#ev", index=2)
    assert page.inner_text("#name") == "EV <b>x</b>"
    assert "behind bus <i>y</i>" in page.inner_text("#stages")
    assert page.locator("b, i, img").count() == 0


def test_the_map_pans_and_zooms(schedule, visit):
    page = visit(schedule)

    def changed_view(action):
        view = "document.getElementById('map').layout.xaxis.range"
        before = page.evaluate(view)
        action()
        page.wait_for_function(f"(low) => {view}[0] !== low", arg=before[0])
        return before, page.evaluate(view)

    page.mouse.move(400, 400)
    before, after = changed_view(lambda: page.mouse.wheel(0, -300))
    assert after[1] - after[0] < before[1] - before[0]
    before, after = changed_view(
        lambda: (page.mouse.down(), page.mouse.move(500, 400, steps=3), page.mouse.up())
    )
    assert after[0] < before[0] and after[1] < before[1]


@pytest.fixture(scope="module")
def paper_report(tmp_path_factory):
    root = tmp_path_factory.mktemp("results")
    shutil.copytree(RESULTS / "small", root / "small", ignore=shutil.ignore_patterns(".runs", "figures"))
    run("report", root)
    return root


@pytest.mark.parametrize("width", WIDTHS)
def test_the_report_gives_findings_claims_figures_and_sources(paper_report, visit, width):
    page, rows = visit(paper_report / "report.html", width), read_rows(paper_report / "claims.csv")
    sections = page.eval_on_selector_all("section, .fold:not([open])", "all => all.map(one => one.id)")
    assert sections == ["findings", "trends", "rules", "claims", "bounds", "figures-1", "sources"]
    assert page.locator("img:visible").count() == 1 and page.locator("table:visible").count() == 0
    assert "other readings" not in page.inner_text("#findings")
    assert "RSA/FRSA leaves EVs with more energy than SEA does" in page.inner_text("#trends")
    page.eval_on_selector_all("details", "all => all.forEach(one => one.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    first, second = (panel.bounding_box() for panel in page.locator("#figures-1 img.narrow").all()[:2])
    assert first["width"] > 320 and (second["x"] == first["x"]) == (width == 360)
    assert page.locator(".verdict").all_inner_texts() == [row["verdict"] for row in rows]
    assert rows[0]["measured"] in page.inner_text(f"#{rows[0]['claim']}")
    assert f"{len(rows)} of the paper's 49" in page.inner_text("#findings")
    assert "too few" in page.inner_text("#findings")
    assert page.eval_on_selector_all("img", "all => all.map(one => one.naturalWidth > 0)") == [True] * 19


def test_the_report_shows_stored_readings_and_leaves_them_alone(tmp_path, visit):
    shutil.copytree(RESULTS / "small", tmp_path / "small", ignore=shutil.ignore_patterns(".runs", "figures"))
    rows = [
        {"reading": reading.name, "claim": claim.name, "published": claim.published}
        | dict.fromkeys(["measured", "low", "high"], claim.published if reading == GRID[-1] else 1)
        for reading in GRID
        for claim in claims()
    ]
    write_rows(tmp_path / "readings.csv", rows)
    stored = (tmp_path / "readings.csv").read_bytes()
    report(tmp_path, drawn={tmp_path / "small": []})
    page = visit(tmp_path / "report.html", 360)
    said = page.inner_text("#findings")
    assert f"{GRID[-1].words}. It misses the claims there by 0.0%" in said
    assert "that reading also does better" in said
    assert "after seeing the numbers" in said and page.locator("#chart img").count() == 2
    page.click("#readings summary")
    assert page.locator("#scores tbody tr").count() == 24 and GRID[-1].words in page.inner_text(".closest")
    assert (tmp_path / "readings.csv").read_bytes() == stored


def test_a_report_on_other_results_has_no_claims(tmp_path, visit):
    make_folder(tmp_path, {"<b>x</b>": {"evs": [10, 20]}}, algorithms=["sea", "<i>mine</i>"], network=None)
    run("report", tmp_path)
    page = visit(tmp_path / "report.html")
    assert not (tmp_path / "claims.csv").exists() and page.locator("#claims, b, i").count() == 0
    said = page.inner_text("#findings")
    assert 'Sweep "<b>x</b>"' in said and "11.5 kWh with <i>mine</i>, 1.5 kWh with SEA" in said
    assert "Charging ratio: 25% throughout." in page.inner_text("#figures-1")
