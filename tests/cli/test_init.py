from pathlib import Path

from typer.testing import CliRunner

from busroute.cli.app import app
from tests.experiments.sample import contents

CHECKOUT = Path(__file__).parents[2]


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_init_makes_a_folder_that_a_sweep_accepts(tmp_path):
    result = run("init", tmp_path / "demo")
    assert result.exit_code == 0
    assert "busroute sweep configs/small.yaml" in result.stdout
    for name in ("configs", "data"):
        assert contents(tmp_path / "demo" / name) == contents(CHECKOUT / name)
    assert run("sweep", tmp_path / "demo/configs/small.yaml", "--dry-run", "--out", tmp_path).exit_code == 0


def test_init_keeps_changed_files_and_restores_missing_ones(tmp_path):
    run("init", tmp_path)
    (tmp_path / "configs/small.yaml").write_text("mine")
    (tmp_path / "configs/large.yaml").unlink()
    result = run("init", tmp_path)
    assert (tmp_path / "configs/small.yaml").read_text() == "mine"
    assert (tmp_path / "configs/large.yaml").exists()
    assert result.stderr.count("Kept") == 1 and "small.yaml" in result.stderr


def test_init_writes_nothing_if_a_file_is_in_the_way(tmp_path):
    (tmp_path / "data").write_text("mine")
    assert run("init", tmp_path).exit_code == 2
    assert contents(tmp_path) == {"data": b"mine"}
