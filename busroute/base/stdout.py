"""Catching what compiled libraries write to standard output."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO


@contextmanager
def stdout_to(file: IO[bytes]) -> Iterator[None]:
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(file.fileno(), 1)
    try:
        yield
    finally:
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


@contextmanager
def without_stdout() -> Iterator[None]:
    """HiGHS prints stray lines from its C++ code, whatever its options say."""
    with open(os.devnull, "wb") as nowhere, stdout_to(nowhere):  # noqa: PTH123
        yield
