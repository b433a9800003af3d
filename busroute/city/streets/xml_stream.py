"""Streaming XML, within limits."""

from collections.abc import Callable
from pathlib import Path
from typing import IO, Protocol
from xml.parsers import expat

from busroute.base.errors import InputError, printable, quoted

MAX_BYTES = 20_000_000_000
MAX_BYTES_BETWEEN_TAGS = 20_000_000
MAX_DEPTH = 100
_BLOCK_BYTES = 1 << 20

Attributes = dict[str, str]


class Handler(Protocol):
    """Its methods raise KeyError for a missing attribute and ValueError for a bad value."""

    def start(self, name: str, attributes: Attributes) -> None: ...
    def end(self, name: str, text: str) -> None: ...


def parse(stream: IO[bytes], path: Path, handler_for: Callable[[str], Handler]) -> None:
    """Hand every element to the handler that `handler_for` picks by the name of the first."""
    parser = _Parser(path, handler_for)
    try:
        parser.feed(stream)
    except InputError:
        raise
    except expat.ExpatError as error:
        raise InputError(
            f"{path}, line {error.lineno}: damaged or cut short ({expat.ErrorString(error.code)}). "
            "Download or save it again."
        ) from None
    except KeyError as error:
        raise parser.fault(f"{quoted(error.args[0])} is missing. Save the map again.") from None
    except (ValueError, OverflowError, LookupError) as error:
        raise parser.fault(f"{printable(str(error)[:200])}. Correct it, or save the map again.") from None


class _Parser:
    def __init__(self, path: Path, handler_for: Callable[[str], Handler]) -> None:
        self._path = path
        self._handler_for = handler_for
        self._handler: Handler
        self._text: list[str] = []
        self._depth = 0
        self._bytes_since_tag = 0
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = self._refuse_entity
        self._parser = parser

    def feed(self, stream: IO[bytes]) -> None:
        total = 0
        while block := stream.read(_BLOCK_BYTES):
            self._bytes_since_tag += len(block)
            self._parser.Parse(block if total else block.lstrip(), False)
            total += len(block)
            if total > MAX_BYTES:
                raise self.fault(f"over the limit of {MAX_BYTES / 1e9:g} GB of XML. Use an .osm.pbf file.")
            if self._bytes_since_tag > MAX_BYTES_BETWEEN_TAGS:
                raise self.fault(f"over {MAX_BYTES_BETWEEN_TAGS / 1e6:g} MB without a tag. Is this a map?")
        self._parser.Parse(b"", True)

    def fault(self, message: str) -> InputError:
        return InputError(f"{self._path}, line {self._parser.CurrentLineNumber}: {message}")

    def _start(self, name: str, attributes: Attributes) -> None:
        if not self._depth:
            self._handler = self._handler_for(name)
        elif self._depth > MAX_DEPTH:
            raise self.fault(f"elements are nested over {MAX_DEPTH} deep. Is this a map?")
        self._depth += 1
        self._bytes_since_tag = 0
        self._text.clear()
        self._handler.start(name, attributes)

    def _end(self, name: str) -> None:
        self._depth -= 1
        self._handler.end(name, "".join(self._text))
        self._text.clear()

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise self.fault(f"it declares the XML entity {quoted(name)}, which no map needs. Remove it.")
