"""The marks along a train's leg, and those of them that need no decision from the host."""

from bisect import bisect_right

from driver_agent import messages as m
from rail_sim.hosts.builtin.onboard.cab import Cab
from rail_sim.hosts.builtin.onboard.motion import Motion
from rail_sim.layout.legs.leg import Leg
from rail_sim.layout.legs.marks import Kind, Mark


class Lineside:
    """`ahead` is the first mark that the train has not passed."""

    def __init__(self, leg: Leg, motion: Motion, cab: Cab) -> None:
        self._leg, self._motion, self._cab = leg, motion, cab
        self._marks = marks = leg.marks()
        self._index = bisect_right(marks, motion.position, key=lambda mark: mark.position)
        self.ahead: Mark = marks[self._index]

    def take(self) -> Mark:
        passed = self.ahead
        self._index += 1
        self.ahead = self._marks[self._index]
        return passed

    def last_in_view(self) -> int:
        """The farthest signal that has come into view, or -1."""
        passed = self._marks[: self._index]
        return max([mark.index for mark in passed if mark.kind is Kind.SIGNAL_IN_VIEW], default=-1)

    def show_advice(self) -> None:
        """To a train that begins its leg."""
        for begins, ends, speed in self._leg.advice:
            if begins <= self._motion.position < ends:
                self._cab.tell(m.SpeedAdvice(self._motion.time, self._cab.state(), speed))

    def pass_by(self, kind: Kind, index: int) -> None:
        """A change of gradient, a sign, a switch, or an end of some advice."""
        leg, way, cab, time = self._leg, self._leg.way, self._cab, self._motion.time
        if kind is Kind.GRADIENT:
            self._motion.pull = way.vehicle.pull(way.profile.gradients[index][1])
        elif kind is Kind.SIGN:
            cab.tell(m.SpeedSignPassageFrontTrain(time, cab.state(), way.signs.ahead(index + 1)))
        elif kind is Kind.SWITCH:
            cab.tell(m.SwitchPassageFrontTrain(time, cab.state(), leg.switches[index]))
        else:
            speed = leg.advice[index][2] if kind is Kind.ADVICE_BEGINS else None
            cab.tell(m.SpeedAdvice(time, cab.state(), speed))
