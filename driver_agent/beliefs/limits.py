"""The speed limits that signs and route knowledge give."""

import math
from bisect import bisect_right

from driver_agent.beliefs.restriction import Restriction
from driver_agent.messages import PlaceTrainInModel, SpeedSign
from driver_agent.railway import acts_at, braking_distance


class Limits:
    """A lower limit binds the head of the train; a higher one applies once the tail has passed."""

    def __init__(
        self, placed: PlaceTrainInModel, length: float, deceleration: float, horizon: float
    ) -> None:
        self._length = length
        self._deceleration = deceleration
        self._horizon = horizon
        known = placed.route.limits if placed.route else ()
        self._from_route = len(known) > 0
        self._starts = [-math.inf] + [start for start, _ in known[1:]]
        self._speeds = [speed for _, speed in known] or [placed.max_speed_signs]
        self._falls: dict[int, Restriction] = {}
        self._unmatched: list[Restriction] = []  # announced, with the limit's own sign yet unknown
        self._last_sign = -math.inf
        self._read: set[int] = set()
        self.in_force = placed.max_speed_signs
        self.ahead: list[Restriction] = []
        self.changes_at = -math.inf  # the position from which the two above are out of date
        self.wake = math.inf  # the next such position at which no sign stands

    def read(self, signs: tuple[SpeedSign, ...], signals: list[float]) -> None:
        """Learn the signs not met before. `signals` are the positions of those that are known."""
        for sign in signs:
            if sign.position > self._last_sign or (
                sign.position == self._last_sign and sign.id not in self._read
            ):
                if sign.position > self._last_sign:
                    self._read.clear()
                self._last_sign = sign.position
                self._read.add(sign.id)
                self._learn(sign, acts_at(sign.position, signals))
                self.changes_at = -math.inf

    def _learn(self, sign: SpeedSign, position: float) -> None:
        if sign.kind == "announce":
            self._unmatched.append(self._guess(position, sign.speed))
            return
        if self._from_route:
            index = bisect_right(self._starts, sign.position) - 1
        else:
            index = len(self._starts)
            self._starts.append(max(position, self._starts[-1]))
            self._speeds.append(sign.speed)
        for guess in self._unmatched:
            if sign.kind == "limit" and abs(guess.speed - sign.speed) < 0.01:
                self._fall(index).announce_at(guess.announced)
                self._unmatched.remove(guess)
                return

    def _guess(self, announced: float, speed: float) -> Restriction:
        before = max(self._speeds[bisect_right(self._starts, announced) - 1], speed)
        distance = braking_distance(before, speed, self._deceleration)
        return Restriction(announced + distance, speed, announced)

    def _fall(self, index: int) -> Restriction:
        fall = self._falls.get(index)
        if fall is None:
            fall = self._falls[index] = Restriction(self._starts[index], self._speeds[index])
        return fall

    def move_to(self, position: float) -> None:
        starts, speeds = self._starts, self._speeds
        head = bisect_right(starts, position) - 1
        tail = bisect_right(starts, position - self._length + 1e-6) - 1
        self.in_force = min(speeds[tail : head + 1])
        self.ahead = []
        self.wake = math.inf
        for index in range(tail + 1, len(starts)):
            start = starts[index]
            if speeds[index] > speeds[index - 1]:
                self.wake = min(self.wake, start + self._length)
            elif index > head and speeds[index] < speeds[index - 1]:
                if start - self._horizon > position:
                    self.wake = min(self.wake, start - self._horizon)
                    break
                self.ahead.append(self._fall(index))
        self.changes_at = min(self.wake, starts[head + 1] if head + 1 < len(starts) else math.inf)
        if not self._from_route:
            self._heed_guesses(position)

    def _heed_guesses(self, position: float) -> None:
        for guess in self._unmatched:
            if guess.position > position:
                self.ahead.append(guess)
                self.changes_at = min(self.changes_at, guess.position)
            else:
                self.in_force = min(self.in_force, guess.speed)
        # A guess lapses at the next sign that states a limit.
        stated = self._starts[bisect_right(self._starts, position) - 1]
        self._unmatched = [guess for guess in self._unmatched if guess.position >= stated]

    def at(self, position: float) -> float:
        """The lowest limit under the train, with its head at this position."""
        tail = bisect_right(self._starts, position - self._length) - 1
        return min(self._speeds[tail : bisect_right(self._starts, position)])

    def changes_between(self, start: float, end: float) -> list[float]:
        """The positions of the head at which the limit may change, in no order."""
        starts, speeds = self._starts, self._speeds
        changes: list[float] = []
        for index in range(bisect_right(starts, start - self._length), bisect_right(starts, end)):
            position = starts[index] + (self._length if speeds[index] > speeds[index - 1] else 0.0)
            if start < position < end:
                changes.append(position)
        return changes

    def highest(self, start: float, end: float) -> float:
        first = bisect_right(self._starts, start) - 1
        return max(self._speeds[first : max(bisect_right(self._starts, end), first + 1)])

    def time_at(self, start: float, end: float, speed: float) -> float:
        """The time from `start` to `end` at `speed` or the limit, were changes of speed instant."""
        index = bisect_right(self._starts, start)
        time = 0.0
        while start < end:
            until = min(self._starts[index], end) if index < len(self._starts) else end
            time += (until - start) / min(self._speeds[index - 1], speed)
            start = until
            index += 1
        return time
