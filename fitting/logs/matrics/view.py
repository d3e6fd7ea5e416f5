"""What the driver could see of the signals, and expected of those out of sight (thesis 3.3.1).

This is the hindsight twin of `driver_agent.beliefs.lookout`, for all rows of a log at once.
"""

import math

import numpy as np

from driver_agent.railway import (
    ATP_GRACE,
    EXPECTED_NEXT,
    ON_SIGHT_SPEED,
    atp_code_below,
)
from fitting.logs.matrics.log import ASPECTS, MatricsLog, carried, last_where
from rail_kit.arrays import Floats, Ints, Mask

GREEN, YELLOW, NUMBER, FLASHING_NUMBER, RED = (
    ASPECTS.index(aspect)
    for aspect in ("green", "yellow", "yellow_number", "yellow_flashing_number", "red")
)
_EXPECTED = np.array([ASPECTS.index(EXPECTED_NEXT[aspect]) for aspect in ASPECTS])
_ANOTHER_SIGNAL = 10.0  # m; the place of the next signal wavers by less
_HIGHER = 0.01  # m/s


class View:
    """Arrays with a value per row of the log's states. A block is the track before one signal."""

    def __init__(self, log: MatricsLog) -> None:
        self.time, self.position = log.column("time_s"), log.column("position_m")
        self.atb = np.nan_to_num(log.column("atb_ms"), nan=math.inf)
        logged = self.position + log.column("signal_m")
        self.entries = _block_entries(logged)  # the first row of each block
        self.block = self.entries.searchsorted(np.arange(len(logged)), "right") - 1
        signals = np.append(np.nan_to_num(logged[self.entries], nan=math.inf), math.inf)
        self.signal_at, second_at = signals[self.block], signals[self.block + 1]
        self.passed_at = np.append(-math.inf, signals)[self.block]

        shown, second = log.codes("aspect_1"), log.codes("aspect_2")
        shown_speed = _speeds(shown, log.column("number_1_ms"))
        self.passed, self.asked = self._signal_behind(shown, shown_speed)
        self.limit_passed = self.asked.copy()  # as the signal showed it, whatever came after
        self._heed_atb()

        self.seen = (self.signal_at - self.position <= log.sight_m) & (shown >= 0)
        self.one = np.where(self.seen, shown, _EXPECTED[self.passed])
        sees_two = self.seen & (second_at - self.position <= log.sight_m) & (second >= 0)
        self.two = np.where(sees_two, second, _EXPECTED[self.one])
        self.allowed = np.where(self.seen, shown_speed, _speeds(self.one, np.array(np.nan)))
        self.asked[_numbered(self.passed) & self.seen & (shown == GREEN)] = math.inf
        self.line = self._line_code()
        self.improved = self._improvements()
        self.improved_at = self._improvement_times(log)

    def _signal_behind(self, shown: Ints, speed: Floats) -> tuple[Ints, Floats]:
        """The aspect that was passed, and the speed that it asks for."""
        last = self.entries - 1
        passed = np.where((last >= 0) & (shown[last] >= 0), shown[last], GREEN)
        asked = np.where(passed == GREEN, math.inf, speed[last])
        # A red can only have cleared just before it was passed, or lie behind a yellow.
        cautious = passed == RED
        cautious[0] = shown[0] == RED and self.atb[0] <= ON_SIGHT_SPEED + _HIGHER
        passed[cautious], asked[cautious] = YELLOW, ON_SIGHT_SPEED
        return passed[self.block], asked[self.block]

    def _heed_atb(self) -> None:
        """A code that rises behind a yellow tells that the next signal has improved."""
        warned = (self.passed == YELLOW) | _numbered(self.passed)
        ends = np.append(self.entries[1:], len(self.atb))
        for row in (warned & rises(self.atb)).nonzero()[0]:
            code = self.atb[row]
            if atp_code_below(code) >= self.limit_passed[row] - _HIGHER:
                rest = slice(row, ends[self.block[row]])
                self.passed[rest], self.asked[rest] = NUMBER, atp_code_below(code)

    def _line_code(self) -> Floats:
        """The ATB code that the line gives: behind a restrictive signal, as it last was."""
        restricted = self.limit_passed < math.inf
        clear = ~(self.time - carried(self.time, restricted) <= 1.5 * ATP_GRACE)
        return np.fmax(carried(self.atb, clear), self.atb)

    def _improvements(self) -> Mask:
        """The rows at which the driver learns that the signals are better than they thought."""
        feared_red = np.isin(self.one, (RED, YELLOW)) * 1.0 + (self.one == RED)
        was_seen = np.append(False, self.seen[:-1])
        # After a numbered yellow the driver expects a yellow, but does not yet brake for its red.
        lifted = rises(-feared_red) & (was_seen | np.append(False, self.one[:-1] == RED))
        improved: Mask = lifted | rises(self.asked) | (rises(self.allowed) & was_seen)
        improved[self.entries] = False
        return improved

    def _improvement_times(self, log: MatricsLog) -> Floats:
        """Of the latest improvement. That a better signal is behind the whole train is one too."""
        at = np.where(self.improved, self.time, np.nan)
        for row in (self.improved & rises(self.seen * 1.0)).nonzero()[0]:
            rows = slice(row - 1, row + 1)
            at[row] = np.interp(
                self.signal_at[row] - log.sight_m, self.position[rows], self.time[rows]
            )
        for entry in rises(self.limit_passed).nonzero()[0]:
            clear = self.passed_at[entry] + log.train_length_m
            if (row := self.position.searchsorted(clear)) < len(at):
                at[row] = np.fmax(at[row], np.interp(clear, self.position, self.time))
        return carried(at, np.isfinite(at))


def rises(values: Floats) -> Mask:
    return np.append(False, values[1:] > values[:-1] + _HIGHER)


def _block_entries(signal_at: Floats) -> Ints:
    known = np.isfinite(signal_at)
    place = carried(signal_at, known, before=-1e15)
    place[last_where(known)[-1] + 1 :] = 1e15  # beyond the last signal
    return np.append(0, (np.diff(place) > _ANOTHER_SIGNAL).nonzero()[0] + 1)


def _numbered(aspects: Ints) -> Mask:
    return np.isin(aspects, (NUMBER, FLASHING_NUMBER))


def _speeds(aspects: Ints, numbers: Floats) -> Floats:
    """`driver_agent.railway.aspect_speed` for arrays."""
    speeds = np.where(np.isnan(numbers), ON_SIGHT_SPEED, numbers)
    return np.select([aspects == GREEN, aspects == RED], [math.inf, 0.0], speeds)
