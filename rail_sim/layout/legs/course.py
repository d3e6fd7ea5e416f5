"""Unrolls successive moves over a network into a line."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import Final, TypeVar

from msgspec.structs import replace

from driver_agent.messages import TrainKind
from driver_agent.railway import KMH, ON_SIGHT_SPEED
from rail_sim.network.lanes import Lane, origins
from rail_sim.network.moves import SIGNAL, Move
from rail_sim.scenario.format import Advice, Habit, Line, RestrictedSignal

_NEAR_SWITCH: Final = 600.0  # m; a signal further before a switch leaves its speed to the signs
_Stretch = TypeVar("_Stretch", Advice, Habit)


class Course:
    """`heads` has the number in `lanes` of the lane on which each move begins.

    A `whole` course takes in all of a plain line, before the moves and beyond them.
    """

    def __init__(self, moves: Sequence[Move], whole: bool) -> None:
        self.moves = moves
        self.lanes: list[Lane] = list(moves[0].lanes[: moves[0].head + 1])
        while whole and self.lanes[0].back.joins:
            self.lanes.insert(0, self.lanes[0].back.joins[0].back)
        self.heads: list[int] = []
        for move in moves:
            self.heads.append(len(self.lanes) - 1)
            self.lanes += move.lanes[move.head + 1 :]
        while whole and self.lanes[-1].joins:
            self.lanes.append(self.lanes[-1].joins[0])
        self.origins = origins(self.lanes)
        self._whole = whole

    def start(self) -> float:
        return self.origins[self.heads[0]] + self.moves[0].start

    def calls(self) -> list[int]:
        """The number of the lane of each, but for the one at the start."""
        pairs = zip(self.moves, self.heads, strict=True)
        return [head + number - move.head for move, head in pairs for number in move.calls]

    def signals(self, with_last_exit: bool) -> list[float]:
        if self._whole:
            return [at + signal for lane, at in self._placed() for signal in lane.signals]
        starts = zip(self.moves[1:], self.heads[1:], strict=True)
        signals = [self.origins[head] + move.start for move, head in starts]
        last = self.lanes[-1]
        beyond = last.signal_after(last.stop - 1e-6) if with_last_exit else math.inf
        return signals if beyond == math.inf else [*signals, self.origins[-2] + beyond]

    def line(self, kind: TrainKind, signals: list[float]) -> Line:
        limits = [(at + s, limit) for lane, at in self._placed() for s, limit in lane.limits(kind)]
        known = set(signals)
        restricted = [
            RestrictedSignal(position_m=at + position, aspect=each.aspect, speed_kmh=each.speed_kmh)
            for lane, at in self._placed()
            for position, each in lane.restricted.items()
            if each.aspect is not None and at + position in known
        ]
        return Line(
            length_m=self.origins[-1],
            speed_limits=tuple(limits),
            stations=(),
            gradients=tuple(
                (at + s, rise) for lane, at in self._placed() for s, rise in lane.gradients()
            ),
            restricted_signals=(*self._diverging(kind, limits), *restricted),
            switches_m=tuple(
                at + lane.length for lane, at in list(self._placed())[:-1] if lane.ends_at_switch
            ),
        )

    def _diverging(
        self, kind: TrainKind, limits: list[tuple[float, float]]
    ) -> Iterator[RestrictedSignal]:
        """A signal shows the speed of a route that turns off and stays that slow."""
        starts = [start for start, _ in limits]
        for move, head in zip(self.moves[1:], self.heads[1:], strict=True):
            origin = self.origins[head]
            signal, end = origin + move.start, origin + move.end
            for number in range(head, head + len(move.lanes) - move.head - 1):
                lane, switch = self.lanes[number], self.origins[number + 1]
                if len(lane.onward) > 1 and switch - signal <= _NEAR_SWITCH and switch < end:
                    beyond = limits[bisect_right(starts, switch) - 1 : bisect_left(starts, end)]
                    speed = max(ON_SIGHT_SPEED / KMH, *(limit for _, limit in beyond))
                    straight = max(each.limits(kind)[0][1] for each in lane.onward)
                    if speed + 1e-6 < min(straight, lane.limits(kind)[-1][1]):
                        yield RestrictedSignal(
                            position_m=signal, aspect="flashing_green", speed_kmh=speed
                        )
                        break

    def stretches(self, given: Sequence[_Stretch]) -> list[_Stretch]:
        """Those on this course, in order and with positions along it."""
        found = []
        for lane, at in self._placed() if given else ():
            for each in given:
                if each.track == lane.name and lane.runs(each.direction):
                    ends = sorted(
                        lane.along(min(end, lane.length)) for end in (each.from_m, each.to_m)
                    )
                    found.append(replace(each, from_m=at + ends[0], to_m=at + ends[1]))
        return sorted(found, key=lambda each: each.from_m)

    def _placed(self) -> Iterator[tuple[Lane, float]]:
        return zip(self.lanes, self.origins, strict=False)


def best_from(move: Move) -> list[Move]:
    """The move, and the best ones after it until the train turns or ends."""
    moves = [move]
    while moves[-1].to.place is SIGNAL:
        following = moves[-1].to.best()
        assert following is not None
        moves.append(following)
    return moves


def positions_on(
    lanes: list[Lane], starts: list[float], track: str | None, direction: str, position: float
) -> list[float]:
    """Along these lanes, of a position on a track that they may take more than once."""
    return [
        start + lane.along(position)
        for lane, start in zip(lanes, starts, strict=False)
        if lane.name == track and lane.runs(direction)
    ]
