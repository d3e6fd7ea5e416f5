"""Estimates position and speed from noisy fixes at uneven times.

The model is a Kalman smoother's: acceleration wanders at random, and fixes measure position and
perhaps speed. Solved as one banded least-squares problem it needs no loop over the fixes, and
solving it a few times with new weights keeps outliers from pulling at the result.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.linalg import solveh_banded
from scipy.ndimage import median_filter

from rail_kit.arrays import Floats
from rail_kit.earth import lengths

_SPARSE = 8.0  # s between fixes
_USUAL_ERROR = 10  # times the least
_JERK = 0.004  # m2/s5: acceleration changes by about 0.2 m/s2 in ten seconds
_ROUNDS = 5
_DRIFT_TIME = 12.0  # s
_UNIT_PRECISION = np.array([[720.0, -360.0, 60.0], [-360.0, 192.0, -36.0], [60.0, -36.0, 9.0]])


@dataclass(frozen=True)
class Measured:
    """Values and their standard errors. NaN is not measured."""

    value: Floats
    error: Floats

    def __getitem__(self, rows: slice | np.ndarray) -> "Measured":
        return Measured(self.value[rows], self.error[rows])


@dataclass(frozen=True)
class Motion:
    time: Floats
    position: Floats
    velocity: Floats

    def curve(self) -> CubicHermiteSpline:
        return CubicHermiteSpline(self.time, self.position, self.velocity)


def noise(time: Floats, values: Floats, least: float) -> Floats:
    """Each value's standard error, from how far those near it lie off a cubic through others.

    Between sparse fixes it is the train that departs from a cubic, so a usual error stands in.
    """
    if len(time) < 5:
        return np.full(len(time), 5 * least)
    times = np.lib.stride_tricks.sliding_window_view(time, 5)
    weights = 1 / (times[:, :, None] - times[:, None, :] + np.eye(5)).prod(axis=2)
    weights /= lengths(weights)[:, None]
    columns = values.reshape(len(time), -1)
    windows = np.lib.stride_tricks.sliding_window_view(columns - columns[0], 5, axis=0)
    misses = lengths(np.einsum("nk,ndk->nd", weights, windows))
    typical = 1.48 * median_filter(misses, 31, mode="mirror")
    sparse = median_filter(np.ptp(times, axis=1) / 4, 31, mode="mirror") > _SPARSE
    typical = np.where(sparse, np.minimum(typical, _USUAL_ERROR * least), typical)
    return np.asarray(np.maximum(np.pad(typical, 2, mode="edge"), least))


def leap_doubt(time: Floats, points: Floats, error: Floats) -> Floats:
    """A receiver that loses its way drifts, then leaps back: fixes near a leap are as far off."""
    gaps = np.diff(time)
    velocity = np.diff(points, axis=0) / gaps[:, None]
    excess = (velocity - median_filter(velocity, (15, 1), mode="nearest")) * gaps[:, None]
    leaps = (gaps < 3.5) & (lengths(excess) > 8 * gaps + 3 * error[1:])
    # A single stray fix leaps out and back, and casts no doubt on the others.
    offset = median_filter(np.cumsum(excess * leaps[:, None], axis=0), (3, 1), mode="nearest")
    offset = np.pad(offset, ((3, 2), (0, 0)), mode="edge")
    size = np.log(np.maximum(lengths(offset[4:] - offset[:-4]), 1e-3))
    fading = (time - time[0]) / _DRIFT_TIME
    before = np.maximum.accumulate((size - fading)[::-1])[::-1] + fading
    after = np.maximum.accumulate(size + 2 * fading) - 2 * fading
    return np.asarray(np.exp(np.maximum(before, after)))


def smooth(time: Floats, position: Measured, speed: Measured | None = None) -> Motion:
    """Positions may have one axis or several. The first must be measured."""
    count = len(time)
    origin = position.value[0]
    speed = speed or Measured(np.full(position.value.shape, np.nan), np.ones(count))
    values = np.stack([(position.value - origin), speed.value], axis=1).reshape(count, 2, -1)
    precision = np.column_stack([position.error, speed.error]) ** -2.0
    precision[np.isnan(values[:, :, 0])] = 0.0
    values = np.nan_to_num(values)
    forward, stiffness = _dynamics(np.diff(time))
    trust, calm = np.ones((count, 2)), np.ones(count - 1)
    for _ in range(_ROUNDS):
        state = _solve(forward, stiffness * calm[:, None, None], precision * trust, values)
        trust = 1 / (1 + precision * ((state[:, :2] - values) ** 2).sum(axis=2) / 6)
        # A driver moves the lever in steps: where acceleration changes, let it change fast.
        kick = state[1:] - forward @ state[:-1]
        calm = np.maximum((1 + 10 * (kick * (stiffness @ kick)).sum(axis=(1, 2))) ** -0.5, 0.05)
    shape = position.value.shape
    return Motion(time, state[:, 0].reshape(shape) + origin, state[:, 1].reshape(shape))


def _dynamics(gaps: Floats) -> tuple[Floats, Floats]:
    """Per gap, how position, speed and acceleration carry forward, and how firmly."""
    forward = np.tile(np.eye(3), (len(gaps), 1, 1))
    forward[:, 0, 1] = forward[:, 1, 2] = gaps
    forward[:, 0, 2] = gaps**2 / 2
    scale = gaps[:, None] ** np.array([-2.5, -1.5, -0.5])
    return forward, _UNIT_PRECISION * scale[:, :, None] * scale[:, None, :] / _JERK


def _solve(forward: Floats, stiffness: Floats, precision: Floats, values: Floats) -> Floats:
    count = len(values)
    coupling = stiffness @ forward
    blocks = np.zeros((count, 6, 3))  # each fix's own block, above its link to the next
    blocks[1:, :3] += stiffness
    blocks[:-1, :3] += forward.transpose(0, 2, 1) @ coupling
    blocks[:-1, 3:] = -coupling
    blocks[:, [0, 1], [0, 1]] += precision
    blocks[:, [1, 2], [1, 2]] += [1e-7, 1e-3]  # keeps a track of two fixes solvable
    band = np.zeros((6, count, 3))
    for column in range(3):
        band[: 6 - column, :, column] = blocks[:, column:, column].T
    known = np.zeros((count, 3, values.shape[2]))
    known[:, :2] = precision[:, :, None] * values
    state = solveh_banded(band.reshape(6, -1), known.reshape(3 * count, -1), lower=True)
    return np.asarray(state).reshape(known.shape)
