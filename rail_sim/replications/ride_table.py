"""Collects simulated rides into the driving-time table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rail_sim.hosts.outcome import Ride

_HEADERS = {"origin": "from", "destination": "to"}
_TYPES = {
    _HEADERS.get(name, name): {str: object, int: int}.get(kind, float)
    for name, kind in Ride.__annotations__.items()
}


class RideTable:
    """Works column by column, so that the table never stands in memory twice."""

    def __init__(self) -> None:
        self._parts: dict[str, list[NDArray[Any]]] = {
            name: [np.empty(0, kind)] for name, kind in _TYPES.items()
        }

    def add(self, rides: Sequence[Ride]) -> None:
        for name, values in zip(_TYPES, zip(*rides, strict=True), strict=False):
            self._parts[name].append(np.array(values, _TYPES[name]))

    def close(self) -> pd.DataFrame:
        columns = {name: np.concatenate(self._parts.pop(name)) for name in _TYPES}
        return pd.DataFrame(columns, copy=False)
