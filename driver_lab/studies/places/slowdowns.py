"""Finds where one ride lost time that the others on its section did not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from fitting.rides import REST_SPEED, Run
from rail_kit.arrays import Floats
from rail_kit.spans import spans

CELLS = 100  # to a section

_SLOW = 0.6  # of the speed that brisker rides have there
_BEHIND = 0.85  # a slowdown reaches as far as the ride stays under this share
# The least loss, in seconds and as a share of the driving time. Drivers differ much in how they
# roll into a station, so a slowdown that does not end in traction must cost more.
_REGAINED = 12.0, 0.05
_INTO_THE_STOP = 40.0, 0.25
_PLATFORM = 60.0  # m beside a stop, where a slow ride may only have stopped elsewhere


class Slowdown(NamedTuple):
    """Where the ride was slowest, as a share of its section, and when it gained speed again."""

    share: float
    speed: float
    ends_s: float
    lost_s: float
    usual_speed: float


def passing_times(run: Run, shares: Floats) -> Floats:
    """When the ride left each share of its section behind."""
    distance = np.clip(
        np.r_[0.0, run.fixes["distance_m"].to_numpy(), run.length_m], 0, run.length_m
    )
    time = np.clip(
        np.r_[run.departure_s, run.fixes["time_s"].to_numpy(), run.arrival_s], None, run.arrival_s
    )
    return np.asarray(np.interp(shares * run.length_m, distance, time))


def slowdowns(runs: Sequence[Run]) -> list[list[Slowdown]]:
    """For each run of one section. A ride that is alone there shows only its stops."""
    edges = np.linspace(0, 1, CELLS + 1)
    times = np.array([passing_times(run, edges) for run in runs])
    times[:, 0], times[:, -1] = [run.departure_s for run in runs], [run.arrival_s for run in runs]
    spent = np.maximum(np.diff(times), 1e-3)
    found = []
    for row, run in enumerate(runs):
        others = np.delete(spent, row, axis=0)
        own = _against(run, times[row], np.quantile(others, 0.3, axis=0)) if len(others) else []
        found.append(sorted([*own, *_other_stops(run, own)]))
    return found


def _against(run: Run, times: Floats, usual: Floats) -> list[Slowdown]:
    spent, cell = np.maximum(np.diff(times), 1e-3), run.length_m / CELLS
    pace = uniform_filter1d(usual, 3) / uniform_filter1d(spent, 3)
    beside = max(round(_PLATFORM / cell), 2)
    pace[:beside] = pace[-beside:] = 1.0
    found = []
    for first, end in spans(pace < _BEHIND):
        lost = float((spent - usual)[first:end].sum())
        seconds, share = _REGAINED if _regains(cell / spent[first : end + 3]) else _INTO_THE_STOP
        if pace[first:end].min() < _SLOW and lost > max(seconds, share * usual.sum()):
            at = first + int((spent / usual)[first:end].argmax())
            slowdown = Slowdown(
                (at + 0.5) / CELLS, cell / spent[at], times[at + 1], lost, cell / usual[at]
            )
            found.append(_at_its_stop(slowdown, run, first * cell, end * cell))
    return found


def _regains(speeds: Floats) -> bool:
    lowest = np.minimum.accumulate(speeds)
    return bool((speeds > np.maximum(1.3 * lowest, lowest + 2.0)).any())


def _at_its_stop(slowdown: Slowdown, run: Run, start: float, end: float) -> Slowdown:
    stops = [stop for stop in run.unplanned_stops if start <= stop.distance_m <= end]
    if not stops:
        return slowdown
    longest = max(stops, key=lambda stop: stop.departure_s - stop.arrival_s)
    share = longest.distance_m / run.length_m
    return slowdown._replace(share=share, speed=0.0, ends_s=longest.departure_s)


def _other_stops(run: Run, known: list[Slowdown]) -> list[Slowdown]:
    """Stops between stations that the comparison missed, since other rides stop there too."""
    usual = max(run.length_m / run.driving_time_s, REST_SPEED)
    return [
        Slowdown(stop.distance_m / run.length_m, 0.0, stop.departure_s, stood, usual)
        for stop in run.unplanned_stops
        if (stood := stop.departure_s - stop.arrival_s) > 0
        and all(each.ends_s != stop.departure_s for each in known)
    ]
