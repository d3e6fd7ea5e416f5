"""Works back from the end of a run: how fast a manner lets the train be, and where it coasts.

Speeds are handled as energies, v^2 / 2, in which a steady force draws a straight line.
"""

import math
from typing import Final

from driver_agent.beliefs.stock import Stock
from driver_agent.safety import OVERSPEED
from driver_agent.timekeeping.manner import Manner
from driver_agent.timekeeping.terrain import Stretch

_LEAST_RATE: Final = 0.01  # m/s2
_FREE: Final = 1e6  # an energy that no train has


class Piece:
    """Part of a stretch, over which the bound and the coasting curve are straight.

    A train at or above both the curve and `floor` coasts, until the position `coast_until`.
    """

    def __init__(
        self, stretch: Stretch, start: float, end: float, bound: float, rate: float
    ) -> None:
        self.stretch = stretch
        self.start = start
        self.end = end
        self.bound = bound  # at the end
        self.rate = rate  # at which the bound falls; zero under a limit
        self.cruise = self.floor = self.curve = _FREE
        self.curve_rate = 0.0
        self.coast_until = end


def top_speed(manner: Manner, limit: float, stock: Stock) -> float:
    """What the driver takes a limit to mean."""
    return min(min(manner.pace * limit, limit + OVERSPEED), stock.top_speed)


def bounds(stretches: list[Stretch], manner: Manner, stock: Stock, stops: bool) -> list[Piece]:
    """In the order of the line. With `stops`, the train comes to rest at the end."""
    pieces = _Braking(manner, stock, stretches[-1].end, stops).back_over(stretches)
    _lay_coasts(pieces, manner, stock)
    pieces.reverse()
    return pieces


class _Braking:
    def __init__(self, manner: Manner, stock: Stock, end: float, stops: bool) -> None:
        self._manner, self._stock = manner, stock
        self._pieces: list[Piece] = []
        self._bound = 0.0 if stops else _FREE
        self._for_stop = stops
        shape = manner.stop
        self._rolling = shape.speed * shape.speed / 2
        self._roll_from = end - shape.roll_distance if stops else math.inf

    def back_over(self, stretches: list[Stretch]) -> list[Piece]:
        """The pieces, last first."""
        for stretch in reversed(stretches):
            if stretch.run_up:
                self._lay_run_up(stretch)
                continue
            top = _top_energy(self._manner, stretch, self._stock)
            if top < self._bound:
                self._for_stop = False
            roll_from = min(max(self._roll_from, stretch.start), stretch.end)
            shape = self._manner.stop
            self._lay(stretch, roll_from, stretch.end, min(top, self._rolling), shape.final_rate)
            rate = shape.first_rate if self._for_stop else self._manner.limit_rate
            self._lay(stretch, stretch.start, roll_from, top, rate)
        return self._pieces

    def _lay_run_up(self, stretch: Stretch) -> None:
        top, rate = stretch.limit * stretch.limit / 2, self._stock.service_deceleration
        self._lay(stretch, stretch.start, stretch.end, top, rate - stretch.pull)

    def _lay(self, stretch: Stretch, start: float, end: float, top: float, rate: float) -> None:
        """A braking that reaches back to `top`, and a level bound before it."""
        if end <= start:
            return
        rate = max(min(rate, self._stock.service_deceleration - stretch.pull), _LEAST_RATE)
        bound = min(self._bound, top)
        onset = max(end - (top - bound) / rate, start)
        if onset < end:
            self._pieces.append(Piece(stretch, onset, end, bound, rate))
        if start < onset:
            self._pieces.append(Piece(stretch, start, onset, top, 0.0))
        self._bound = min(bound + rate * (end - start), top)


def _lay_coasts(pieces: list[Piece], manner: Manner, stock: Stock) -> None:
    """A coast ends at the floor where a braking takes over, or at the bound below a descent."""
    curve, until, braked_until = _FREE, 0.0, 0.0
    braking = False
    for piece in pieces:
        stretch = piece.stretch
        if not braking:
            braked_until = piece.end
        braking = piece.rate > 0.0 or piece.bound < _top_energy(manner, stretch, stock) - 1e-6
        if stretch.run_up:
            curve = _FREE
            continue
        cruise = min(top_speed(manner, stretch.limit, stock), manner.cruise)
        piece.cruise = cruise * cruise / 2
        if manner.coast_loss == 0.0:
            continue
        floor = (1.0 - manner.coast_loss) * min(cruise, manner.peak)
        piece.floor = floor * floor / 2
        piece.curve_rate = stock.resistance((cruise + floor) / 2) - stretch.pull
        if piece.bound < piece.floor and piece.rate > 0.0:
            gap = (piece.floor - piece.bound) / piece.rate
            curve, until = piece.floor - piece.curve_rate * gap, braked_until
        elif piece.bound <= curve:
            curve, until = piece.bound, braked_until
        piece.curve, piece.coast_until = curve, until
        curve = max(curve + piece.curve_rate * (piece.end - piece.start), piece.floor)


def _top_energy(manner: Manner, stretch: Stretch, stock: Stock) -> float:
    speed = min(top_speed(manner, stretch.limit, stock), manner.ceiling)
    return speed * speed / 2
