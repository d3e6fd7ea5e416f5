"""Track subscriptions: standing wishes for a train's track at a place, which fill plan rules."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

CAUSES = ("AGENT", "USER", "SYSTEM")  # the strongest first
ANY_TRAIN = "-1"


class Subscription(NamedTuple):
    """Empty `from_track` and `to_track` hold for every way through the place."""

    train: str
    place: str
    from_track: str
    to_track: str
    track: str
    cause: str = "USER"
    description: str = ""


class PlanRule(NamedTuple):
    """`route` numbers the ways between two tracks. `cause` is that of the winning subscription."""

    train: str
    place: str
    activity: str
    time_s: int
    from_track: str
    track: str
    to_track: str
    route: int
    cause: str


def winner(
    subscriptions: Iterable[Subscription],
    train: str,
    entries: Collection[str],
    exits: Collection[str],
) -> Subscription | None:
    """By cause, then the train before its series, then filled fields before empty ones."""
    names = _names(train)
    fitting = [
        each
        for each in subscriptions
        if each.train in names
        and (not each.from_track or each.from_track in entries)
        and (not each.to_track or each.to_track in exits)
    ]
    return min(
        fitting,
        key=lambda each: (
            CAUSES.index(each.cause),
            names.index(each.train),
            (not each.from_track) + (not each.to_track),
        ),
        default=None,
    )


def _names(train: str) -> list[str]:
    """305712 is of the series 305700 and 5700, and `ore-3` of the series `ore`."""
    if re.fullmatch(r"[0-9]{1,9}", train):
        hundred = int(train) // 100 * 100
        return [train, str(hundred), str(hundred % 100_000), ANY_TRAIN]
    return [train, re.sub(r"-[0-9]+$", "", train), ANY_TRAIN]
