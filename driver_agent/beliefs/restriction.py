"""A place ahead by which the train must have slowed."""

import math


class Restriction:
    """`announced` is the position of the sign or signal that warns of it, if one is known."""

    def __init__(
        self, position: float, speed: float, announced: float = math.inf, by_signal: bool = False
    ) -> None:
        self.position = position
        self.speed = speed
        self.announced = announced
        self.by_signal = by_signal

    def announce_at(self, position: float) -> None:
        self.announced = position
