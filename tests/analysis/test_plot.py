import subprocess
import sys

import matplotlib
import pytest

from busroute.analysis.figures.plot import plot
from busroute.base.errors import InputError
from tests.analysis.folders import PAPER_SWEEPS, edit, make_folder


def one_figure(folder, **more):
    return make_folder(folder, {"assignment": PAPER_SWEEPS["assignment"]}, "small", network=None, **more)


@pytest.mark.parametrize(("file_format", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_bytes_depend_on_neither_the_date_nor_the_users_settings(tmp_path, monkeypatch, file_format, start):
    (path,) = plot(one_figure(tmp_path), file_format)
    first = path.read_bytes()
    assert path == tmp_path / "figures" / f"fig09.{file_format}" and first.startswith(start)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"font.family": "serif", "text.usetex": True}):
        plot(tmp_path, file_format)
    assert path.read_bytes() == first


def test_every_folder_is_drawn_with_progress(tmp_path):
    folders, steps = [one_figure(tmp_path / name) for name in "ab"], []
    paths = plot(tmp_path, progress=lambda label, done, total: steps.append((done, total)))
    assert paths == [folder / "figures" / "fig09.png" for folder in folders]
    assert steps == [(0, 2), (1, 2), (2, 2)]


def test_one_bad_folder_means_that_nothing_is_written(tmp_path):
    one_figure(tmp_path / "a")
    edit(one_figure(tmp_path / "b") / "results.csv", "0.25", "x")
    with pytest.raises(InputError, match="line 2"):
        plot(tmp_path)
    with pytest.raises(InputError, match='no format "jpg"'):
        plot(tmp_path / "a", "jpg")
    assert not list(tmp_path.glob("*/figures"))


def test_users_names_stay_text(tmp_path):
    (path,) = plot(one_figure(tmp_path, algorithms=[r"$\nonsense$", "_x"]), "svg")
    assert r"<!-- $\nonsense$ -->" in path.read_text() and "<!-- _x -->" in path.read_text()


def test_an_old_figure_is_kept_and_pointed_out(tmp_path, caplog):
    (one_figure(tmp_path) / "figures").mkdir()
    (tmp_path / "figures" / "fig04.png").write_text("old")
    plot(tmp_path)
    assert (tmp_path / "figures" / "fig04.png").read_text() == "old"
    assert "fig04.png" in caplog.text and "fig09.png" not in caplog.text


def test_plotting_does_not_load_numba():
    code = "import sys, busroute.analysis.figures.plot; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
