"""Printed commands can be pasted into the system's shell. Windows is simulated."""

import platform

import pytest
from typer.testing import CliRunner

from busroute.base.errors import InputError
from busroute.base.shell import command_line
from busroute.cli.app import app
from busroute.cli.flags import require_extra


@pytest.mark.parametrize(
    ("system", "word", "written"),
    [
        ("Windows", r"C:\Users\José\results", r"C:\Users\José\results"),
        ("Windows", r"My runs\small", r'"My runs\small"'),
        ("Windows", "R&D", '"R&D"'),
        ("Windows", "O'Hare", '"O\'Hare"'),
        ("Windows", "My runs\\", r'"My runs\\"'),
        ("Windows", 'a"b', '"a""b"'),
        ("Linux", "results/small", "results/small"),
        ("Darwin", "My runs/$1", "'My runs/$1'"),
    ],
)
def test_a_word_is_quoted_for_the_system(monkeypatch, system, word, written):
    monkeypatch.setattr(platform, "system", lambda: system)
    assert command_line("busroute", "plot", word) == f"busroute plot {written}"


def test_hints_on_windows_have_double_quotes(monkeypatch, tmp_path):
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    monkeypatch.chdir(tmp_path)
    assert 'cd "my demo"' in CliRunner().invoke(app, ["init", "my demo"]).stdout
    with pytest.raises(
        InputError, match=r'pip install "busroute\[import\]"\n.*pip install -e "\.\[import\]"'
    ):
        require_extra("import", ["an_absent_module"], "import")
