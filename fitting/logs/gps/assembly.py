"""Puts rides together from a leg and its stops."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from fitting.logs.gps.cleaning.legs import Leg
from fitting.logs.gps.cleaning.screening import TOP_SPEED
from fitting.logs.gps.cleaning.smoothing import Measured, smooth
from fitting.logs.gps.options import GpsOptions
from fitting.logs.gps.stopping.halts import Crossing, Halt
from fitting.logs.gps.stopping.stops import halts_of
from fitting.rides import REST_SPEED, Stop
from rail_kit.arrays import Floats
from rail_kit.earth import extended, to_degrees

ADDED = -1  # the row of a fix that the log does not hold: an arrival or a departure

_LEAST_RIDE = 250.0  # m
_LEAST_FIXES = 12
_HARDEST = 2.5  # m/s2, that a train keeps up for
_SUSTAINED = 6.0  # s
_SPARSEST = 35.0  # s between fixes, on average, at which positions alone still tell stops


def rides_of(leg: Leg, options: GpsOptions) -> Iterator[tuple[pd.DataFrame, tuple[Stop, ...]]]:
    """A ride ends where the log loses it. Its fixes are indexed by their row in the log."""
    moves: list[tuple[Halt, Halt, pd.DataFrame]] = []
    for before, after in pairwise(halts_of(leg)):
        move = _move(leg, before.departure, after.arrival, options.neighbours)
        if move is not None and not _is_possible(move):
            move = None
        if move is not None:
            moves.append((before, after, move))
        if moves and (move is None or not after.is_whole):
            fixes, stops = _join(leg, moves)
            if (
                fixes["distance_m"].iloc[-1] >= _LEAST_RIDE
                and fixes["speed_ms"].gt(REST_SPEED).sum() >= _LEAST_FIXES
            ):
                yield fixes, stops
            moves = []


def _move(leg: Leg, start: Crossing, end: Crossing, neighbours: int) -> pd.DataFrame | None:
    """From a departure to the next arrival, smoothed on its own so that its ends stay sharp."""
    rows = slice(*np.searchsorted(leg.time, [start.time + 0.2, end.time - 0.2]))
    count = rows.stop - rows.start
    sparsest = _SPARSEST * (2 if np.isfinite(leg.speed.value[rows]).all() else 1)
    if count < 2 - (start.seen and end.seen) or end.time - start.time > sparsest * (count + 3):
        return None

    def framed(values: Floats, first: float, last: float) -> Floats:
        return np.concatenate([[first] * start.seen, values[rows], [last] * end.seen])

    time = framed(leg.time, start.time, end.time)
    # The place of a stop was fitted to many fixes, and is surer than any one of them.
    sureness = np.interp(time[[0, -1]], leg.time, leg.distance.error) / 5
    motion = smooth(
        time,
        Measured(
            framed(leg.distance.value, start.distance, end.distance),
            framed(leg.distance.error, *sureness),
        ),
        Measured(
            framed(leg.speed.value, REST_SPEED, REST_SPEED), framed(leg.speed.error, 0.01, 0.01)
        ),
    )
    log_rows = framed(leg.rows, ADDED, ADDED).astype(int)
    speed = np.where(log_rows == ADDED, REST_SPEED, np.maximum(motion.velocity, 0.0))
    columns = {
        "time_s": time,
        "distance_m": np.maximum.accumulate(motion.position),
        "speed_ms": speed,
        "acceleration_ms2": uniform_filter1d(np.gradient(speed, time), int(neighbours) + 1),
        "red_m": framed(leg.red_m, np.nan, np.nan),
        "height_m": framed(leg.height_m, np.nan, np.nan),
    }
    return pd.DataFrame(columns, index=log_rows)


def _is_possible(move: pd.DataFrame) -> bool:
    """A receiver that lags and then catches up shows a change of speed that no train makes."""
    time, speed = move["time_s"].to_numpy(), move["speed_ms"].to_numpy()
    change = np.abs(np.interp(time + _SUSTAINED, time, speed) - speed).max()
    sudden = change > _HARDEST * _SUSTAINED or move["acceleration_ms2"].abs().max() >= 5.0
    return bool(speed.max() < TOP_SPEED and not sudden)


def _standing(leg: Leg, since: float, until: float, distance: float) -> pd.DataFrame:
    rows = slice(np.searchsorted(leg.time, since, "right"), np.searchsorted(leg.time, until))
    columns = {"time_s": leg.time[rows], "distance_m": distance, "speed_ms": 0.0}
    logged = {"red_m": leg.red_m[rows], "height_m": leg.height_m[rows]}
    return pd.DataFrame({**columns, "acceleration_ms2": 0.0, **logged}, index=leg.rows[rows])


def _join(
    leg: Leg, moves: list[tuple[Halt, Halt, pd.DataFrame]]
) -> tuple[pd.DataFrame, tuple[Stop, ...]]:
    parts: list[pd.DataFrame] = []
    stops: list[tuple[float, float, float]] = []
    origin = moves[0][0].departure
    if origin.seen:
        stops.append((origin.time, origin.time, 0.0))
    reached, start = 0.0, moves[0][2]["distance_m"].iloc[0]
    for index, (_, after, move) in enumerate(moves):
        rolled = REST_SPEED**2 / (2 * 0.5) if stops else 0.0  # below 1 m/s, at a usual rate
        first = move["distance_m"].iloc[0]
        start = min(start, first - rolled - reached)  # noise at a stop must not turn it back
        parts.append(move.assign(distance_m=move["distance_m"] - start))
        reached = parts[-1]["distance_m"].iloc[-1] + 1.0
        if after.arrival.seen:
            leaves = after.departure if index + 1 < len(moves) else after.arrival
            stops.append((after.arrival.time, leaves.time, reached))
            parts.append(_standing(leg, after.arrival.time, leaves.time, reached))
    fixes = pd.concat([part for part in parts if len(part)])
    fixes["latitude"], fixes["longitude"] = to_degrees(_places(leg, fixes))
    where = [fixes.iloc[np.searchsorted(fixes["time_s"], arrival)] for arrival, _, _ in stops]
    return fixes, tuple(
        Stop(arrival, departure, float(distance), float(fix["latitude"]), float(fix["longitude"]))
        for (arrival, departure, distance), fix in zip(stops, where, strict=True)
    )


def _places(leg: Leg, fixes: pd.DataFrame) -> Floats:
    """The smoothed positions. Added fixes lie between the others, or straight on beyond them."""
    distance = fixes["distance_m"].to_numpy()
    logged = (fixes.index != ADDED) & (fixes["speed_ms"].to_numpy() > 0)
    logged = logged if logged.any() else fixes.index != ADDED
    along = distance[logged]
    points = leg.points[np.searchsorted(leg.time, fixes["time_s"].to_numpy()[logged])]
    return extended(distance, along, points)
