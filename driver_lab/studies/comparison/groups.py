"""Puts like rides of a large table in groups, which the bootstrap then counts instead of rides."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from driver_lab.studies.comparison.matching import SECTION, Section
from rail_kit.arrays import Floats, Ints

ONE_BY_ONE = 50_000  # rides, up to which each is a group of its own

_IN_ALL = 15_000  # groups in a larger table
_ON_A_SECTION = 300, 2000  # the fewest and the most


class Grouped(NamedTuple):
    """The rides on a section: the row, the fold and the group of each."""

    section: Section
    rows: Ints
    folds: NDArray[np.str_]
    groups: Ints


def sections_in_groups(observed: pd.DataFrame) -> Iterator[Grouped]:
    """In order of first appearance."""
    times = observed["driving_time_s"].to_numpy(float)
    fold, names = pd.factorize(observed["fold"])
    numbers = observed.groupby(SECTION, sort=False).ngroup().to_numpy()
    for rows in np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1]):
        section = observed["from"].iloc[rows[0]], observed["to"].iloc[rows[0]]
        groups = np.arange(len(rows))
        if len(observed) > ONE_BY_ONE:
            rows = rows[np.lexsort((times[rows], fold[rows]))]
            most = int(np.clip(_IN_ALL * len(rows) // len(observed), *_ON_A_SECTION))
            groups = _groups(times[rows], fold[rows], most)
        yield Grouped(section, rows, np.array(names, str)[fold[rows]], groups)


def _groups(times: Floats, folds: Ints, most: int) -> Ints:
    """Equal times go together, and if that leaves too many groups, neighbouring ones do."""
    new_fold = np.diff(folds) != 0
    new = new_fold | (np.diff(times) != 0)
    if new.sum() >= most:
        # Groups are smallest in the tails, where rides lie far apart.
        slots = np.arccos(np.linspace(1, -1, len(times), endpoint=False)) / np.pi * most
        new = new_fold | (np.diff(slots.astype(np.intp)) != 0)
    return np.append(0, np.cumsum(new))
