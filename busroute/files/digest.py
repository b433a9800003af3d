"""Fingerprints of input files."""

import hashlib
from functools import partial
from pathlib import Path

from busroute.files.text import open_file


def sha256(path: Path) -> str:
    digest = hashlib.sha256()
    with open_file(path) as file:
        for block in iter(partial(file.read, 1 << 20), b""):
            digest.update(block)
    return digest.hexdigest()
