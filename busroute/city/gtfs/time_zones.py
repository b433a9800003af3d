"""agency.txt: each feed's time zone, so that several feeds can share one clock."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time
from typing import NamedTuple
from zoneinfo import ZoneInfo

from busroute.base.errors import InputError, log, quoted
from busroute.city.gtfs.feed_files import FeedFiles


class ZoneChange(NamedTuple):
    feed: ZoneInfo
    clock: ZoneInfo

    def shift_s(self, day: int) -> float:
        """What to add to the feed's times on a service day. GTFS counts them from 12 h before noon."""
        noon = datetime.combine(date.fromordinal(min(max(day, 1), date.max.toordinal())), time(12))
        return (noon.replace(tzinfo=self.feed) - noon.replace(tzinfo=self.clock)).total_seconds()


def zone_changes(feeds: Sequence[FeedFiles]) -> list[ZoneChange | None]:
    """The clock is that of the first feed with a local zone. None for a feed whose times stay as they are."""
    names = [_zone_name(files) if len(feeds) > 1 else "" for files in feeds]
    clock = min(filter(None, names), key=lambda name: "/" not in name or name.startswith("Etc/"), default="")
    return [
        _change(files, name, clock) if name not in ("", clock) else None
        for files, name in zip(feeds, names, strict=True)
    ]


def _change(files: FeedFiles, name: str, clock: str) -> ZoneChange | None:
    place = files.place("agency.txt")
    said = f"{place}: agency_timezone is {quoted(name)}, but another feed's is {quoted(clock)}."
    try:
        change = ZoneChange(ZoneInfo(name), ZoneInfo(clock))
    except (KeyError, ValueError, OSError):
        log.warning(f"{said} One of them is unknown, so no time is converted. Write it like Europe/Berlin.")
        return None
    log.warning(f"{said} This feed's times are converted to {quoted(clock)}, the zone of --start.")
    return change


def _zone_name(files: FeedFiles) -> str:
    with suppress(InputError):  # nothing else is needed from this file
        return min(files.distinct("agency.txt", "agency_timezone") - {""}, default="")
    return ""
