"""Stand-in coordinates for rides that have none, so that they can be treated as any other.

Each line of the chart is a parallel in Antarctica, where no railway can be mistaken for it.
"""

import numpy as np
from numpy.typing import ArrayLike

from fitting.rides import Ride, Run
from rail_kit.arrays import Floats

_FIRST, _APART = -70.0, 0.01  # degrees
_RADIUS = 6_397_072.0  # m, of the earth's curve from east to west there


def charted(line: int, position: ArrayLike) -> tuple[Floats, Floats]:
    """The latitudes and longitudes at these metres along a line."""
    latitude = _FIRST - _APART * line
    east = np.asarray(position, dtype=float) / _metres_per_degree(latitude)
    return np.full(east.shape, latitude), (east + 180) % 360 - 180


def on_the_chart(latitude: float) -> bool:
    return latitude < _FIRST + _APART / 2


def is_charted(ride: Ride | Run) -> bool:
    return "latitude" in ride.fixes and on_the_chart(ride.fixes["latitude"].iloc[0])


def chart_name(latitude: float, longitude: float, digits: int) -> str:
    """As in "km 12.3", and on any line but the first, "line 2 km 0.0"."""
    line = round((_FIRST - latitude) / _APART)
    kilometres = max(0.0, longitude * _metres_per_degree(latitude) / 1000)
    return f"line {line + 1} " * (line > 0) + f"km {kilometres:.{digits}f}"


def _metres_per_degree(latitude: float) -> float:
    return float(np.radians(_RADIUS * np.cos(np.radians(latitude))))
