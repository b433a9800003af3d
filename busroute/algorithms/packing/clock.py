"""A time limit."""

from busroute.base.compiled import working_seconds
from busroute.model.options import DEFAULT_TIME_LIMIT_S, Progress


class TimeUpError(Exception):
    """The limit came before the search could start."""


class Clock:
    def __init__(self, limit_s: float | None, started: float) -> None:
        self._limit_s = limit_s or DEFAULT_TIME_LIMIT_S
        self._started = started

    def left_s(self, share: float = 1.0) -> float:
        """Until this share of the limit is used."""
        return max(0.0, self._started + share * self._limit_s - working_seconds())

    def watching(self, progress: Progress) -> Progress:
        """A callback that also stops the work which reports to it, once the time is up."""

        def report(label: str, done: int, total: int) -> None:
            if not self.left_s():
                raise TimeUpError
            progress(label, done, total)

        return report
