"""A column of text that holds each distinct cell once, so that millions of rows take little."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_MOST_REMEMBERED = 200_000  # in a column of measurements, few cells come again


@dataclass(frozen=True)
class Coded:
    """Row i holds `values[codes[i]]`. The values are distinct, in order of first appearance."""

    codes: NDArray[Any]
    values: list[str]

    @classmethod
    def of(cls, codes: NDArray[Any], values: Iterable[str]) -> "Coded":
        """From values among which some may be the same."""
        merged, distinct = pd.factorize(np.fromiter(values, dtype=object))
        return cls(merged.astype(np.min_scalar_type(len(distinct)))[codes], distinct.tolist())

    def changed(self, change: Callable[[str], str]) -> "Coded":
        return Coded.of(self.codes, map(change, self.values))

    def joined(self, other: "Coded", join: Callable[[str, str], str]) -> "Coded":
        size = len(other.values)
        codes, pairs = pd.factorize(self.codes.astype(np.int64) * size + other.codes)
        both = (
            join(self.values[pair // size], other.values[pair % size]) for pair in pairs.tolist()
        )
        return Coded.of(codes, both)

    def each(self, read: Callable[[str], object], kind: Any = bool) -> NDArray[Any]:
        """What `read` makes of each row."""
        return np.asarray(np.fromiter(map(read, self.values), kind, len(self.values))[self.codes])

    def among(self, values: Container[str]) -> NDArray[np.bool_]:
        return self.each(values.__contains__)

    def __getitem__(self, rows: NDArray[Any]) -> "Coded":
        codes, kept = pd.factorize(self.codes[rows])
        return Coded(codes, [self.values[code] for code in kept.tolist()])

    def series(self) -> pd.Series:
        """Rows with the same text share one string."""
        return pd.Series(self.cells(), dtype=object, copy=False)

    def cells(self) -> NDArray[np.object_]:
        return self.each(str, object)


class Coder:
    """Builds a column from one batch of cells after another."""

    def __init__(self) -> None:
        self._values: list[str] = []
        self._known: defaultdict[str, int] = defaultdict(count().__next__)
        self._codes = bytearray()  # in one piece, which the system takes back as a whole

    def add(self, cells: Iterable[str], picks: NDArray[Any] | None = None) -> None:
        """With `picks`, the cells are the batch's distinct ones, and each row picks one."""
        codes = np.fromiter(map(self._known.__getitem__, cells), np.int32)
        self._codes += (codes if picks is None else codes[picks]).tobytes()
        if len(self._known) > _MOST_REMEMBERED:
            self._forget()

    def _forget(self) -> None:
        self._values += self._known
        self._known.clear()

    def close(self, tidy: Callable[[str], str]) -> Coded:
        self._forget()
        return Coded.of(np.frombuffer(self._codes, np.int32), map(tidy, self._values))
