"""Closures, cancellations and delays, and the timetable that they leave."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from itertools import count, pairwise
from typing import NamedTuple

from driver_agent.errors import InputError
from rail_kit.notices import NOTICES
from rail_kit.phrases import clock
from rail_kit.tables.cells import read_clock
from rail_ops.crews.tables.timetable import Stop, Timetable, Train, stations_of

_LONGEST_DELAY_MIN = 1440


class Closure(NamedTuple):
    """No train that calls at both stations enters the stretch from `start` until `until`."""

    one: str
    other: str
    start: str
    until: str


def require_known(name: str, names: Collection[str], what: str, place: str) -> None:
    if name not in names:
        same = [each for each in sorted(names) if each.casefold() == name.casefold()]
        near = same or get_close_matches(name, sorted(names), 1)
        hint = f"; did you mean {near[0]!r}?" if near else ""
        raise InputError(f"{place}: there is no {what} {name!r}{hint}")


def delayed(timetable: Timetable, name: str, minutes: float, now: int) -> Timetable:
    """Everything that the train has yet to do happens that much later."""
    require_known(name, timetable, "train", "--delay")
    if not 0 <= minutes <= _LONGEST_DELAY_MIN:
        raise InputError(f"--delay: {minutes:g} minutes is not between 0 and {_LONGEST_DELAY_MIN}")
    train = timetable[name]
    if train.stops[-1].arrival < now:
        raise InputError(f"--delay: train {name} arrived at {clock(train.stops[-1].arrival)}")

    def later(time: int) -> int:
        return time + round(60 * minutes) * (time >= now)

    stops = (Stop(each.station, later(each.arrival), later(each.departure)) for each in train.stops)
    return timetable | {name: train._replace(stops=tuple(stops))}


def cancelled(timetable: Timetable, name: str, now: int) -> Timetable:
    """A train that is under way ends at its next stop."""
    require_known(name, timetable, "train", "--cancel")
    train = timetable[name]
    made = sum(stop.departure < now for stop in train.stops[:-1])
    if made == len(train.stops) - 1:
        raise InputError(f"--cancel: train {name} has left its last stop but one by {clock(now)}")
    rest = timetable | {name: train._replace(stops=train.stops[: made + 1], returns_as="")}
    return {key: each for key, each in rest.items() if len(each.stops) > 1}


def closed(timetable: Timetable, closure: Closure, taken: set[str]) -> Timetable:
    """Trains turn short on both sides. The part beyond gets a name that is not yet `taken`."""
    start, until = read_clock(closure.start, "--close"), read_clock(closure.until, "--close")
    if closure.one == closure.other:
        raise InputError(f"--close: it needs two stations, not {closure.one} twice")
    if until <= start:
        raise InputError(
            f"--close: it ends at {closure.until}, which is not after {closure.start}; "
            "hours from 24 on are the next day's"
        )
    result = {}
    for whole in timetable.values():
        train = whole
        while stretch := _stretch(train, {closure.one, closure.other}, start, until):
            enters, leaves = stretch
            result[train.name] = train._replace(stops=train.stops[: enters + 1], returns_as="")
            origin, offset = train.cut_from or (train.name, 0)
            name = next(name for part in count(2) if (name := f"{origin}-part{part}") not in taken)
            taken.add(name)
            train = Train(name, train.stops[leaves:], train.returns_as, (origin, offset + leaves))
        result[train.name] = train
    if result == timetable:
        NOTICES.warning("no train enters the stretch from %s to %s between %s and %s", *closure)
    return {name: train for name, train in result.items() if len(train.stops) > 1}


def _stretch(train: Train, ends: set[str], start: int, until: int) -> tuple[int, int] | None:
    """The stops at which the train would first enter and leave the closure."""
    visits = [index for index, stop in enumerate(train.stops) if stop.station in ends]
    for enters, leaves in pairwise(visits):
        first = train.stops[enters]
        if first.station != train.stops[leaves].station and start <= first.departure < until:
            return enters, leaves
    return None


def disrupted(
    timetable: Timetable,
    now: int,
    close: Iterable[Closure],
    cancel: Iterable[str],
    delay: Iterable[tuple[str, float]],
) -> Timetable:
    """Delays come first, since they decide which trains meet a closure."""
    stations, taken = stations_of(timetable), set(timetable)
    for name, minutes in delay:
        timetable = delayed(timetable, name, minutes, now)
    for name in dict.fromkeys(cancel):
        timetable = cancelled(timetable, name, now)
    for closure in close:
        for station in (closure.one, closure.other):
            require_known(station, stations, "station", "--close")
        timetable = closed(timetable, closure, taken)
    return timetable


def described(
    close: Iterable[Closure], cancel: Iterable[str], delay: Iterable[tuple[str, float]]
) -> list[str]:
    return [
        *("{} to {} closed from {} until {}".format(*closure) for closure in close),
        *(f"train {name} cancelled" for name in cancel),
        *(f"train {name} {minutes:g} min late" for name, minutes in delay),
    ]
