"""What the gradient does to the train: known from the route, or else felt."""

import math
from bisect import bisect_right

from driver_agent.messages import Route
from driver_agent.railway import GRAVITY


class Slopes:
    def __init__(self, route: Route | None, rotating_mass_factor: float) -> None:
        self.known = route is not None
        gradients = route.gradients if route else ()
        self._starts = [start for start, _ in gradients]
        self._pulls = [-GRAVITY * rise / rotating_mass_factor for _, rise in gradients]
        self.level = not any(self._pulls)
        self._work = [0.0]  # done by gravity on each kilogram, from the first start to each other
        for index in range(1, len(gradients)):
            length = self._starts[index] - self._starts[index - 1]
            self._work.append(self._work[-1] + self._pulls[index - 1] * length)
        self.steepest = max([0.0, *self._pulls])
        self.pull = 0.0  # the acceleration that the gradient adds here; positive downhill
        self.changes_at = math.inf if self.level else -math.inf

    def move_to(self, position: float) -> None:
        index = bisect_right(self._starts, position)
        self.pull = self._pulls[index - 1] if index else 0.0
        self.changes_at = self._starts[index] if index < len(self._starts) else math.inf

    def too_steep(self, climbable: float) -> list[tuple[float, float]]:
        """The foot and the crest of each climb that takes more than this deceleration."""
        climbs: list[tuple[float, float]] = []
        for index, pull in enumerate(self._pulls):
            if -pull > climbable:
                foot = self._starts[index]
                if climbs and climbs[-1][1] == foot:
                    foot = climbs.pop()[0]
                last = index + 1 == len(self._starts)
                climbs.append((foot, math.inf if last else self._starts[index + 1]))
        return climbs

    def feel(self, pull: float) -> None:
        """Without route knowledge, take the gradient to be what explains the acceleration."""
        self.pull = min(max(pull, -0.6), 0.6) if abs(pull) > 0.02 else 0.0

    def work(self, start: float, end: float) -> float:
        """The pull times the distance, summed from `start` to `end`."""
        if not self.known:
            return max(self.pull, 0.0) * (end - start)
        return 0.0 if self.level else self._work_to(end) - self._work_to(start)

    def _work_to(self, position: float) -> float:
        index = bisect_right(self._starts, position) - 1
        if index < 0:
            return 0.0
        return self._work[index] + self._pulls[index] * (position - self._starts[index])
