"""A failed write names the file, and gives the remedy for its cause."""

import errno
import os
from pathlib import Path

import pytest

from busroute.base.errors import InputError
from busroute.experiments.config import load_scenario
from busroute.experiments.execution.local import local_executor
from busroute.experiments.sweep import run_workload
from busroute.experiments.workload import make_workload
from busroute.files.atomic import write_bytes
from tests.experiments.sample import FROM_FILE, write_config


def refuse_to_move(monkeypatch, file, code):
    """With EACCES, this is what Windows does while Excel has the file open."""
    replace = os.replace

    def refuse(source, target):
        if file in (Path(source), Path(target)):
            raise OSError(code, os.strerror(code), str(source), None, str(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", refuse)


@pytest.mark.parametrize("in_results", [False, True])
@pytest.mark.parametrize("code", [errno.EACCES, errno.ENOSPC, errno.EROFS])
def test_the_remedy_fits_the_cause(tmp_path, monkeypatch, code, in_results):
    file = tmp_path / "out" / "results.csv"
    config = write_config(tmp_path, FROM_FILE, "algorithms: [sea]")

    def write(seed):
        if in_results:
            workload = make_workload(load_scenario(config, [f"seed={seed}"]))
            run_workload(workload, file.parent, local_executor(1))
        else:
            write_bytes(file, bytes(seed))

    write(1)
    before = file.read_bytes()
    refuse_to_move(monkeypatch, file, code)
    with pytest.raises(InputError) as raised:
        write(2)
    message = str(raised.value)
    assert f"{file}: cannot be written" in message
    assert ("close it" in message) == (code == errno.EACCES)
    assert ("room" in message) == (code == errno.ENOSPC)
    assert file.read_bytes() == before
