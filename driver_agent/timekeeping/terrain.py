"""The line ahead as a driver pictures it: stretches of one limit and about one gradient."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.beliefs.limits import Limits

_SHORTEST: Final = 150.0  # m; a driver does not picture the gradient more finely
_MOST_PARTS: Final = 50.0  # so a long run is pictured more coarsely
_ALIKE: Final = 0.01  # m/s2, or about 1 per mille


class Stretch:
    """`limit` is for a head anywhere in it. The next lower one is `fall_to`, from `fall_at`."""

    def __init__(self, start: float, end: float, limit: float, pull: float, run_up: bool) -> None:
        self.start = start
        self.end = end
        self.limit = limit
        self.pull = pull
        self.run_up = run_up
        self.fall_at = self.fall_to = math.inf


def terrain(beliefs: Beliefs, limits: Limits, points: list[float]) -> list[Stretch]:
    """From the train to the last of `points`, with a stretch ending at each."""
    start, end, run_ups = beliefs.position, points[-1], beliefs.run_ups
    cuts = limits.changes_between(start, end) + points
    cuts += [edge for edge in run_ups.edges if start < edge < end]
    cuts.sort()
    longest = math.inf if beliefs.slopes.level else max((end - start) / _MOST_PARTS, _SHORTEST)
    stretches: list[Stretch] = []
    for cut in cuts:
        if cut > start:
            middle = (start + cut) / 2
            limit = min(limits.at(middle), beliefs.stock.top_speed)
            whole = Stretch(start, cut, limit, 0.0, run_ups.covers(middle))
            stretches += [whole] if longest == math.inf else _by_gradient(beliefs, whole, longest)
            start = cut
    _note_falls(stretches)
    return stretches


def _by_gradient(beliefs: Beliefs, whole: Stretch, longest: float) -> list[Stretch]:
    count = math.ceil((whole.end - whole.start) / longest)
    slopes = beliefs.slopes
    parts: list[Stretch] = []
    start = whole.start
    for index in range(1, count + 1):
        end = whole.end - (whole.end - whole.start) * (count - index) / count
        if end <= start:
            continue
        if parts and abs(slopes.work(start, end) / (end - start) - parts[-1].pull) < _ALIKE:
            start = parts.pop().start
        pull = slopes.work(start, end) / (end - start)
        parts.append(Stretch(start, end, whole.limit, pull, whole.run_up))
        start = end
    return parts


def _note_falls(stretches: list[Stretch]) -> None:
    for index in range(len(stretches) - 2, -1, -1):
        stretch, following = stretches[index], stretches[index + 1]
        if following.limit < stretch.limit:
            stretch.fall_at, stretch.fall_to = following.start, following.limit
        else:
            stretch.fall_at, stretch.fall_to = following.fall_at, following.fall_to
