"""Driving times from GPS rides."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from driver_agent.errors import InputError
from driver_lab.studies.survey.matching import runs_on
from driver_lab.studies.survey.naming import Naming
from driver_lab.studies.survey.scenarios import no_runs
from fitting.logs.gps import GpsOptions, Reading, read_rides
from fitting.places.stations import split_runs
from fitting.rides import Run
from rail_kit.inputs import Paths
from rail_kit.parallel import Progress
from rail_sim.replications.simulation import open_sound
from rail_sim.scenario.format import DAY, AnyScenario, on_a_line

_UNDATED = 365 * DAY  # times without a date fall in the first days of 1970


@dataclass(frozen=True)
class Observation:
    driving_times: pd.DataFrame
    runs: list[Run]
    reading: Reading
    cautions: tuple[str, ...] = ()


def observe(
    logs: Paths,
    scenario: AnyScenario | str | Path | None = None,
    *,
    stations: str | Path | None = None,
    options: GpsOptions | None = None,
    strict: bool = False,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Observation:
    """Every run between stations: those of the scenario, or else those that the rides show.

    The latter take their names from `stations`, a GTFS feed or a table of coordinates.
    """
    if scenario is not None and stations is not None:
        raise InputError("a scenario names its own stations: give it or a list of names, not both")
    naming, nameless = Naming.from_file(stations), list[str]()
    line = None if scenario is None else on_a_line(open_sound(scenario), "matching GPS logs")
    reading = read_rides(logs, options=options, strict=strict, jobs=jobs, progress=progress)
    if line is None:
        found, nameless = naming.stations(reading.rides)
        runs = split_runs(reading.rides, found)
        wanted = "runs from one station to another"
    else:
        runs = runs_on([line], reading.rides)
        name = "the scenario" if isinstance(scenario, AnyScenario) else scenario
        wanted = f"can be matched to two stations of {name}, in its direction"
    if not runs:
        raise no_runs(reading, wanted)
    return Observation(driving_times(runs), runs, reading, tuple(nameless))


def driving_times(runs: Sequence[Run]) -> pd.DataFrame:
    """A row per run, in their order."""
    return pd.DataFrame(
        {
            "train": [run.ride for run in runs],
            "from": [run.origin for run in runs],
            "to": [run.destination for run in runs],
            "driving_time_s": [round(run.driving_time_s, 1) for run in runs],
            "departure": [_clock(run.departure_s) for run in runs],
            "length_m": [round(run.length_m) for run in runs],
            "unplanned_stops": [len(run.unplanned_stops) for run in runs],
            "driver": [run.driver or "" for run in runs],
            "log": [run.log for run in runs],
        }
    )


def _clock(seconds: float) -> str:
    moment = pd.Timestamp(round(seconds), unit="s")
    return str(moment.strftime("%H:%M:%S" if abs(seconds) < _UNDATED else "%Y-%m-%d %H:%M:%S"))
