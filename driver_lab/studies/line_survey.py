"""From GPS logs to scenarios: the line and the train, and then its checks and habits."""

from dataclasses import dataclass
from pathlib import Path

from driver_agent import load_model
from driver_lab.studies.places.learning import learn_places
from driver_lab.studies.survey import runs_on, survey_rides
from driver_lab.studies.survey.cautions import cautions_of
from driver_lab.studies.survey.naming import Naming
from driver_lab.studies.survey.scenarios import no_runs
from fitting.logs.gps import GpsOptions, Reading, read_rides
from rail_kit.inputs import Paths
from rail_kit.parallel import Progress
from rail_sim.scenario.format import Scenario


@dataclass(frozen=True)
class Survey:
    scenarios: list[Scenario]
    reading: Reading
    cautions: tuple[str, ...] = ()


def survey(
    logs: Paths,
    *,
    stations: str | Path | None = None,
    options: GpsOptions | None = None,
    strict: bool = False,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Survey:
    """Stations, limits, checks, habits and the train: a scenario per route and direction.

    `stations` is a GTFS feed or a table of coordinates, from which they take their names.
    """
    naming = Naming.from_file(stations)
    reading = read_rides(logs, options=options, strict=strict, jobs=jobs, progress=progress)
    found, nameless = naming.stations(reading.rides)
    scenarios = survey_rides(reading.rides, found)
    if not scenarios:
        raise no_runs(reading, "runs from one station to another")
    scenarios = learn_places(load_model(), runs_on(scenarios, reading.rides), scenarios).lines
    return Survey(scenarios, reading, (*nameless, *cautions_of(scenarios, reading.rides)))
