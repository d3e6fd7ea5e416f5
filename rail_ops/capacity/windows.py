"""Sets of whole seconds, as closed intervals in rising order."""

from collections.abc import Iterable, Sequence

NEVER = 10**9  # s, later than any timetable

Window = tuple[int, int]


def free_of(barred: Iterable[Window], first: int, last: int) -> list[Window]:
    """What these leave of `first` to `last`. Each bars only what lies strictly between its ends.

    One without length still cuts a window in two, as no train may stand through that moment.
    """
    free = []
    for start, end in sorted(barred):
        if start >= last:
            break
        if end > first:
            if start >= first:
                free.append((first, start))
            first = end
    return [*free, (first, last)] if first <= last else free


def common(ours: Sequence[Window], theirs: Sequence[Window]) -> list[Window]:
    shared = []
    one = other = 0
    while one < len(ours) and other < len(theirs):
        start, end = max(ours[one][0], theirs[other][0]), min(ours[one][1], theirs[other][1])
        if start <= end:
            shared.append((start, end))
        if ours[one][1] < theirs[other][1]:
            one += 1
        else:
            other += 1
    return shared


def without(windows: Sequence[Window], first: int, last: int) -> list[Window]:
    """Less the seconds from `first` to `last`, both included."""
    if first > last:
        return list(windows)
    left = []
    for start, end in windows:
        if start < first:
            left.append((start, min(end, first - 1)))
        if end > last:
            left.append((max(start, last + 1), end))
    return left


def until(windows: Sequence[Window], last: int) -> list[Window]:
    return [(start, min(end, last)) for start, end in windows if start <= last]
