"""Splits untimed driving times into the drivers' general way, local habit, and chance.

A run takes `a` times its minimum plus `b`, plus the ease of each link, plus the way of its journey,
plus noise. Each ease is shrunk towards zero by how little the rides say of it, and a stray ride
counts for less, by Huber's weights.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from driver_agent.timekeeping.goals import FULL_RUN
from driver_lab.studies.places.observed import Link, Section
from rail_kit.arrays import Floats

_HUBER = 1.0  # standard deviations, beyond which a ride counts for less
_WARY = 1.5  # a surveyed line errs by section too, and will err otherwise for the next ride
_BOTH_WAYS = 0.5  # the correlation of the eases of one link in its two directions; assumed
_JOURNEY = 4.0  # runs, after which half of a journey's own way is believed
_USUAL = (1.15, 0.3), (0.0, 20.0)  # of `a` and `b`: what is assumed, and its sd
_LEAST_NOISE = 2.0  # s, on a run of ten minutes
_ROUNDS = 12
_MADE_UP = 0.5  # of what a check costs, which a driver regains before the stop; assumed
_LEAST_EASE = 0.01


@dataclass(frozen=True)
class Timing:
    """`errors` are those of each unchecked run had it been left out, as on a run of ten minutes."""

    factor: float
    seconds: float
    ease: dict[Link, float]
    errors: Floats

    def usual_s(self, section: Section) -> float:
        ease = sum(self.ease.get(k, 0.0) * (b - a) for k, (a, b) in section.links.items())
        return (self.factor + ease / section.length) * section.least_s + self.seconds

    def brisk_s(self, section: Section) -> float:
        """What the quickest tenth of the runs take."""
        usual = self.usual_s(section)
        quick = np.quantile(self.errors, 0.1) if len(self.errors) else 0.0
        return float(usual + quick * scale_of(np.array(usual)))


def scale_of(seconds: Floats) -> Floats:
    """How the scatter grows with a run's time, as the driver has it."""
    return np.sqrt(np.minimum(seconds / FULL_RUN, 1.0))


def fit_timing(sections: Sequence[Section]) -> Timing:
    runs = _table(sections)
    scale = scale_of(runs["least"].to_numpy() * (runs["time"] / runs["least"]).median())
    general = np.column_stack([runs["least"], np.ones(len(runs))]) / scale[:, None]
    observed = runs["time"].to_numpy() / scale - general @ [mean for mean, _ in _USUAL]
    noise, between = _variances(observed, general, runs["section"].to_numpy())
    links = list({link: 0 for each in sections for link in each.links} if between else ())
    seconds = _seconds_of_ease(sections, links)
    eases = sparse.diags(1 / scale) @ seconds[runs["section"].to_numpy()]
    journeys = sparse.csr_matrix(
        (np.ones(len(runs)), (runs.index, pd.factorize(runs["journey"])[0]))
    )
    of_eases = _firmness_of_eases(links, seconds) * _WARY * noise / max(between, 1e-9)
    firmness = sparse.block_diag(
        [
            sparse.diags([noise / sd**2 for _, sd in _USUAL]),
            of_eases,
            sparse.identity(journeys.shape[1]) * _JOURNEY,
        ]
    )
    design = sparse.hstack([general, eases, journeys], format="csr")
    found, trust = _robust_ridge(design, observed, firmness, math.sqrt(noise))
    ease = found[2 : 2 + len(links)]
    errors = (observed - general @ found[:2] - eases @ ease) / (
        1 - _leverage(eases, trust, of_eases)
    )
    free = ~runs["checked"].to_numpy()
    # Times are skewed, and it is the median unchecked run that a driver aims for.
    lean = np.median((errors / general[:, 0])[free]) if free.any() else 0.0
    return Timing(
        factor=_USUAL[0][0] + found[0] + lean,
        seconds=_USUAL[1][0] + found[1],
        ease={k: v for k, v in zip(links, ease.tolist(), strict=True) if abs(v) >= _LEAST_EASE},
        errors=(errors - lean * general[:, 0])[free],
    )


