"""Fixes as a file has them, and the account of what became of them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from rail_kit.arrays import Mask

_FIGURES = (
    "time_s",
    "latitude",
    "longitude",
    "speed",
    "satellites",
    "error_m",
    "red_m",
    "height_m",
)


class Cause(StrEnum):
    """Why a fix was dropped, in the order of the checks."""

    BROKEN = "cut off or malformed"
    CHECKSUM = "wrong checksum"
    NO_FIX = "no position"
    NO_TIME = "no time"
    SATELLITES = "too few satellites"
    INACCURATE = "inaccurate"
    REPEATED = "time repeats"
    BACKWARDS = "time steps back"
    DENSE = "faster than 10 Hz"
    FROZEN = "frozen position"
    SPIKE = "jump in speed"
    JUMP = "jump in position"
    OFF_TRAIN = "outside a ride"
    SLOW = "too slow"
    TWIN = "logged twice"


@dataclass
class Tally:
    dropped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    def count(self, cause: Cause, number: int = 1) -> None:
        if number:
            self.dropped[cause.value] += int(number)

    def drop(self, fixes: pd.DataFrame, bad: Mask, cause: Cause) -> pd.DataFrame:
        self.count(cause, int(bad.sum()))
        return fixes[~bad] if bad.any() else fixes

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)


@dataclass(frozen=True)
class RawLog:
    """`speed` is in an unknown unit. Where times are not `zoned`, the clock may have changed."""

    format: str
    fixes: pd.DataFrame
    zoned: bool = True


def raw_fixes(columns: Mapping[str, Any]) -> pd.DataFrame:
    """The columns that a file has, and blanks for the others."""
    blanks = {**dict.fromkeys(_FIGURES, np.nan), "ride": "", "driver": ""}
    fixes = pd.DataFrame({**blanks, **columns}).astype(dict.fromkeys(_FIGURES, float))
    # Some formats cannot leave a height out, and write zero.
    return fixes if fixes["height_m"].any() else fixes.assign(height_m=np.nan)
