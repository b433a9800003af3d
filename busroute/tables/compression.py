"""Files that may be compressed, whatever they are called."""

import bz2
import gzip
from typing import IO, cast


def decompressed(file: IO[bytes]) -> IO[bytes]:
    """The content of a seekable file: gzip, bzip2 or plain."""
    file.seek(0)
    head = file.read(3)
    file.seek(0)
    if head.startswith(b"\x1f\x8b"):
        return cast(IO[bytes], gzip.GzipFile(fileobj=file))
    return bz2.BZ2File(file) if head == b"BZh" else file
