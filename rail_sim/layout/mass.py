"""The gradient that a train feels, with its mass spread along its length."""

import math
from typing import Final

_HEIGHT_ERROR: Final = 0.03  # m, at most, in the train's mean height, for one change of gradient
_MOST_PARTS: Final = 16


def felt_along(gradients: list[tuple[float, float]], length: float) -> list[tuple[float, float]]:
    """By the position of the head, and in steps, so that every piece of motion stays exact.

    A change of gradient takes effect in equal parts, as equal parts of the train run onto it.
    """
    jumps: list[tuple[float, float]] = []
    before = 0.0
    for start, rise in gradients:
        change, before = rise - before, rise
        parts = math.ceil(math.sqrt(abs(change) * length / (8.0 * _HEIGHT_ERROR)))
        parts = min(parts, _MOST_PARTS)
        jumps += [(start + (part + 0.5) * length / parts, change / parts) for part in range(parts)]
    felt: dict[float, float] = {}
    total = 0.0
    for position, change in sorted(jumps):
        total += change
        felt[position] = round(total, 12) + 0.0  # so that level track sums to exactly zero
    return list(felt.items())
