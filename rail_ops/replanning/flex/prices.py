"""What a plan costs, as a function of the time t at which the late train is ready."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from rail_ops.capacity.windows import Window

Ramp = tuple[int, int]
"""(a, b) stands for max(a, t + b). Every time and every hold in a plan is one."""


class Price(NamedTuple):
    """A constant, plus ramps that each have a weight."""

    fixed: int
    ramps: Sequence[tuple[int, Ramp]]

    def at(self, ready: int) -> int:
        total = self.fixed
        for weight, (floor, lead) in self.ramps:
            total += weight * max(floor, ready + lead)
        return total

    def bends(self) -> list[int]:
        return [floor - lead for _, (floor, lead) in self.ramps]


def no_dearer(one: Price, other: Price, first: int, last: int) -> list[Window]:
    """The times from `first` to `last` at which one costs no more than the other."""
    if first > last:
        return []
    knots = [first, *sorted({t for t in one.bends() + other.bends() if first < t < last}), last]
    found: list[Window] = []
    for (start, over), (end, then) in pairwise((t, one.at(t) - other.at(t)) for t in knots):
        if over > 0 and then > 0:
            continue
        if over > 0:
            start = end - then * (end - start) // (then - over)
        elif then > 0:
            end = start + over * (end - start) // (over - then)
        if found and found[-1][1] >= start:
            start = found.pop()[0]
        found.append((start, end))
    return found
