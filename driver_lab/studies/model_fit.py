"""From any mix of GPS and MATRICS logs to a driver model."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from msgspec.structs import replace

from driver_agent import InputError, Model
from driver_agent.situations import Situation
from driver_lab.studies.places.learning import learn_places, marked
from driver_lab.studies.survey import runs_on, survey_rides
from fitting.decisions import join_tables
from fitting.decisions.tree_fit import Choose, TreeFit, fit_trees
from fitting.distributions import Method
from fitting.fit import Fit, Measured, fit_measured, measure
from fitting.fit_matrics import reduce_logs
from fitting.logs.files import find_logs, is_matrics
from fitting.logs.gps import GpsOptions, LogAccount, Reading, read_rides
from fitting.logs.matrics import exclude_rides
from fitting.rides import Run
from rail_kit.inputs import Paths
from rail_kit.parallel import Progress
from rail_kit.phrases import listed
from rail_sim.replications.simulation import open_sound
from rail_sim.scenario.format import Scenario, on_a_line


@dataclass(frozen=True)
class Fitted:
    """A model with the evidence for it. `cautions` name the files and rides that gave none."""

    model: Model
    evidence: Fit
    trees: dict[Situation, TreeFit]
    method: Method
    logs: list[LogAccount]
    excluded: list[Path]
    cautions: list[str]
    line: str  # where the limits and the train of the GPS rides come from; empty without any

    def episodes(self) -> dict[str, pd.DataFrame]:
        """The five tables of the thesis's appendix 2."""
        return self.evidence.episodes()


def fit(
    logs: Paths,
    *,
    scenario: Scenario | str | Path | None = None,
    method: Method = "likelihood",
    trees: Choose = "auto",
    exclude: str | Path | None = None,
    name: str = "fitted",
    credit: str = "",
    options: GpsOptions | None = None,
    strict: bool = False,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Fitted:
    """Fit a model to log files and folders of them. What they cannot show stays as published.

    GPS rides are set against `scenario`, or without one against a survey of themselves. `exclude`
    is a file that lists logs to leave out. A broken log is skipped, unless `strict` is set.
    """
    line = None if scenario is None else on_a_line(open_sound(scenario), "matching GPS logs")
    files, excluded, cautions = _select(find_logs(logs), exclude)
    cab_logs = [path for path in files if is_matrics(path)]
    cab = reduce_logs(cab_logs, strict=strict, jobs=jobs, progress=progress)
    gps, lines, runs = Reading([], [], []), list[Scenario](), list[Run]()
    try:
        if len(cab_logs) < len(files):
            gps = read_rides(files, options=options, strict=strict, jobs=jobs, progress=progress)
            lines = survey_rides(gps.rides) if line is None else [line]
            runs = _runs(gps, lines, scenario, cautions)
    except InputError as error:
        if strict or not cab.logs:
            raise
        cautions.append(str(error))
    if not runs and not cab.logs:
        raise InputError(cab.skipped[0] + f" (all {len(files)} logs are broken)" * (len(files) > 1))
    if cab.idle:
        cautions.append(f"logs without a run from one stop to the next: {listed(cab.idle)}")
    measured = [*_measured(marked(runs, lines), progress), *cab.measured]
    evidence = fit_measured(measured, cab.reactions, method=method, name=name)
    grown = fit_trees(join_tables(cab.tables), choose=trees)
    chosen = {situation: each.tree for situation, each in grown.items()}
    model = replace(
        evidence.model, trees=chosen, credit=f"{credit} {evidence.model.credit}".strip()
    )
    return Fitted(
        model=learn_places(model, runs, lines).model if runs else model,
        evidence=evidence,
        trees=grown,
        method=method,
        logs=gps.logs + cab.logs,
        excluded=excluded,
        cautions=[f"skipped {reason}" for reason in (*gps.skipped, *cab.skipped)] + cautions,
        line=_described(line) if runs else "",
    )


def _described(line: Scenario | None) -> str:
    return "surveyed from the rides" if line is None else line.name or "from the scenario"


def _select(
    files: list[Path], exclude: str | Path | None
) -> tuple[list[Path], list[Path], list[str]]:
    if exclude is None:
        return files, [], []
    selection = exclude_rides(files, Path(exclude))
    if not selection.kept:
        raise InputError(f"{exclude}: it excludes every log")
    cautions = [f"{exclude}: no log is called {name!r}" for name in selection.unmatched]
    return list(selection.kept), list(selection.excluded), cautions


def _runs(gps: Reading, lines: list[Scenario], given: object, cautions: list[str]) -> list[Run]:
    runs = runs_on(lines, gps.rides)
    where = "" if given is None else f" of {given if isinstance(given, str | Path) else 'the line'}"
    if not runs:
        raise InputError(f"{gps.logs[0].path}: no GPS ride stops at two stations{where}")
    used = {(run.log, run.ride) for run in runs}
    if idle := [ride.name for ride in gps.rides if (ride.log, ride.name) not in used]:
        cautions.append(f"rides that do not stop at two stations{where}: {listed(idle)}")
    return runs


def _measured(runs: Sequence[Run], progress: Progress | None) -> list[Measured]:
    # Measuring a run takes less time than sending it to another process.
    measured = []
    for run in runs:
        measured.append(measure(run))
        if progress:
            progress("Measuring runs", len(measured), len(runs))
    return measured
