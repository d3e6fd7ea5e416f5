"""The shares of the three styles, the cruise share and the alternating band (section 3.4.4).

Many runs suit more than one style: on a short section each of them may accelerate, coast and brake.
So the styles are fitted as a mixture, by expectation-maximisation.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy import special

from driver_agent.model import Distribution
from driver_agent.railway import KMH, uzi_speed
from fitting.distributions.curves import cumulative
from fitting.distributions.optimise import prior_weight
from fitting.distributions.sample import Value, at_least, seen
from fitting.estimators.free_track import FreeTrack
from fitting.estimators.ledger import Ledger
from fitting.estimators.sections import likely_limits
from rail_kit.arrays import Floats, Mask

_SHARES = ("share_cruise_and_coast", "share_uzi", "share_alternating")
_CRUISE, _UZI, _ALTERNATING = range(3)
_ROUNDS = 4
_FEWEST = 3  # runs
_TIME_ERROR = 3.0  # s, in the start of a coast
_SPEED_ERROR = 0.7  # km/h, in the end of an acceleration
_PLAN_ERROR = 0.05  # of a planned time that is only estimated
_DEVIATES = special.ndtri((np.arange(20) + 0.5) / 20)
_MISFIT = 1e-3  # the chance of a run that is not as its style says


def estimate(runs: Sequence[FreeTrack], ledger: Ledger) -> Mask:
    """Says which of the runs followed the UZI rule."""
    prior = np.array([ledger.base.constants[name].value for name in _SHARES])
    prior = prior / prior.sum()
    likely = likely_limits((run.section, run.limit, run.fastest) for run in runs)
    placed = (run if run.limit > 0 else run._replace(limit=likely[run.section]) for run in runs)
    uzi = np.array([_by_uzi(run) for run in placed])
    share, band = (ledger.base.distributions[n] for n in ("cruise_share", "alternating_band_kmh"))
    for _ in range(_ROUNDS):
        chances = _chances(runs, share, band, uzi, prior)
        styles = chances * _mixture(chances, prior)
        styles /= styles.sum(axis=1, keepdims=True)
        share = ledger.distribution("cruise_share", _cruise_shares(_some(runs, styles[:, _CRUISE])))
        band = ledger.distribution(
            "alternating_band_kmh", _bands(_some(runs, styles[:, _ALTERNATING]))
        )
    for index, name in enumerate(_SHARES if len(runs) >= _FEWEST else ()):
        figure = partial(_share, chances, prior, index)
        note = "From a mixture of the three styles."
        ledger.constant(name, figure, [run.source for run in runs], note)
    return np.asarray(styles[:, _UZI] > 0.5)


def _chances(
    runs: Sequence[FreeTrack], share: Distribution, band: Distribution, uzi: Floats, prior: Floats
) -> Floats:
    """How likely each style is to give each run, up to a factor per run."""
    rows = [
        (
            run.cruised_to.share - _TIME_ERROR * run.share_per_s if run.cruised_to else -math.inf,
            run.coast_from.share + _TIME_ERROR * run.share_per_s if run.coast_from else math.inf,
            run.coast_loss - _SPEED_ERROR,
            bool(run.bands),
        )
        for run in runs
    ]
    earliest, latest, loss, alternated = np.array(rows, dtype=float).reshape(-1, 4).T
    cruise = cumulative(share, latest) - cumulative(share, earliest)
    alternating = np.where(np.isfinite(earliest), 0.0, 1.0 - cumulative(band, loss))
    chances = np.column_stack([cruise, uzi, alternating])
    chances[alternated > 0] = np.eye(3)[_ALTERNATING]
    # Without a planned time a run speaks neither for UZI nor against it.
    others = np.delete(chances, _UZI, axis=1) @ np.delete(prior, _UZI) / max(1 - prior[_UZI], 1e-9)
    chances[:, _UZI] = np.where(np.isnan(uzi), others, chances[:, _UZI])
    # A run that suits no style counts as cruising and coasting, which can express the most.
    return np.asarray(chances + _MISFIT * np.array([1.0, 0.01, 0.01]))


def _by_uzi(run: FreeTrack) -> float:
    """The rule goes by whole minutes, and an estimated plan may be one out."""
    if math.isnan(run.planned_s):
        return math.nan
    plans = run.planned_s * (1.0 + _PLAN_ERROR * (not run.timetabled) * _DEVIATES)
    speeds = Counter(uzi_speed(plan) / KMH for plan in plans.tolist())
    return sum(
        count / len(plans) * (_by_long_uzi(run) if speed == math.inf else _by_short_uzi(run, speed))
        for speed, count in speeds.items()
    )


def _by_short_uzi(run: FreeTrack, speed: float) -> float:
    if run.cruised_to:
        return 0.0
    within = float(run.fastest < speed + 2.0 * _SPEED_ERROR)
    if run.coast_from is None:
        return within
    # Against the other styles, whose accelerations end near the limit or, seldom, anywhere.
    elsewhere = 0.005 + 0.8 * _bell(run.fastest - run.limit, 4.0)
    held_back = float(special.ndtr((run.limit - speed) / 4.0))
    return within + held_back * _bell(run.fastest - speed, _SPEED_ERROR) / elsewhere


def _by_long_uzi(run: FreeTrack) -> float:
    limit = min(round(run.fastest, -1), run.limit)
    due = run.planned_s - 60.0 * (limit / 10.0 - 6.0)
    error = _TIME_ERROR if run.timetabled else _PLAN_ERROR * run.planned_s
    earliest = run.cruised_to.time - _TIME_ERROR if run.cruised_to else -math.inf
    latest = run.coast_from.time + _TIME_ERROR if run.coast_from else math.inf
    return float(special.ndtr((latest - due) / error) - special.ndtr((earliest - due) / error))


def _bell(miss: float, sd: float) -> float:
    return math.exp(-0.5 * (miss / sd) ** 2) / (sd * math.sqrt(math.tau))


def _mixture(chances: Floats, prior: Floats) -> Floats:
    shares, borrowed = np.full(3, 1 / 3), prior_weight(len(chances)) * prior
    for _ in range(200):
        counts = shares * (chances.T @ (1.0 / (chances @ shares))) + borrowed
        shares = counts / counts.sum()
    return shares


def _share(chances: Floats, prior: Floats, index: int, chosen: Mask) -> float:
    return float(_mixture(chances[chosen], prior)[index])


def _some(runs: Sequence[FreeTrack], shares: Floats) -> Iterator[FreeTrack]:
    """Takes each run in proportion to its share, by systematic sampling."""
    for index in np.flatnonzero(np.diff(np.floor(np.cumsum(np.append(0.5, shares))))):
        yield runs[int(index)]


def _cruise_shares(runs: Iterator[FreeTrack]) -> Iterator[Value]:
    for run in runs:
        low = run.cruised_to.share if run.cruised_to else -math.inf
        yield Value(run.source, low, run.coast_from.share if run.coast_from else math.inf)


def _bands(runs: Iterator[FreeTrack]) -> Iterator[Value]:
    """A band is drawn once a run."""
    for run in runs:
        if run.bands:
            yield seen(run.source, float(np.median(run.bands)))
        elif run.coast_from:
            yield at_least(run.source, run.coast_loss)


def acceleration_ends(runs: Sequence[FreeTrack], by_uzi: Mask) -> Iterator[Value]:
    """In km/h above the limit. An acceleration that ends at the UZI speed drew nothing."""
    for run, uzi in zip(runs, by_uzi, strict=True):
        aim = round(run.fastest, -1) if uzi and not run.cruised_to else math.inf
        if run.timetabled and uzi:
            aim = uzi_speed(run.planned_s) / KMH
        for speed, limit in run.tops:
            if abs(speed - aim) > 3.0 * _SPEED_ERROR:
                yield seen(run.source, speed - limit)
