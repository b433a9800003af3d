"""What spreadsheets and data libraries do to names, so that a message can give the cause."""

import re
from collections.abc import Collection
from contextlib import suppress
from functools import cached_property

from busroute.base.errors import quoted

AS_TEXT = "restore the names, and open the file with that column as text"

_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?(e[+-]?\d{1,2})?")
_DATE = re.compile(r"\d{1,4}([./-])\d\d?\1\d{2,4}( .*)?|\d\d?(-|\. ?)[^\W\d]{3}|[A-Z][a-z]{2}-\d\d")
_LOSSES = {
    re.compile(r"\d([.,]\d+)?E\+(1[1-9]|[2-9]\d)"): f"a spreadsheet has rounded a long number, so {AS_TEXT}",
    re.compile(r"#(NAME\?|REF!|VALUE!|DIV/0!|ERROR!)|Err:5\d\d"): (
        f"a spreadsheet has run a name as a formula, so {AS_TEXT}"
    ),
    re.compile(r"\?\?[?\d ]*"): "its letters were lost in saving, so restore the names and save as CSV UTF-8",
}
_SIGNS_OF_LOSS = ("E+", "#", "Err:", "??")


def loss(name: str) -> str | None:
    """The cause and remedy, if this is what is left of a name. Different names may have become one."""
    return next((cause for pattern, cause in _LOSSES.items() if pattern.fullmatch(name)), None)


def may_hold_losses(text: str) -> bool:
    return any(sign in text for sign in _SIGNS_OF_LOSS)


def losses(names: list[str]) -> dict[int, str]:
    """The `loss` of each name that has one, by its place."""
    causes = {name: loss(name) for name in set(names)}
    return {place: cause for place, name in enumerate(names) if (cause := causes[name])}


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


class Spellings:
    """Known names, to be searched for what an unknown one was before its file was saved again."""

    def __init__(self, names: Collection[str]) -> None:
        self.names = names

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {_key(name): name for name in self.names}

    def meant(self, name: str) -> str | None:
        return self._by_key.get(_key(name)) if name else None

    def cause(self, name: str) -> str | None:
        """Why `name` is not among the known ones, as the end of a sentence; None if nothing shows why."""
        if lost := loss(name):
            return lost
        if (meant := self.meant(name)) is None:
            return f"if a spreadsheet made a date of it, {AS_TEXT}" if is_date(name) else None
        if _NUMBER.fullmatch(name.lower()):
            why = "saving one of the files has changed it as a number"
        elif _decoded(name) != name or _decoded(meant) != meant:
            why = "one of the files was opened in the wrong encoding and saved"
        else:
            why = "names must match exactly"
        return f"did you mean {quoted(meant)}? If so, {why}; spell it the same in both"


def _key(name: str) -> str:
    """A name without what a spreadsheet or a typist changes in it."""
    name = " ".join(_decoded(name).casefold().lstrip("'").split())
    if not _NUMBER.fullmatch(name):
        return name
    digits = name.lstrip("0")
    if digits.isdigit() and len(digits) > 15:  # a spreadsheet turns the digits past the 15th into zeros
        return digits[:15].ljust(len(digits), "0")
    return repr(float(name.replace(",", ".")))


def _decoded(name: str) -> str:
    """Undo the reading of UTF-8 as Windows-1252, which turns "é" into "Ã©"."""
    with suppress(UnicodeError):
        return name.encode("cp1252").decode()
    return name
