"""An arrival and the departure after it."""

from dataclasses import dataclass

_LONGEST_SHIFT = 200.0  # m


@dataclass(frozen=True)
class Crossing:
    """The moment at which the speed is 1 m/s. It is not `seen` if no fix is near enough."""

    time: float
    distance: float
    seen: bool = True


@dataclass(frozen=True)
class Halt:
    arrival: Crossing
    departure: Crossing

    @property
    def is_whole(self) -> bool:
        """Whether the train was seen to arrive, and to leave from the same place."""
        apart = abs(self.departure.distance - self.arrival.distance)
        return self.arrival.seen and self.departure.seen and apart < _LONGEST_SHIFT
