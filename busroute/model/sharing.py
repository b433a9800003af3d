"""Saying so when algorithms were held to different limits on the EVs that may share a passage."""

from collections.abc import Callable, Mapping, Sequence

from busroute.base.errors import counted, listed

HELD_TO_SLOTS = "held_to_slots"  # the column of results.csv that records a run's limit; empty for none
UNRECORDED = "unknown"  # the limit of a user's algorithm in results that lack that column
PAPERS_LIMITS = {"sea": None, "rsa": None, "frsa": 1, "opt": None, "fopt": 1}  # unless `slots` is set

Limit = int | str | None  # a number of EVs, UNRECORDED, or None for no limit


def sharing_note(limits: Mapping[str, Limit], label: Callable[[str], str] = str, advise: bool = True) -> str:
    """Why these algorithms cannot be ranked as equals, or "" if they can.

    Args:
        limits: Each algorithm's limit, by name. `sea` is passed over, as it follows no bus.
        label: Gives the words for an algorithm's name.
        advise: Whether to add how a user's algorithm gets a limit.
    """
    groups: dict[Limit, list[str]] = {}
    for name, limit in limits.items():
        if name != "sea":
            groups.setdefault(limit, []).append(name)
    if sum(map(len, groups.values())) < 2:
        return ""
    unrecorded = groups.pop(UNRECORDED, [])
    sentences = []
    if len(groups) > 1:
        clauses = [_clause([label(name) for name in names], limit) for limit, names in groups.items()]
        sentences.append(f"The rules differ: {', while '.join(clauses)}.")
        if advise and (own := [label(name) for name in groups.get(None, []) if name not in PAPERS_LIMITS]):
            sentences.append(f"To hold {listed(own)} to the limit, set conflict_free = True on the function.")
    if unrecorded:
        names = [label(name) for name in unrecorded]
        sentences.append(f"It is not recorded whether {listed(names)} shared buses without limit.")
        if advise:
            sentences.append("Only a function with conflict_free = True is held to a limit.")
    return " ".join(sentences)


def _clause(names: Sequence[str], limit: Limit) -> str:
    if limit is None:
        return f"{listed(names)} shared buses without limit"
    verb = "were" if len(names) > 1 else "was"
    return f"{listed(names)} {verb} held to {counted(int(limit), 'EV')} a passage"
