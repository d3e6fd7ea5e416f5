"""What stands in a train's way in SUMO, as signals that its driver understands."""

import math
from bisect import bisect_left
from collections import deque
from typing import Any

from driver_agent.messages import Signal
from driver_agent.railway import aspect_speed, braking_distance
from rail_sim.hosts.sumo.drivers.journey import Journey
from rail_sim.hosts.sumo.drivers.track import Light
from rail_sim.hosts.sumo.signals import STEPS_TO_CLEAR
from rail_sim.layout.signalling import LISTED

_OBSTACLE = -1  # the id of the red that stands for one
# A driver stops 10 m short of a red, and SUMO joins two trains only at its least gap.
_BEYOND_GAP = 9.8  # m
_WORTH_TELLING = 0.1  # of its distance, that an obstacle must have moved away
_SIGHT = 1500.0  # m; more than any driver sees


class Lookout:
    """Rail signals show red or green, and the yellows follow from the first red.

    A train ahead and a road light at red are obstacles: reds that nothing announces.
    """

    def __init__(self, sumo: Any, name: str, journey: Journey) -> None:
        self._sumo, self._name = sumo, name
        self._positions = journey.train.way.signals
        self._signalling = journey.train.way.signalling
        self._braking = journey.train.vehicle.service_deceleration
        self._signals = [light for _, light in journey.lights if light.is_rail_signal]
        self._others = deque(each for each in journey.lights if not each[1].is_rail_signal)
        self._reds: deque[int] = deque(maxlen=STEPS_TO_CLEAR)
        self._obstacle = math.inf
        self.gap = math.inf  # to the train ahead, less what SUMO always keeps
        self.next = bisect_left(self._positions, journey.start)

    @property
    def _red(self) -> int:
        return max(min(self._reds), self.next)

    @property
    def halt(self) -> float:
        """The position of the first red or obstacle."""
        return min([*self._positions[self._red : self._red + 1], self._obstacle])

    def listed(self) -> tuple[Signal, ...]:
        signals = self._signalling.listed(self.next, self._red)
        nearer = tuple(each for each in signals if each.position < self._obstacle)
        if self._obstacle == math.inf or self.halt < self._obstacle or len(nearer) == LISTED:
            return signals
        return (*nearer, Signal(_OBSTACLE, self._obstacle))

    def speed_behind(self) -> float:
        """What the signal behind the head would ask for, were this train not in its block."""
        if not self._signals:
            return math.inf
        return aspect_speed(*self._signalling.aspect(self.next - 1, self._red))

    def pass_signal(self, head: float) -> float | None:
        """The speed that the next signal asked for, if the head is beyond it."""
        if self.next == len(self._signals) or self._positions[self.next] >= head - 1e-6:
            return None
        red = max(self._red, self.next + 1)  # SUMO lets no train past one that is still red
        self.next += 1
        return aspect_speed(*self._signalling.aspect(self.next - 1, red))

    def look(self, head: float, speed: float) -> None:
        """Call once a step."""
        first = bisect_left(self._positions, head - 1e-6)
        ahead = range(first, min(first + self._signalling.horizon, len(self._signals)))
        reds = (index for index in ahead if self._shows(self._signals[index]) not in "GgOo")
        self._reds.append(next(reds, len(self._signals)))
        nearest = max(min(self._train_ahead(head), self._closed_light(head, speed)), head + 2.0)
        slack = _WORTH_TELLING * (self._obstacle - head)
        if not self._obstacle - 1.0 < nearest < self._obstacle + slack:
            self._obstacle = nearest

    def _shows(self, light: Light) -> str:
        return str(self._sumo.trafficlight.getRedYellowGreenState(light.name)[light.link])

    def _train_ahead(self, head: float) -> float:
        leader, gap = self._sumo.vehicle.getLeader(self._name, _SIGHT) or ("", 0.0)
        self.gap = gap if leader and leader != self._name else math.inf
        return head + self.gap + _BEYOND_GAP

    def _closed_light(self, head: float, speed: float) -> float:
        while self._others and self._others[0][0] < head - 1e-6:
            self._others.popleft()
        for position, light in self._others:
            if position > head + _SIGHT:
                break
            can_stop = position - head > braking_distance(speed, 0.0, self._braking)
            if self._shows(light) in ("ruyY" if can_stop else "ru"):
                return position
        return math.inf
