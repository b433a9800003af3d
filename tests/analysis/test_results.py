from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from busroute.analysis.results import find_folders, load_results, read_results
from busroute.analysis.statistics import mean_intervals
from busroute.base.errors import InputError
from tests.analysis.folders import amend, edit, make_folder

RELEASED = Path(__file__).parents[1] / "release/1e5de2d/results"


@pytest.fixture
def folder(tmp_path):
    return make_folder(tmp_path / "run", {"deadline": {"deadline_h": [1.5, 2]}}, algorithms=["sea", "opt"])


def test_each_run_gets_its_own_running_time(folder):
    header, *rows = (folder / "timings.csv").read_text().splitlines()
    (folder / "timings.csv").write_text("\n".join([header, *reversed(rows)]))
    runs = read_results(folder).runs.set_index(["algorithm", "deadline_h", "repeat"])
    assert len(runs) == 12
    assert runs.loc[("opt", "2", "2"), ["mean_residual_kwh", "seconds"]].tolist() == [13, 0.016]


def test_a_file_saved_by_a_spreadsheet_reads_the_same(folder):
    clean = read_results(folder).runs
    text = (folder / "results.csv").read_text().replace(",15,2,", ",15,2.00,")
    (folder / "results.csv").write_text(text.replace(",", ";").replace(".", ","), "utf-16")
    pd.testing.assert_frame_equal(read_results(folder).runs, clean)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("results.csv", "mean_drive_h", "drive", 'line 1: the column "mean_drive_h" is missing'),
        ("results.csv", ",0.25\n", ",lots\n", 'line 2: charged_ratio is "lots"'),
        ("results.csv", ",0.25\n", ",25\n", 'line 2: charged_ratio is "25"; it must be from 0 to 1'),
        ("results.csv", "deadline,1,sea", "deadline,0,sea", "line 4: .* line 2 holds the same run"),
        ("results.csv", "deadline,0,sea", "other,0,sea", 'line 2: sweep is "other"'),
        ("timings.csv", ",0.001\n", ",-1\n", 'line 2: seconds is "-1"'),
        ("manifest.json", "{", "{,", "line 1: not valid JSON"),
        ("manifest.json", '"format": 1', '"format": 2', 'format is "2"'),
        ("manifest.json", "{", '{"labels": {"sea": 1}, ', "labels is"),
        ("manifest.json", "null", '["small"]', "paper is"),
        ("manifest.json", '["deadline_h"]', '"deadline_h"', "sweeps is"),
        ("manifest.json", '["deadline_h"]', '["repeat"]', '"repeat" is not a parameter'),
        ("network/roads.csv", "4.47", "-4.47", 'line 2: length_km is "-4.47"'),
    ],
)
def test_a_bad_file_is_named_with_its_fault(folder, file, old, new, message):
    edit(folder / file, old, new)
    with pytest.raises(InputError, match=f"{file}.*{message}"):
        read_results(folder)


def test_a_header_alone_is_nothing_to_plot(folder):
    (folder / "results.csv").write_text((folder / "results.csv").read_text().splitlines()[0])
    with pytest.raises(InputError, match="no results"):
        read_results(folder)


def test_only_the_root_or_its_children_are_results(folder, tmp_path):
    make_folder(tmp_path / "old" / "deeper", {"base": {}})
    assert find_folders(tmp_path) == find_folders(folder) == [folder]
    for path, message in [("network", "no results.csv"), ("results.csv", "not a folder"), ("x", "no such")]:
        with pytest.raises(InputError, match=message):
            find_folders(folder / path)


def test_intervals_follow_students_table_and_skip_empty_repeats():
    runs = pd.DataFrame({"x": list("aaaabbc"), "y": [1, 2, 3, np.nan, 5, np.nan, np.nan]})
    expected = [[2, 2 - 4.30265 / 3**0.5, 2 + 4.30265 / 3**0.5], [5, np.nan, np.nan], [np.nan] * 3]
    np.testing.assert_allclose(mean_intervals(runs, ["x"], "y"), expected, rtol=1e-3)


def test_a_key_edited_in_one_file_only_is_pointed_out(folder, caplog):
    read_results(folder)
    assert not caplog.text
    edit(folder / "results.csv", ",sea,", ",SEA,")
    read_results(folder)
    assert "no time for 1 of its runs" in caplog.text and 'algorithm "SEA"' in caplog.text


@pytest.mark.parametrize("name", ["drawn", "journeys"])
def test_loaded_results_are_what_pandas_reads(name):
    expected = pd.read_csv(RELEASED / name / "results.csv")
    expected["seconds"] = pd.read_csv(RELEASED / name / "timings.csv")["seconds"]
    for mixed in expected.columns.intersection(["max_charges"]):
        expected[mixed] = [cell if cell == "any" else int(cell) for cell in expected[mixed]]
    pd.testing.assert_frame_equal(load_results(str(RELEASED / name)), expected)


def test_a_users_parameters_are_loaded_as_they_were_given(tmp_path):
    own = {"bias": [-0.5, 2], "eager": ["true", "false"], "order": ["007", "7", "no", "1,5"]}
    make_folder(tmp_path, {"own": own}, algorithms=["mine"], repeats=1, network=None)
    amend(tmp_path, config={"sweeps": {"own": {"order": own["order"]}}})
    runs = load_results(tmp_path)
    assert [runs[name].unique().tolist() for name in own] == [[-0.5, 2], [True, False], own["order"]]
    assert runs["eager"].dtype == bool and runs["seconds"].notna().all()


def test_loading_names_a_folder_that_would_do(folder):
    with pytest.raises(InputError, match=r"such as .*run"):
        load_results(folder.parent)
