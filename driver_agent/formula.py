"""What a regression works out."""

import math


class Formula:
    """`a x + b` if it is `linear`, and else `a x^b`."""

    def __init__(self, linear: bool, a: float, b: float) -> None:
        self._linear, self._a, self._b = linear, a, b

    def at(self, x: float) -> float:
        return self._a * x + self._b if self._linear else self._a * math.pow(x, self._b)
