import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of outside test data: cases with known answers, maps and timetables."""
    folder = os.environ.get("BUSROUTE_TEST_DATA")
    if not folder:
        pytest.skip("BUSROUTE_TEST_DATA does not name the folder of outside test data")
    return Path(folder).resolve()
