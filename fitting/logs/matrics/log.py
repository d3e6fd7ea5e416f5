"""One ride in the simulator, as it was read."""

from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from driver_agent.messages import Aspect
from driver_agent.situations import Lever
from rail_kit.arrays import Floats, Ints, Mask

ASPECTS: tuple[Aspect, ...] = get_args(Aspect)
LEVERS: tuple[Lever, ...] = get_args(Lever)
TRACTION, COAST, BRAKE = (LEVERS.index(lever) for lever in ("traction", "coast", "brake"))

SIGNALS = 4  # that a train state lists
AT_REST = 0.05  # m/s


@dataclass(frozen=True)
class MatricsLog:
    """In SI units. NaN is unknown.

    `states` has a row for each moment at which the train's state, a lever or the ATB was logged,
    with all that held from then on: `time_s` (rising), `position_m` (never falling), `speed_ms`,
    `acceleration_ms2`, `coasting_ms2`, `red_m` and `signal_m` (to the next red and the next
    signal), `atb_ms`, `previous_atb_ms`, `aspect_1` to `aspect_4`, their numbers `number_1_ms` to
    `number_4_ms`, `traction_lever` and `brake_lever` (in percent), and `action`.

    `calls` has `time_s`, `position_m`, `kind` (arrival, departure or passage), `station` and
    `delay_s`.
    """

    name: str
    path: Path
    driver: str | None
    started_s: float  # the time of day at which `time_s` was 0
    sight_m: float
    train_length_m: float
    top_speed_ms: float
    max_deceleration: float
    states: pd.DataFrame
    calls: pd.DataFrame
    unknown: dict[str, int]  # elements that were skipped, by name
    dropped: dict[str, int]  # entries and values that could not be used, by cause
    out_of_order: int  # entries logged after a later one
    inferred: tuple[str, ...]  # a sentence for each thing that the log left out

    def column(self, name: str) -> Floats:
        return np.asarray(self.states[name], float)

    def codes(self, name: str) -> Ints:
        """Of `action`, as places in LEVERS, or of an aspect, in ASPECTS. -1 is unknown."""
        return np.asarray(self.states[name].array.codes, np.intp)


def last_where(holds: Mask) -> Ints:
    """For each row the latest one up to it for which something holds; or -1."""
    return np.maximum.accumulate(np.where(holds, np.arange(len(holds)), -1))


def carried(values: Floats, holds: Mask, before: float = np.nan) -> Floats:
    """The values of the rows for which something holds, each carried on until the next."""
    return np.append(values, before)[last_where(holds)]
