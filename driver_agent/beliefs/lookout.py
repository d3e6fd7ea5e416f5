"""The signals ahead, as seen or else as expected, and the speed that they allow."""

import math
from bisect import bisect_right

from driver_agent.beliefs.restriction import Restriction
from driver_agent.messages import Aspect, PlaceTrainInModel, Route, Signal
from driver_agent.railway import (
    EXPECTED_NEXT,
    ON_SIGHT_SPEED,
    aspect_speed,
    atp_code,
    atp_code_below,
    braking_distance,
)


def _numbered(aspect: Aspect) -> bool:
    return aspect == "yellow_number" or aspect == "yellow_flashing_number"


class Lookout:
    """Reads aspects only within sight, though the host may list signals from further away."""

    def __init__(
        self,
        placed: PlaceTrainInModel,
        sight: float,
        good_sight: bool,
        length: float,
        deceleration: float,
    ) -> None:
        self.sight = sight
        self._good_sight = good_sight
        self._length = length
        self._deceleration = deceleration
        self._route_signals = list(placed.route.signals) if placed.route else []
        self._switches = list(placed.route.switches) if placed.route else []
        if placed.switch is not None:
            self.pass_switch(placed.switch.position)
        self.listed = placed.signals

        speed = math.inf if placed.max_speed_signals is None else placed.max_speed_signals
        self._passed: Aspect = "green"
        if speed < placed.max_speed_signs or speed <= ON_SIGHT_SPEED + 0.01:
            self._passed = "yellow" if speed <= ON_SIGHT_SPEED + 0.01 else "yellow_number"
        elif self.listed and speed < math.inf:
            self._passed = "yellow_number"
        self._passed_at = -math.inf
        self._asked = speed  # what the signal behind asks for at the next one
        self._inferred = False  # whether that is known only from the ATP
        self._allowed = speed if self._passed != "green" else math.inf
        self._earlier: list[tuple[float, float]] = []  # (until, speed): binds until the tail is by
        self._signal_atp = atp_code(self._allowed)

        self.limit = self._allowed
        self.ahead: list[Restriction] = []
        self.yellow: Restriction | None = None  # a plain yellow, with the red that it announces
        self.red = math.inf
        self.changes_at = -math.inf

    @property
    def atp(self) -> float:
        """The ATP speed that the signals give; the line's limit may give a lower one."""
        return self._signal_atp

    @property
    def passed_at(self) -> float:
        return self._passed_at

    def positions(self) -> list[float]:
        return self._route_signals or [signal.position for signal in self.listed]

    def stays_clear(self, signals: tuple[Signal, ...]) -> bool:
        """Take in green after green, which changes nothing. False for anything else."""
        if self.limit < math.inf or self.changes_at < math.inf or self.red < math.inf:
            return False
        if self.ahead or not _all_green(signals):
            return False
        self.listed = signals
        return True

    def improve(self, signals: tuple[Signal, ...]) -> None:
        self.listed = signals
        self.changes_at = -math.inf

    def follow(self, route: Route, signals: tuple[Signal, ...]) -> None:
        self._route_signals, self._switches = list(route.signals), list(route.switches)
        self.improve(signals)

    def afresh(self, placed: PlaceTrainInModel) -> "Lookout":
        return Lookout(placed, self.sight, self._good_sight, self._length, self._deceleration)

    def pass_signal(self, position: float, signals: tuple[Signal, ...]) -> None:
        following = signals[0].position if signals else math.inf
        # A host that moves in steps can take the train past several signals at once.
        for signal in self.listed:
            if signal.position < following and signal.position <= position + 1.0:
                self._pass(signal)
        self.improve(signals)

    def _pass(self, signal: Signal) -> None:
        # Only an improvement that the host never reported lets a train pass what was red.
        aspect: Aspect = "yellow" if signal.aspect == "red" else signal.aspect
        speed = aspect_speed(aspect, signal.speed)
        if speed > self._allowed:
            self._earlier.append((signal.position + self._length, self._allowed))
        self._passed, self._passed_at = aspect, signal.position
        self._asked = self._allowed = speed
        self._inferred = False
        self._signal_atp = atp_code(speed)

    def improve_atp(self, speed: float) -> None:
        if speed <= self._signal_atp + 0.01:
            return
        self._signal_atp = speed
        if self._passed == "yellow" or _numbered(self._passed):
            # The ATP rounds up, so all that is sure of the next signal is the code below.
            self._passed, self._inferred = "yellow_number", True
            self._asked = max(atp_code_below(speed), self._asked)
        self.changes_at = -math.inf

    def pass_switch(self, position: float) -> None:
        if not self._switches or position > self._switches[-1]:
            self._switches.append(position)

    def aspects(self, position: float) -> tuple[Aspect, Aspect]:
        """The next two aspects, each as seen or else as expected."""
        one = self._seen(0, position) or EXPECTED_NEXT[self._passed]
        return one, self._seen(1, position) or EXPECTED_NEXT[one]

    def expected_speed(self, position: float) -> float:
        """The speed that the next signal allows, as seen or else as expected."""
        seen = self._seen(0, position)
        if seen is None:
            return aspect_speed(EXPECTED_NEXT[self._passed], None)
        return aspect_speed(seen, self.listed[0].speed)

    def _seen(self, index: int, position: float) -> Aspect | None:
        if index < len(self.listed) and self.listed[index].position - self.sight <= position:
            return self.listed[index].aspect
        return None

    def move_to(self, position: float, line_speed: float) -> None:
        self.changes_at = math.inf
        self._look_ahead(position, line_speed)
        self._apply_improvement_rule(position)
        self._earlier = [entry for entry in self._earlier if entry[0] > position]
        self.limit = self._allowed
        for until, speed in self._earlier:
            self.limit = min(self.limit, speed)
            self.changes_at = min(self.changes_at, until)

    def _look_ahead(self, position: float, line_speed: float) -> None:
        """Each aspect says something of the next signal, until that one is seen itself."""
        before, self.ahead = self.ahead, []
        aspect, asked, behind = self._passed, self._asked, self._passed_at
        first = self._seen(0, position)
        if _numbered(aspect) and first is not None and (first == "green" or self._inferred):
            aspect = "green"
        for index, signal in enumerate(self.listed):
            if _numbered(aspect):
                self._restrict(before, signal.position, asked, behind)
            seen = self._seen(index, position)
            if seen is None:
                self._await_sight(aspect, index)
            if seen is None or seen == "red":
                self._expect_red(aspect, behind, signal.position, seen == "red")
                return
            aspect, asked, behind = seen, aspect_speed(seen, signal.speed), signal.position
            if seen == "flashing_green" or seen == "flashing_yellow":
                self._restrict(before, behind, asked, math.inf)
        beyond = self._signal_after(behind, line_speed) if self.listed else math.inf
        if _numbered(aspect) and beyond < math.inf:
            self._restrict(before, beyond, asked, behind)
        self._expect_red(aspect, behind, beyond, False)

    def _await_sight(self, aspect: Aspect, unseen: int) -> None:
        # Green where green was expected is no news, and needs no wake-up call.
        for signal in self.listed[unseen:]:
            if aspect != "green" or signal.aspect != "green":
                self.changes_at = signal.position - self.sight
                return

    def _restrict(
        self, before: list[Restriction], position: float, speed: float, announced: float
    ) -> None:
        if self.ahead and self.ahead[-1].position == position and self.ahead[-1].speed <= speed:
            return
        for known in before:
            if known.position == position and known.speed == speed:
                self.ahead.append(known)
                return
        self.ahead.append(Restriction(position, speed, announced, True))

    def _expect_red(self, aspect: Aspect, behind: float, position: float, seen: bool) -> None:
        self.red = position if seen or EXPECTED_NEXT[aspect] == "red" else math.inf
        if aspect != "yellow" or self.red == math.inf:
            self.yellow = None
        elif self.yellow is None or self.yellow.position != position:
            self.yellow = Restriction(position, ON_SIGHT_SPEED, behind, True)

    def _signal_after(self, position: float, line_speed: float) -> float:
        if not self._route_signals:
            return position + braking_distance(line_speed, 0.0, self._deceleration)
        index = bisect_right(self._route_signals, position)
        return self._route_signals[index] if index < len(self._route_signals) else math.inf

    def _apply_improvement_rule(self, position: float) -> None:
        """Speed up before the signal only if the sight, the ATP and the switches all allow it."""
        if not (self._good_sight and _numbered(self._passed) and self.listed):
            return
        improved = self._inferred or self._seen(0, position) == "green"
        if not improved or self._signal_atp <= self._allowed:
            return
        index = bisect_right(self._switches, self.listed[0].position)
        clear = self._switches[index - 1] + self._length if index else -math.inf
        if position >= clear:
            self._allowed = self._signal_atp
        else:
            self.changes_at = min(self.changes_at, clear)


def _all_green(signals: tuple[Signal, ...]) -> bool:
    for signal in signals:  # noqa: SIM110 - a generator costs more than the whole message
        if signal.aspect != "green":
            return False
    return True
