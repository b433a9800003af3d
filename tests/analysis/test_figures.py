import numpy as np
import pytest

from busroute.analysis.figures.choice import figures
from busroute.analysis.results import read_results
from tests.analysis.folders import K_SWEEPS, PAPER_SWEEPS, amend, edit, make_folder


def sheets_of(folder):
    return {sheet.name: sheet for sheet in figures(read_results(folder))}


def curves(axes):
    return [line for line in axes.lines if line.get_gid()]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def ticks(axes):
    return [label.get_text() for label in axes.get_xticklabels()]


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    root = tmp_path_factory.mktemp("paper")
    small = make_folder(root / "small", PAPER_SWEEPS, "small")
    large = make_folder(root / "large", PAPER_SWEEPS | K_SWEEPS, "large", network="large")
    return sheets_of(small) | sheets_of(large)


def test_the_papers_figures_have_the_papers_panels(paper):
    xs = ["Number of EVs", "Number of bus lines", "Initial energy (kWh)", "Deadline (h)"]
    energy, time = "Mean residual energy (kWh)", "Mean travel time (h)"
    expected = {first + n: [(x, energy), (x, time)] for first in (4, 14) for n, x in enumerate(xs)}
    expected |= {number: [("x (km)", "y (km)")] for number in (3, 10)}
    expected |= {number: [(xs[2], "Route assignment ratio (%)")] for number in (9, 11)}
    for first in (5, 15):
        for n, x in enumerate(xs[1:]):
            expected[first + n] += [(x, "Energy above SEA's (kWh)"), (x, "Travel time above SEA's (min)")]
    expected |= {8: [("Algorithm", "Running time (s)"), (xs[0], "Running time ÷ SEA's")]}
    expected |= {12: [(x, energy) for x in xs], 13: [(x, time) for x in xs]}
    assert list(paper) == [f"fig{number:02}" for number in range(3, 18)]
    for number, panels in expected.items():
        assert [(a.get_xlabel(), a.get_ylabel()) for a in paper[f"fig{number:02}"].draw().axes] == panels


def test_curves_are_means_with_t_intervals(paper):
    figure = paper["fig04"].draw()
    energy, time = figure.axes
    assert legend(figure) == ["SEA", "RSA", "FRSA", "OPT", "FOPT"]
    assert curves(energy)[1].get_xydata().tolist() == [[20, 11], [100, 12], [200, 13]]
    assert curves(time)[1].get_ydata() == pytest.approx([0.61, 0.62, 0.63])
    margin = 4.303 / 3**0.5
    assert energy.collections[1].get_segments()[0][:, 1] == pytest.approx([11 - margin, 11 + margin], 1e-3)
    assert len({(line.get_color(), line.get_marker()) for line in curves(energy)}) == 5


def test_close_curves_are_enlarged_as_paired_differences(paper):
    *_, energy, time = paper["fig05"].draw().axes
    firsts = [line.get_xdata()[0] for line in curves(time)]
    assert len(set(firsts)) == 3 and firsts == pytest.approx([2] * 3, abs=0.15)
    assert [line.get_ydata().tolist() for line in curves(energy)] == [[0] * 4, [20] * 4, [40] * 4]
    assert curves(time)[1].get_ydata() == pytest.approx([12] * 4)
    assert not energy.collections  # the repeats differ, but equally for every algorithm


def test_a_difference_and_its_bar_may_be_negative(tmp_path):
    make_folder(tmp_path, {"lines": {"lines": [2, 3]}}, "small", ["frsa", "sea"], repeats=2)
    edit(tmp_path / "results.csv", ",0,0,0.5,0,", ",2,400,0.5,0,")
    energy = sheets_of(tmp_path)["fig05"].draw().axes[2]
    assert energy.collections[0].get_segments()[0][:, 1] == pytest.approx([-9 - 12.706, -9 + 12.706], 1e-3)


def test_without_sea_there_is_nothing_to_compare_with(tmp_path):
    sheets = sheets_of(make_folder(tmp_path, PAPER_SWEEPS, "small", ["rsa", "frsa"]))
    assert [len(sheets[name].draw().axes) for name in ("fig05", "fig08")] == [2, 1]


def test_one_slow_run_does_not_move_the_running_times(tmp_path):
    make_folder(tmp_path, {"evs": PAPER_SWEEPS["evs"]}, "small")
    edit(tmp_path / "timings.csv", ",0.02\n", ",9\n")
    pooled, ratios = sheets_of(tmp_path)["fig08"].draw().axes
    assert curves(pooled)[1].get_ydata()[1] == pytest.approx(0.012)
    assert pooled.collections[1].get_segments()[0][:, 1] == pytest.approx([0.008, 0.016])
    assert curves(ratios)[1].get_ydata() == pytest.approx([4, 4, 4])


def test_a_panel_drawn_alone_keeps_its_letter_and_has_its_own_legend(paper):
    figure = paper["fig05"].parts[2].draw()
    (axes,) = figure.axes
    assert "(c)" in (axes.get_title("left"), axes.get_title())
    assert legend(figure) == ["SEA", "FRSA", "FOPT"]


def test_ratios_are_percentages_whose_bars_stop_at_100(paper):
    (axes,) = paper["fig09"].draw().axes
    assert curves(axes)[0].get_ydata().tolist() == [75, 75]
    assert axes.collections[0].get_segments()[0][1, 1] == 100


def test_k_figures_have_a_curve_for_each_k(paper):
    figure = paper["fig12"].draw()
    assert legend(figure) == ["FRSA, K = 2", "FRSA, K = 3", "FRSA, K = 4", "FRSA, K = 5"]
    assert curves(figure.axes[0])[3].get_ydata().tolist() == [4, 8, 12]


