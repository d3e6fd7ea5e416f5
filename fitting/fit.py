"""From runs to a driver model."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
from msgspec.structs import replace

from driver_agent.errors import InputError
from driver_agent.model import Model, load_model
from fitting.distributions import DistributionFit, Method
from fitting.distributions.regressions import RegressionFit
from fitting.distributions.sample import Source, Value, seen
from fitting.episodes import Rows, approaches, episode_rows, episode_tables
from fitting.estimators import free_track, habits, onset, stopping, styles, traction
from fitting.estimators.ledger import ConstantFit, Ledger
from fitting.phases import Course, phases_of
from fitting.rides import Run

_CREDIT = "Parameters that are not fitted: "


class Measured(NamedTuple):
    """All that a fit keeps of one run."""

    source: Source
    halts: list[stopping.Halt]
    onset: onset.Onset | None
    start: traction.Start | None
    free_track: free_track.FreeTrack | None
    limit_ends: list[float]
    habits: habits.Habits
    rows: Rows


@dataclass(frozen=True)
class Fit:
    """A model, and by name the evidence for each parameter that was measured."""

    model: Model
    distributions: dict[str, DistributionFit]
    regressions: dict[str, RegressionFit]
    constants: dict[str, ConstantFit]
    measured: Sequence[Measured]

    def episodes(self) -> dict[str, pd.DataFrame]:
        """The five tables of the thesis's appendix 2."""
        return episode_tables(run.rows for run in self.measured)


def fit_runs(runs: Sequence[Run], *, method: Method = "likelihood") -> Fit:
    """Fit all that runs can show. The rest stays as published."""
    return fit_measured([measure(run) for run in runs], method=method)


def measure(run: Run) -> Measured:
    course = Course(run)
    phases = phases_of(course)
    stops = approaches(course, phases)
    # Of a checked run, only the start and the stops at signals show the driver's own way.
    last = stops[-1] if stops and not run.checked else None
    own = [stop for stop in stops if not (run.checked and stop.planned)]
    return Measured(
        source=course.source,
        halts=[stopping.measure(course, approach) for approach in own],
        onset=onset.measure(course, last) if last else None,
        start=traction.measure(course, phases),
        free_track=free_track.measure(course, phases, last) if last else None,
        # A MATRICS log's own reactions give these, against the signals as well as the signs.
        limit_ends=[]
        if course.has_levers or run.checked
        else free_track.limit_ends(course, phases),
        habits=habits.measure(course, phases),
        rows=episode_rows(course, phases, stops),
    )


def fit_measured(
    measured: Sequence[Measured],
    reactions: Mapping[str, Iterable[Value]] | None = None,
    *,
    method: Method = "likelihood",
    name: str = "fitted",
) -> Fit:
    """`reactions` are further values by parameter, from logs that hold the signals."""
    if method not in ("likelihood", "ks"):
        raise InputError(f"there is no method {method!r}; choose from likelihood, ks")
    ledger = Ledger(load_model(), method)
    stopping.estimate([halt for run in measured for halt in run.halts], ledger)
    onset.estimate([run.onset for run in measured if run.onset], ledger)
    traction.estimate([run.start for run in measured if run.start], ledger)
    free = [run.free_track for run in measured if run.free_track]
    values = {
        "acceleration_end_kmh": list(styles.acceleration_ends(free, styles.estimate(free, ledger))),
        "limit_end_kmh": [seen(run.source, end) for run in measured for end in run.limit_ends],
    }
    reactions = reactions or {}
    for parameter in dict.fromkeys([*values, *reactions]):
        ledger.distribution(parameter, [*values.get(parameter, ()), *reactions.get(parameter, ())])
    habits.estimate([run.habits for run in measured], ledger)
    model = replace(ledger.model(), name=name, credit=_CREDIT + ledger.base.credit)
    return Fit(model, ledger.distributions, ledger.regressions, ledger.constants, measured)
