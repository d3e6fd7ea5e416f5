"""A lane is one direction of a track. Positions on it count from where a train enters it."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from driver_agent.messages import TrainKind
from rail_sim.scenario.network import Track, TrackSignal


class Span:
    """A stretch of a lane within one zone.

    On two-way track it has a `bit` of its own, and `bit ^ 1` is the same stretch the other way.
    """

    def __init__(self, start: float, end: float, zone: int, bit: int = -1) -> None:
        self.start = start
        self.end = end
        self.zone = zone
        self.bit = bit


class Lane:
    def __init__(self, index: int, track: Track, up: bool) -> None:
        self.index = index
        self.track = track
        self.up = up
        self.name: str = track.name
        self.length: float = track.length_m
        self.station: str | None = track.station
        self.platform = "" if track.platform is None else str(track.platform)
        self.open = track.direction in ("both", "up" if up else "down")
        self.end_node: str = track.end if up else track.start
        self.ends_at_switch = False
        self.back: Lane = self
        self.joins: list[Lane] = []  # at its end, whether or not trains may run that way
        self.onward: list[Lane] = []
        self.behind: list[Lane] = []
        self.signals: list[float] = []
        self.restricted: dict[float, TrackSignal] = {}
        self.spans: list[Span] = []
        self.stop = math.inf  # of the head, at a platform
        self.room = 0.0  # for a train that stops there, clear of switches

    def along(self, position: float) -> float:
        """From a position on the track to one on the lane, and back."""
        return position if self.up else self.length - position

    def runs(self, direction: str) -> bool:
        return direction == "both" or (direction == "up") == self.up

    def signal_after(self, position: float) -> float:
        index = bisect_right(self.signals, position)
        return self.signals[index] if index < len(self.signals) else math.inf

    def limits(self, kind: TrainKind) -> list[tuple[float, float]]:
        """(from, km/h)."""
        return self._steps(self.track.speed_limits_by_kind.get(kind, self.track.speed_limits), 1.0)

    def gradients(self) -> list[tuple[float, float]]:
        """(from, per mille), the first from 0."""
        given = self.track.gradients
        return self._steps(given if given and given[0][0] == 0.0 else ((0.0, 0.0), *given), -1.0)

    def _steps(
        self, steps: Sequence[tuple[float, float]], sign: float
    ) -> list[tuple[float, float]]:
        within = [step for step in steps if step[0] < self.length]
        if self.up:
            return within
        ends = [start for start, _ in within[1:]] + [self.length]
        turned = [
            (self.length - end, sign * step[1]) for step, end in zip(within, ends, strict=True)
        ]
        return turned[::-1]


def origins(lanes: Sequence[Lane], first: float = 0.0) -> list[float]:
    """Where each of these successive lanes begins, and then where the last one ends."""
    starts = [first]
    for lane in lanes:
        starts.append(starts[-1] + lane.length)
    return starts