def test_an_algorithm_keeps_its_look_in_other_company(paper, tmp_path):
    alone = sheets_of(make_folder(tmp_path, {"e": {"evs": [1, 2]}}, algorithms=["mine", "opt"]))["e"]
    here, there = curves(alone.draw().axes[0])[0], curves(paper["fig04"].draw().axes[0])[3]
    assert (here.get_color(), here.get_marker()) == (there.get_color(), there.get_marker())


def test_one_repeat_has_no_bars_and_numbers_are_sorted(tmp_path):
    sheet = sheets_of(make_folder(tmp_path, {"e": {"evs": [100, 20]}}, repeats=1))["e"]
    axes = sheet.draw().axes[0]
    assert curves(axes)[0].get_xydata().tolist() == [[20, 1], [100, 0]]
    assert not axes.collections and "95%" not in sheet.caption


def test_a_point_where_no_ev_is_routed_is_a_gap(tmp_path):
    make_folder(tmp_path, {"e": {"evs": [1, 2]}}, algorithms=["sea"], repeats=1)
    edit(tmp_path / "results.csv", ",0,0,0.5,0,", ",,0,,,")
    np.testing.assert_equal(curves(sheets_of(tmp_path)["e"].draw().axes[0])[0].get_ydata(), [np.nan, 1])


def test_an_edited_paper_sweep_does_not_pass_for_the_papers(tmp_path):
    sweeps = {"evs": {"k": [1, 2]}, "lines": PAPER_SWEEPS["lines"]}
    names = list(sheets_of(make_folder(tmp_path, sweeps, "small")))
    assert names == ["fig03", "fig05", "evs", "evs_times"]


def test_without_timings_there_is_no_running_time(tmp_path):
    make_folder(tmp_path, {"evs": PAPER_SWEEPS["evs"]}, "small")
    (tmp_path / "timings.csv").unlink()
    assert list(sheets_of(tmp_path)) == ["fig03", "fig04"]


def test_values_that_are_not_numbers_are_categories(tmp_path):
    sheets = sheets_of(make_folder(tmp_path, {"c": {"max_charges": ["any", 2, "", "1..3"]}, "base": {}}))
    assert ticks(sheets["c"].draw().axes[0]) == ["2", "not set", "1 to 3", "any"]
    base = sheets["base"].draw().axes[0]
    assert ticks(base) == ["SEA", "RSA", "FRSA", "OPT", "FOPT"]
    assert np.diag([line.get_ydata() for line in curves(base)]).tolist() == [1, 11, 21, 31, 41]


def test_crossed_parameters_become_heat_maps_and_are_never_averaged(tmp_path):
    sweeps = {"x": {"evs": [1, 2], "bias": [2, -1, 0]}}
    sheets = sheets_of(make_folder(tmp_path, sweeps, algorithms=["frsa", "fopt"], network=None))
    assert list(sheets) == ["x", "x_times"]
    frsa, fopt, _ = sheets["x"].parts[0].draw().axes
    assert ticks(fopt) == ["1", "2"] and [y.get_text() for y in fopt.get_yticklabels()] == ["-1", "0", "2"]
    assert fopt.collections[0].get_array().tolist() == [[12, 15], [13, 16], [11, 14]]
    assert frsa.collections[0].get_clim() == fopt.collections[0].get_clim() == (1, 16)


def test_a_flat_metric_gets_a_sentence_and_no_panel(tmp_path):
    sheets = sheets_of(make_folder(tmp_path, {"e": {"evs": [1, 2]}}, network=None))
    assert list(sheets) == ["e", "e_times"] and len(sheets["e_times"].draw().axes) == 1
    assert "Charging ratio: 25% throughout." in sheets["e"].notes


def test_labels_and_a_users_parameter_are_shown_as_given(tmp_path):
    make_folder(tmp_path, {"e": {"order_by": ["a..b", "007"]}}, algorithms=["fopt", "m:f"], network=None)
    amend(tmp_path, labels={"m:f": "$Mine$"}, config={"sweeps": {"e": {"order_by": ["a..b", "007"]}}})
    figure = sheets_of(tmp_path)["e"].draw()
    assert legend(figure) == ["FOPT", "$Mine$"]
    assert (figure.axes[0].get_xlabel(), ticks(figure.axes[0])) == ("order_by", ["007", "a..b"])


def test_unlike_rules_are_stated_on_the_figure_unless_it_is_the_papers(paper, tmp_path):
    said = "OPT shared buses without limit"
    sweeps = {"unlike": {"evs": [1, 2]}, "k_like": {"evs": [1, 2]}}
    sheets = sheets_of(make_folder(tmp_path, sweeps, algorithms=["opt", "fopt"]))
    assert said in sheets["unlike"].caption and said in sheets["unlike"].draw().get_supxlabel()
    assert "limit" not in sheets["k_like"].caption + sheets["k_like"].draw().get_supxlabel()
    assert said in paper["fig04"].caption and not paper["fig04"].draw().get_supxlabel()


def test_file_names_are_safe_and_distinct(tmp_path):
    sweeps = {name: {} for name in ["../up", "Up", "map", "fig04", "NUL", "..", "up_times"]}
    names = list(sheets_of(make_folder(tmp_path, sweeps)))
    assert len({name.lower() for name in names}) == 1 + 2 * len(sweeps)
    assert names[1::2] == ["up", "Up-2", "map-2", "fig04-2", "NUL-2", "sweep", "up_times-3"]


def test_lines_with_numbers_for_names_are_categories(tmp_path):
    make_folder(tmp_path, {"sets": {"line": ["007", "7", "100"]}}, network=None)
    axes = next(figures(read_results(tmp_path))).draw().axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["007", "7", "100"]
    assert list(axes.get_xticks()) == [0, 1, 2]