def _table(sections: Sequence[Section]) -> pd.DataFrame:
    rows = [
        {
            "section": number,
            "journey": f"{run.log}/{run.ride}",
            "least": section.least_s,
            "time": run.driving_time_s - (1 - _MADE_UP) * sum(each.lost_s for each in slowdowns),
            "checked": bool(slowdowns),
        }
        for number, section in enumerate(sections)
        for run, slowdowns in zip(section.runs, section.slowdowns, strict=True)
    ]
    return pd.DataFrame(rows)


def _seconds_of_ease(sections: Sequence[Section], links: list[Link]) -> sparse.csr_matrix:
    """What an ease of 1 on each link adds to each section."""
    column = {link: number for number, link in enumerate(links)}
    seconds = sparse.lil_matrix((len(sections), len(links)))
    for row, section in enumerate(sections):
        for link, (start, end) in section.links.items():
            if link in column:
                seconds[row, column[link]] = section.least_s * (end - start) / section.length
    return seconds.tocsr()


def _firmness_of_eases(links: list[Link], seconds: sparse.csr_matrix) -> sparse.csr_matrix:
    """The inverse of their covariance: alike once scaled, and related to those of the way back."""
    inverse = sparse.lil_matrix((len(links), len(links)))
    if not links:
        return inverse.tocsr()
    column = {link: number for number, link in enumerate(links)}
    for (origin, destination), number in column.items():
        back = column.get((destination, origin))
        inverse[number, number] = 1.0 if back is None else 1 / (1 - _BOTH_WAYS**2)
        if back is not None:
            inverse[number, back] = -_BOTH_WAYS / (1 - _BOTH_WAYS**2)
    least = seconds.max(axis=0).toarray()[0]
    size = sparse.diags(least / scale_of(_USUAL[0][0] * least))
    return (size @ inverse @ size).tocsr()


def _leverage(eases: sparse.csr_matrix, trust: Floats, firmness: sparse.csr_matrix) -> Floats:
    """The share of its own error by which each run has moved the ease of its links."""
    squares = eases.multiply(eases)
    shares = trust * (squares @ (1 / (squares.T @ trust + firmness.diagonal())))
    return np.asarray(np.minimum(shares, 0.8))


def _variances(observed: Floats, general: Floats, sections: Floats) -> tuple[float, float]:
    """Among the runs of a section, and between sections as far as that is beyond doubt."""
    left = observed - general @ np.linalg.lstsq(general, observed, rcond=None)[0]
    order = np.argsort(sections, kind="stable")
    left, sections = left[order], sections[order]
    lags = range(1, min(len(left), 12))
    same = [(left[lag:] - left[:-lag])[sections[lag:] == sections[:-lag]] for lag in lags]
    within = np.concatenate([np.zeros(0), *same])
    apart = np.concatenate([left - np.roll(left, -(-len(left) * k // 13)) for k in range(1, 13)])
    total = _variance(apart)
    if len(within) < 3:
        return total, 0.0
    noise, count = _variance(within), len(set(sections))
    doubt = noise * math.sqrt(2 / max(count - 2, 1)) * count / len(left)
    return noise, max(total - noise - doubt / 2, 0.0) if total - noise > doubt else 0.0


def _variance(differences: Floats) -> float:
    """Of single values, from the differences of pairs, of which a few may be wild."""
    sizes = np.abs(differences)
    sd = 0.93 * np.minimum(sizes, 3 * np.median(sizes)).mean()
    return float(max(sd, _LEAST_NOISE) ** 2)


def _robust_ridge(
    design: sparse.csr_matrix, observed: Floats, firmness: sparse.spmatrix, sd: float
) -> tuple[Floats, Floats]:
    """The coefficients, and the weight that each run ends with."""
    trust = np.ones(len(observed))
    for _ in range(_ROUNDS):
        weighted = design.T @ sparse.diags(trust)
        found = spsolve((weighted @ design + firmness).tocsc(), weighted @ observed)
        trust = np.minimum(1.0, _HUBER * sd / np.maximum(np.abs(observed - design @ found), 1e-9))
    return found, trust
