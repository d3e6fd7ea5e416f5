"""Plays the signal checks that were drawn for one train.

A check stays red for its time from when the train passes the first warning of it, or begins to
wait before that warning because it may not depart on yellow.
"""

import math
from bisect import bisect_left
from typing import Final

from driver_agent import messages as m
from driver_agent.railway import ON_SIGHT_SPEED, atp_code
from rail_sim.hosts.builtin.onboard.cab import Cab
from rail_sim.hosts.builtin.onboard.motion import Motion
from rail_sim.hosts.builtin.records.recorder import Recorder
from rail_sim.hosts.logbook import Logbook
from rail_sim.layout.legs.checks import DrawnCheck
from rail_sim.layout.legs.leg import Leg
from rail_sim.layout.legs.marks import PAST
from rail_sim.signalling.occupant import Occupant

_AT_IT: Final = 20.0  # m before the red margin; a train may wait here, short of a warning so close


class SignalledChecks:
    """On a line with signals, a check holds the first one at or after its position."""

    def __init__(self, drawn: list[DrawnCheck], occupant: Occupant) -> None:
        self._occupant, leg = occupant, occupant.stint.leg
        self._signals, self._near = leg.way.signals, leg.way.rules.red_margin_m + _AT_IT
        self._red_for: dict[int, float] = {}
        for check in drawn:
            signal = _signal_of(check, leg)
            self._red_for[signal] = max(check.red_for, self._red_for.get(signal, 0.0))
        occupant.checked = sorted(
            at for at in self._red_for if occupant.set_to <= at < len(self._signals)
        )
        self.clears_at = math.inf

    def clear(self, time: float, position: float, waits: bool) -> bool:
        """Say whether one cleared just now."""
        occupant, cleared = self._occupant, time >= self.clears_at
        if cleared:
            occupant.checked.pop(0)
            self.clears_at = math.inf
        if occupant.checked and self.clears_at == math.inf:
            signal = occupant.checked[0]
            warned = occupant.head + waits > occupant.signalling.first_warning(signal)
            if warned or position >= self._signals[signal] - self._near:
                self.clears_at = time + self._red_for[signal]
        return cleared


def _signal_of(check: DrawnCheck, leg: Leg) -> int:
    """A check before a stop stays before it, since the dwell would hide one at the exit signal."""
    signals = leg.way.signals
    signal = bisect_left(signals, check.position)
    stops = [halt.position for halt in leg.halts if halt.stops]
    ahead = min([at for at in stops if at > check.position], default=math.inf)
    behind = max([at for at in stops if at <= check.position], default=-math.inf)
    if signal == bisect_left(signals, ahead) and signal > bisect_left(signals, behind):
        return signal - 1
    return signal


class _Pair:
    def __init__(self, warning: float, check: DrawnCheck) -> None:
        self.warning = warning
        self.signal = check.position
        self.red_for = check.red_for


class LoneChecks:
    """On a line without signals, a check brings its own, and a yellow at braking distance."""

    def __init__(
        self,
        drawn: list[DrawnCheck],
        leg: Leg,
        motion: Motion,
        cab: Cab,
        recorder: Recorder,
        logbook: Logbook,
    ) -> None:
        self._way, self._motion, self._cab = leg.way, motion, cab
        self._recorder, self._logbook = recorder, logbook
        self._pairs = _laid(drawn, leg)
        self._index = 0
        self._warned, self._red = False, True
        self.clears_at = math.inf

    def listed(self) -> tuple[m.Signal, ...]:
        if self._index == len(self._pairs):
            return ()
        pair, number = self._pairs[self._index], 2 * self._index
        signal = m.Signal(number + 1, pair.signal, "red" if self._red else "green")
        warning = m.Signal(number, pair.warning, "yellow" if self._red else "green")
        return (signal,) if self._warned else (warning, signal)

    def next_position(self) -> float:
        if self._index == len(self._pairs):
            return math.inf
        pair = self._pairs[self._index]
        return (pair.signal if self._warned else pair.warning) + PAST

    def start_before(self, stop: float) -> None:
        """Start the time of the next check, if it stands before this position."""
        ahead = self._index < len(self._pairs) and self._pairs[self._index].signal < stop
        if ahead and self._red and self.clears_at == math.inf:
            self.clears_at = self._motion.time + self._pairs[self._index].red_for

    def attend(self) -> bool:
        """Tell the driver what is due. False if the train has run past the red."""
        if self._motion.time >= self.clears_at:
            self._clear()
        while self._motion.position >= self.next_position():
            if self._warned and self._red:
                return False
            self._pass_signal()
        return True

    def _pass_signal(self) -> None:
        time = self._motion.time
        if self._warned:
            self._index, self._warned, self._red = self._index + 1, False, True
        else:
            self.start_before(math.inf)
            self._warned = True
            self._logbook.yellows += self._red
        self._cab.tell(m.SignalPassageFrontTrain(time, self._cab.state(), self.listed()))
        self._recorder.note_view(self.listed(), math.inf)

    def _clear(self) -> None:
        motion, cab = self._motion, self._cab
        self._red, self.clears_at = False, math.inf
        self._logbook.meet_red(self._pairs[self._index].signal - motion.position)
        cab.tell(m.SignalAspectImprovedOfNextSignal(motion.time, cab.state(), self.listed()))
        # As on a signalled line, the cab lets the driver speed up before the signal.
        code = atp_code(self._way.profile.limit_at(motion.position))
        if self._warned and code > ON_SIGHT_SPEED + 0.01:
            cab.tell(m.AtpImproved(motion.time, cab.state(), code))
        self._recorder.note_view(self.listed(), math.inf)


def _laid(drawn: list[DrawnCheck], leg: Leg) -> list[_Pair]:
    """No warning stands before the last stop. A check too close for a warning is left out."""
    stops = [halt.position for halt in leg.halts if halt.stops]
    pairs: list[_Pair] = []
    for check in drawn:
        stop = max([at for at in stops if at <= check.position], default=-math.inf)
        warning = max(leg.way.warning_of(check.position), stop + leg.way.clearance)
        behind = pairs[-1].signal if pairs else leg.start
        ahead = min([at for at in stops if at > check.position], default=math.inf)
        room = check.position - warning > leg.way.clearance + _AT_IT
        if room and behind < warning and check.position < ahead - leg.way.clearance:
            pairs.append(_Pair(warning, check))
    return pairs
