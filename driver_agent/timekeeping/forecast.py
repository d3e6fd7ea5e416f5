"""Runs the train forward under its bounds, as a driver does in their head."""

import math
from typing import Final

from driver_agent.beliefs.base import Beliefs
from driver_agent.manoeuvres.traction import SLUGGISH, Traction, hurried
from driver_agent.timekeeping.bounds import Piece, bounds
from driver_agent.timekeeping.manner import Manner
from driver_agent.timekeeping.rises import is_too_short
from driver_agent.timekeeping.terrain import Stretch

SHEDDING: Final = 0.2  # m/s2, at which a driver with much time in hand brakes down to cruise
_ON: Final = 1e-6  # an energy this close to a line is on it
_CRAWL: Final = 0.5  # the energy at 1 m/s; a driver counts on keeping that much
_SHORTEST_COAST: Final = 4.0  # s
_MOST_STEPS: Final = 2000  # no run on a railway takes as many; it bounds the work for any other
_LONGEST_STEP: Final = 2000.0  # m under a force that changes with the speed


class Coast:
    def __init__(self, start: float, end: float, floor: float) -> None:
        self.start = start
        self.end = end
        self.floor = floor  # the speed that is held, should the train fall to it sooner


class Forecast:
    """The times, speeds and coasts that one manner gives, from where the train is now."""

    def __init__(
        self,
        beliefs: Beliefs,
        stretches: list[Stretch],
        stops: bool,
        manner: Manner,
        traction: Traction,
    ) -> None:
        self.manner = manner
        self._stock, self._traction = beliefs.stock, traction
        self._position, self._speed = beliefs.position, beliefs.speed
        self._energy = beliefs.speed * beliefs.speed / 2
        self.time = beliefs.time  # at the end
        self.peak = 0.0  # the highest speed that traction brings it to
        self.coasts: list[Coast] = []
        self._coast_until, self._floor = -math.inf, 0.0
        self._positions, self._times, self._speeds = [self._position], [self.time], [self._speed]
        self._asked = 1
        for piece in bounds(stretches, manner, beliefs.stock, stops):
            cruise = self._cruise_on(piece)
            while self._position < piece.end:
                if len(self._times) < _MOST_STEPS:
                    self._step(piece, cruise)
                else:
                    self._advance(piece.end, 0.0)

    def time_at(self, position: float) -> float:
        if position >= self._position:
            return self.time
        index = self._step_to(position)
        distance = position - self._positions[index - 1]
        mean = (self._speeds[index - 1] + self.speed_at(position)) / 2
        return self._times[index - 1] + distance / max(mean, 0.1)

    def speed_at(self, position: float) -> float:
        index = self._step_to(position)
        start, end = self._positions[index - 1], self._positions[index]
        before, after = self._speeds[index - 1], self._speeds[index]
        share = min(max((position - start) / (end - start), 0.0), 1.0)
        return math.sqrt(max(before * before + share * (after * after - before * before), 0.0))

    def _step_to(self, position: float) -> int:
        """The train asks as it goes along, so the search begins where the last one ended."""
        positions, index = self._positions, self._asked
        while index > 1 and positions[index - 1] >= position:
            index -= 1
        while index < len(positions) - 1 and positions[index] < position:
            index += 1
        self._asked = index
        return index

    def _cruise_on(self, piece: Piece) -> float:
        stretch, manner = piece.stretch, self.manner
        if stretch.fall_at < math.inf and not stretch.run_up:
            lower = manner.pace * stretch.fall_to
            if is_too_short(manner, self._speed, lower, stretch.fall_at - self._position):
                return min(piece.cruise, lower * lower / 2)
        return piece.cruise

    def _step(self, piece: Piece, cruise: float) -> None:
        """As far as one acceleration serves."""
        energy, left = self._energy, piece.end - self._position
        bound = piece.bound + piece.rate * left
        curve = piece.curve + piece.curve_rate * left
        if self._position >= self._coast_until and energy >= max(curve, piece.floor) - _ON:
            self._begin_coast(piece)
        coasting = self._position < self._coast_until
        cap = min(self._floor, cruise) if coasting else cruise
        if energy > bound + _ON:
            acceleration, step = -max(piece.rate + 0.05, SHEDDING), left
        else:
            acceleration, step = self._drive(piece.stretch, cap, left)
            if energy >= bound - _ON and acceleration > -piece.rate:
                acceleration, step = -piece.rate, left
        step = min(step, _reach(bound - energy, acceleration + piece.rate))
        step = min(min(step, _reach(cap - energy, acceleration)), _reach(-energy, acceleration))
        if not coasting and self.manner.coast_loss > 0.0:
            step = min(step, _until_coast(piece, energy, curve, acceleration))
        self._advance(piece.end if step >= left else self._position + step, acceleration)
        if energy <= cap + _ON:
            self.peak = max(self.peak, self._speed)

    def _begin_coast(self, piece: Piece) -> None:
        self._coast_until, self._floor = max(piece.coast_until, piece.end), piece.floor
        if self._coast_until - self._position > _SHORTEST_COAST * self._speed:
            self.coasts.append(
                Coast(self._position, self._coast_until, math.sqrt(2.0 * piece.floor))
            )

    def _drive(self, stretch: Stretch, cap: float, left: float) -> tuple[float, float]:
        """The acceleration with traction below `cap` and none above, and how far it holds."""
        speed, energy = self._speed, self._energy
        pulls = energy < cap - _ON
        first = self._acceleration(stretch, speed, pulls)
        if not pulls and energy <= cap + _ON and first <= 0.0:
            pulls, first = True, self._acceleration(stretch, speed, True)
            if first >= 0.0:
                return 0.0, left
        if energy <= _CRAWL and first < 0.01:
            return 0.01 if energy < _CRAWL else 0.0, min(left, 50.0)
        change = 2.5 + 0.15 * speed if first > 0.0 else 0.15 * speed
        step = min(min(change * (speed + change / 2) / max(abs(first), 1e-9), left), _LONGEST_STEP)
        end = math.sqrt(max(speed * speed + 2.0 * first * step, 0.0))
        middle = self._acceleration(stretch, (speed + end) / 2, pulls)
        return middle if middle * first > 0.0 else first / 2, step

    def _acceleration(self, stretch: Stretch, speed: float, pulls: bool) -> float:
        drift = stretch.pull - self._stock.resistance(speed)
        if not pulls:
            return drift
        full = self._stock.traction(speed)
        if stretch.run_up:
            return drift + full
        habitual = drift + full * hurried(self._traction.lever_at(speed), self.manner.haste)
        return habitual if habitual >= SLUGGISH else min(drift + full, 2.0 * SLUGGISH)

    def _advance(self, position: float, acceleration: float) -> None:
        position = max(position, self._position + 1e-4)  # far from zero, less would be no move
        step = position - self._position
        self._energy = max(self._energy + acceleration * step, 0.0)
        speed = math.sqrt(2.0 * self._energy)
        self.time += 2.0 * step / max(self._speed + speed, 0.1)
        self._position, self._speed = position, speed
        self._positions.append(position)
        self._times.append(self.time)
        self._speeds.append(speed)


def _reach(gap: float, closing: float) -> float:
    """The distance in which a gap closes; infinite if it is closed, or opens."""
    return gap / closing if abs(gap) > _ON and gap * closing > 0.0 else math.inf


def _until_coast(piece: Piece, energy: float, curve: float, acceleration: float) -> float:
    to_curve = (
        0.0 if energy >= curve - _ON else _reach(curve - energy, acceleration + piece.curve_rate)
    )
    to_floor = 0.0 if energy >= piece.floor - _ON else _reach(piece.floor - energy, acceleration)
    return max(to_curve, to_floor)
