"""The replications of one trial, as tables and as figures with their intervals."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from rail_ops.dispatching.local.crews import Driver
from rail_ops.dispatching.metrics import Service
from rail_ops.dispatching.trial import Day, Trial

MEASURES = ("frequency", "regularity", "delay", "supply")
VIOLATIONS = ("past_maximum", "past_planned_end", "missed_break")

_HEADING = ["line", "from", "to"]
_TRIP = ["departure_s", "arrival_s", "ordered_s", "train", "driver", "riders"]
_DUTY = ["driver", "base", "on_s", "planned_end_s", "off_s", "duty_s", "longest_spell_s", "breaks"]
_FAULTS_LISTED = 100
_ROUNDING = 1e-3  # s; a driver may be sent out so as to arrive exactly at a limit


def departures(days: Sequence[Day]) -> pd.DataFrame:
    rows = [
        (
            *(number, trip.order.run.line, trip.order.run.origin, trip.order.run.destination),
            *(trip.departure_s, trip.arrival_s, trip.order.departure_s, trip.order.train),
            "" if trip.order.driver is None else trip.order.driver.name,
            " ".join(rider.name for rider in trip.riders),
        )
        for number, day in enumerate(days)
        for trip in day.trips
    ]
    return pd.DataFrame(rows, columns=["replication", *_HEADING, *_TRIP])


def services(days: Sequence[Day]) -> pd.DataFrame:
    rows = [
        (number, *run, *service)
        for number, day in enumerate(days)
        for run, service in day.services.items()
    ]
    columns = ["replication", *_HEADING, "every_s", "least_trip_s", *Service._fields]
    return pd.DataFrame(rows, columns=columns)


def duties(trial: Trial, days: Sequence[Day]) -> pd.DataFrame:
    rows = [
        (number, *_duty(driver, trial)) for number, day in enumerate(days) for driver in day.drivers
    ]
    return pd.DataFrame(rows, columns=["replication", *_DUTY, *VIOLATIONS])


def _duty(driver: Driver, trial: Trial) -> tuple[object, ...]:
    """One that has not ended counts until the study does, or until the last trip is over."""
    off = math.nan if driver.off_s is None else driver.off_s
    until = max(trial.end_s, driver.idle_from_s) if driver.off_s is None else off
    return (
        *(driver.name, driver.base, driver.on_s, driver.planned_end_s, off, until - driver.on_s),
        *(driver.longest_spell_s, len(driver.breaks)),
        until > driver.latest_end_s + _ROUNDING,
        until > driver.planned_end_s + _ROUNDING,
        driver.longest_spell_s > trial.drivers.max_spell_s + _ROUNDING,
    )


def measures(lines: pd.DataFrame) -> dict[str, Any]:
    """The plain mean over lines and directions, and then over replications."""
    each = lines.groupby("replication")[list(MEASURES)].mean()
    alive = lines["frequency"].mask(lines["died"], 0.0)
    by_line = alive.groupby(lines["line"], sort=False).mean()
    died = lines.groupby(["line", "replication"], sort=False)["died"].any()
    return {
        **{name: _known(each[name].mean()) for name in MEASURES},
        "intervals": {name: interval(each[name].dropna().tolist()) for name in MEASURES},
        "weakest_line": by_line.idxmin(),
        "weakest_frequency": _known(by_line.min()),
        "longest_gap_s": round(float(lines["longest_gap_s"].max()), 1),
        "dead_lines": dict(Counter(line for line, _ in died[died].index)),
    }


def interval(values: Sequence[float]) -> list[float] | None:
    """Student's 95% interval of the mean."""
    if len(values) < 2:
        return None
    half = stats.t.ppf(0.975, len(values) - 1) * np.std(values, ddof=1) / math.sqrt(len(values))
    return [round(float(np.mean(values) + side * half), 6) for side in (-1, 1)]


def sidings(trial: Trial, days: Sequence[Day]) -> dict[str, Any]:
    """How often a train had no way on from its platform, and the most that made no trip."""
    stabled = sum((day.stabled for day in days), Counter[str]())
    return {
        "stabled": stabled.total(),
        "stabled_at": dict(stabled.most_common()),
        "unused": trial.trains - min(_used(day, trial.end_s) for day in days),
    }


def _used(day: Day, end: float) -> int:
    return len({trip.order.train for trip in day.trips if trip.departure_s < end})


def counters(days: Sequence[Day]) -> dict[str, Any]:
    """Those of the host, to which each trip is a train."""
    totals: Counter[str] = Counter()
    for day in days:
        totals.update(asdict(day.outcome.counters))
        totals.update(actions=day.outcome.actions, safety_actions=day.outcome.safety_actions)
    faults = [fault for day in days for fault in day.outcome.faults][:_FAULTS_LISTED]
    return {**totals, "train_km": round(totals["train_km"], 3), "faults": faults}


def _known(value: float) -> float | None:
    return None if math.isnan(value) else round(float(value), 6)
