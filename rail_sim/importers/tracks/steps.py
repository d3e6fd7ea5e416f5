"""A value that changes along a track, such as its speed limit. NaN stands for unknown."""

import math
from bisect import bisect_right
from collections.abc import Iterable

Steps = list[tuple[float, float]]  # (from, value), the first from 0
Stretch = tuple[float, float, float]  # (from, to, value)


def stretches(steps: Steps, length: float) -> list[Stretch]:
    ends = [*(start for start, _ in steps[1:]), length]
    return [(start, end, value) for (start, value), end in zip(steps, ends, strict=True)]


def lowest(parts: Iterable[Stretch], length: float, elsewhere: float = math.nan) -> Steps:
    """The lowest value of the stretches that cover each place."""
    known = [part for part in parts if not math.isnan(part[2])]
    places = sorted({0.0, *(at for part in known for at in part[:2] if 0 < at < length)})
    return [
        (at, min((value for start, end, value in known if start <= at < end), default=elsewhere))
        for at in places
    ]


def between(steps: Steps, start: float, end: float) -> Steps:
    """With positions counted from `start`."""
    first = bisect_right(steps, start, key=lambda step: step[0]) - 1
    return [(0.0, steps[first][1]), *((at - start, v) for at, v in steps[first + 1 :] if at < end)]


def backwards(steps: Steps, length: float, sign: int = 1) -> Steps:
    return [(length - end, sign * value) for _, end, value in reversed(stretches(steps, length))]


def filled(steps: Steps, default: float) -> Steps:
    """What is unknown is as it was before, or else as it will be."""
    last = next((value for _, value in steps if not math.isnan(value)), default)
    return [(at, last := last if math.isnan(value) else value) for at, value in steps]


def tidy(steps: Steps, length: float, digits: int) -> Steps:
    """Rounded, and without steps that change nothing."""
    values = {round(at, 1): round(value, digits) + 0.0 for at, value in steps}
    changes: Steps = []
    for at, value in values.items():
        if not changes or (value != changes[-1][1] and at < length):
            changes.append((at, value))
    return changes
