"""What each lane costs one kind of train, in seconds, when its way is chosen."""

from typing import Final, NamedTuple

from driver_agent.messages import TrainKind
from driver_agent.railway import KMH
from rail_sim.network.lanes import Lane

# Each outweighs all those after it.
CLOSED: Final = 1e5
UNFIT: Final = 1e4  # a platform that is too short, or a gradient that is too steep
UNWISHED: Final = 600.0

_CHANGE_OF_SPEED: Final = 0.5  # m/s2, assumed for braking and accelerating alike
_BIAS: Final = 1e-3  # s, so that of two equal tracks each direction has its own


class Traveller(NamedTuple):
    """All that the choice of a way needs to know of a train. Gradients are in per mille."""

    length: float
    top_speed: float
    kind: TrainKind
    steepest_climb: float
    steepest_descent: float


class Costs:
    def __init__(self, lanes: list[Lane], traveller: Traveller, closed: frozenset[str]) -> None:
        self.run: list[float] = []
        self._penalty: list[float] = []
        self._first: list[float] = []
        self._last: list[float] = []
        for lane in lanes:
            limits = lane.limits(traveller.kind)
            speeds = [min(limit * KMH, traveller.top_speed) for _, limit in limits]
            ends = [start for start, _ in limits[1:]] + [lane.length]
            self.run.append(sum([(ends[i] - limits[i][0]) / speeds[i] for i in range(len(ends))]))
            self._first.append(speeds[0])
            self._last.append(speeds[-1])
            rises = [rise for _, rise in lane.gradients()]
            steep = (
                max(rises) > traveller.steepest_climb or -min(rises) > traveller.steepest_descent
            )
            rank = lane.index / len(lanes)
            bias = _BIAS * (rank if lane.up else 1.0 - rank)
            self._penalty.append(CLOSED * (lane.name in closed) + UNFIT * steep + bias)

    def of_entering(self, lane: Lane) -> float:
        return self._penalty[lane.index]

    def of_passage(self, lane: Lane, onward: Lane) -> float:
        """From the start of one lane to the start of the next."""
        before, after = self._last[lane.index], self._first[onward.index]
        lost = (before - after) ** 2 / (2.0 * _CHANGE_OF_SPEED * max(before, after))
        return self.run[lane.index] + lost + self._penalty[onward.index]

    def up_to(self, lane: Lane, position: float) -> float:
        return self.run[lane.index] * position / lane.length
