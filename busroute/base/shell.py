"""Commands as a user would type them."""

import platform
import re
import shlex


def as_flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def command_line(*words: object) -> str:
    """A command that the user can paste into this system's shell."""
    quote = _quote_for_windows if platform.system() == "Windows" else shlex.quote
    return " ".join(quote(str(word)) for word in words)


def _quote_for_windows(word: str) -> str:
    """cmd.exe knows only double quotes. `subprocess.list2cmdline` would leave a name such as R&D bare."""
    if re.fullmatch(r"[\w.:/\\-]+", word):
        return word
    escaped = re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", word)  # double each quote, and backslashes before one
    return f'"{escaped}"'
