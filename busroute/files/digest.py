"""Fingerprints of input files."""

import hashlib
from io import BufferedReader
from pathlib import Path
from typing import cast

from busroute.files.text import open_file


def sha256(path: Path) -> str:
    with open_file(path) as file:
        return hashlib.file_digest(cast(BufferedReader, file), "sha256").hexdigest()
