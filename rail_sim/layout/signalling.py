"""Where the signals stand, and what each shows for a given red signal ahead."""

import math
from bisect import bisect_left
from itertools import pairwise
from typing import Final

from driver_agent.messages import Aspect, Signal
from driver_agent.railway import ATP_TOLERANCE, KMH, ON_SIGHT_SPEED
from rail_sim.layout.braking import BrakingCurves
from rail_sim.layout.profile import Profile
from rail_sim.scenario.format import Line, Rules, Scenario
from rail_sim.scenario.soundness import require

LISTED: Final = 3  # signals ahead that a driver is told of
_SLOWEST_NUMBER: Final = 2 * KMH
_SIGHT: Final = 9.0  # s at the line speed, assumed as in blocking times


def place_signals(scenario: Scenario) -> list[float]:
    line, block = scenario.line, scenario.line.block_length_m
    if block is None:
        return list(line.signals_m)
    exits = [station.position_m + scenario.rules.exit_signal_m for station in line.stations]
    signals = []
    for start, end in pairwise([0.0, *exits]):
        count = max(round((end - start) / block), 1)
        signals += [start + (end - start) * index / count for index in range(1, count)] + [end]
    last = signals[-1]
    return signals + [
        last + block * index for index in range(1, int((line.length_m - last) / block) + 1)
    ]


def signal_at_or_after(signals: list[float], position: float, key: str) -> int:
    index = bisect_left(signals, position)
    require(index < len(signals), key, f"there is no signal at or after {position:g} m")
    return index


class Signalling:
    """Signals go by index. A red is announced over as many blocks as the train needs."""

    def __init__(
        self,
        line: Line,
        rules: Rules,
        signals: list[float],
        profile: Profile,
        braking: BrakingCurves,
    ) -> None:
        self._signals = signals
        self._braking = braking
        self._margin = rules.red_margin_m
        self._line_speeds = [min(profile.limit_at(at - 1e-3), braking.top_speed) for at in signals]
        self._best: dict[int, tuple[Aspect, float | None]] = {}
        self._caps = [math.inf] * len(signals)
        for number, each in enumerate(line.restricted_signals):
            key = f"line.restricted_signals[{number}]"
            index = signal_at_or_after(signals, each.position_m, key)
            numbered = each.aspect == "flashing_green" or each.speed_kmh is None
            require(numbered, key, "a flashing yellow shows no number")
            speed = None if each.speed_kmh is None else each.speed_kmh * KMH
            self._best[index], self._caps[index] = (each.aspect, speed), speed or ON_SIGHT_SPEED
        self._clear = [math.inf] * (len(signals) + 1)  # passing speeds with no red ahead
        for index in reversed(range(len(signals))):
            self._clear[index] = self._passing_speed(index, self._clear[index + 1])
        self._warnings = [self._warn_of(red) for red in range(len(signals))]
        # A red this many signals ahead, or more, changes nothing that a driver is told.
        self.horizon = max((len(speeds) for speeds in self._warnings), default=0) + LISTED
        self._unhindered = self._list(0, len(signals), len(signals))
        self._lists: dict[int, tuple[Signal, ...]] = {}

    def _passing_speed(self, index: int, at_next: float) -> float:
        """The highest speed at a signal from which the next is passed at no more than `at_next`."""
        if at_next == math.inf:
            return self._caps[index]
        end, end_speed = self._signals[index + 1], at_next + ATP_TOLERANCE
        if at_next == 0.0:
            end, end_speed = end - self._margin, 0.0
        speed = self._braking.speed_before(self._signals[index], end, end_speed) - ATP_TOLERANCE
        if speed >= self._line_speeds[index]:
            return self._caps[index]
        # Numbers go in tens, except between signals so close that tens would never rise.
        tens = 10 * KMH * math.floor(speed / KMH / 10 + 1e-9)
        return min(
            tens if tens > at_next + 1e-6 else max(speed, _SLOWEST_NUMBER), self._caps[index]
        )

    def _warn_of(self, red: int) -> list[float]:
        """The passing speeds from a red backwards, for as long as it lowers them."""
        speeds = [0.0]
        for index in reversed(range(red)):
            speed = self._passing_speed(index, speeds[-1])
            if speed >= self._clear[index]:
                break
            speeds.append(speed)
        return speeds

    def first_warning(self, red: int) -> int:
        """The signal at which a train first meets a worse aspect because of this red; or -1."""
        return red - len(self._warnings[red])

    def in_view_from(self, index: int) -> float:
        """Where a signal's aspect must be settled, which is before any train would wait at it."""
        return self._signals[index] - max(_SIGHT * self._line_speeds[index], self._margin + 50.0)

    def speed_at(self, index: int, red: int) -> float:
        """The most at which a signal may be passed, with this red ahead."""
        if red < len(self._signals) and red - index < len(self._warnings[red]):
            return self._warnings[red][red - index]
        return self._clear[index]

    def aspect(self, index: int, red: int) -> tuple[Aspect, float | None]:
        """With its number in m/s. `red` is the first red signal from `index` on, or their count."""
        if index == red:
            return "red", None
        best = self._best.get(index, ("green", None))
        if index + 1 == red < len(self._signals):
            return best if best[0] == "flashing_yellow" else ("yellow", None)
        speed = self.speed_at(index + 1, red)
        if speed == math.inf or (index >= 0 and speed >= self._caps[index]):
            return best
        lower_still = index + 2 != red and self.speed_at(index + 2, red) < speed
        return ("yellow_flashing_number" if lower_still else "yellow_number"), speed

    def listed(self, index: int, red: int) -> tuple[Signal, ...]:
        """The signals from `index` on that a driver is told of."""
        if red == len(self._signals) or red - index >= self.horizon:
            return self._unhindered[index : index + LISTED]
        key = index * self.horizon + red - index
        signals = self._lists.get(key)
        if signals is None:
            signals = self._lists[key] = self._list(index, min(index + LISTED, red + 1), red)
        return signals

    def _list(self, first: int, end: int, red: int) -> tuple[Signal, ...]:
        signals = []
        for index in range(first, end):
            aspect, speed = self.aspect(index, red)
            signals.append(Signal(index, self._signals[index], aspect, speed))
        return tuple(signals)
