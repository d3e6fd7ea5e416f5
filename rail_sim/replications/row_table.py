"""Collects what the hosts report, row by row, into a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_HEADERS = {"origin": "from", "destination": "to"}
_TYPES: dict[object, type] = {int: int, float: float, float | None: float}


class RowTable:
    """Works column by column, so that the table never stands in memory twice."""

    def __init__(self, row: type) -> None:
        self._types = {
            _HEADERS.get(name, name): _TYPES.get(kind, object)
            for name, kind in row.__annotations__.items()
        }
        self._parts: dict[str, list[NDArray[Any]]] = {
            name: [np.empty(0, kind)] for name, kind in self._types.items()
        }

    def add(self, rows: Sequence[tuple[Any, ...]]) -> None:
        for name, values in zip(self._types, zip(*rows, strict=True), strict=False):
            self._parts[name].append(np.array(values, self._types[name]))

    def close(self) -> pd.DataFrame:
        columns = {name: np.concatenate(self._parts.pop(name)) for name in self._types}
        return pd.DataFrame(columns, copy=False)
