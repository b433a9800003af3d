from typer.testing import CliRunner

from busroute.cli.app import app
from tests.experiments.sample import DRAWN, write_config


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_plot_draws_what_a_sweep_wrote(tmp_path):
    config = write_config(tmp_path, DRAWN, "repeats: 2\nsweeps: {power: {power_kw: [50, 100]}}")
    assert run("sweep", config, "--jobs", 1, "--out", tmp_path / "results/trial").exit_code == 0
    result = run("plot", tmp_path / "results", "--format", "svg")
    assert result.exit_code == 0, result.output
    figures = list((tmp_path / "results/trial/figures").glob("*.svg"))
    assert figures and all(b"<svg" in figure.read_bytes() for figure in figures)
    assert f"Wrote {len(figures)} figure" in result.stderr


def test_plot_refuses_a_folder_without_results_and_an_unknown_format(tmp_path):
    assert run("plot", tmp_path).exit_code == 2
    result = run("plot", tmp_path, "--format", "gif")
    assert result.exit_code == 2 and "pdf" in result.stderr
    assert not list(tmp_path.iterdir())
