"""A study from the logs to its results."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from driver_agent import DRIVERS, InputError, Model
from driver_lab.report import comparison_report
from driver_lab.studies.comparison import Comparison, compare
from driver_lab.studies.observation import driving_times
from driver_lab.studies.study.folds import Fold, Trial, learn
from driver_lab.studies.survey import runs_on, survey_rides
from driver_lab.studies.survey.scenarios import no_runs
from fitting.logs.files import find_logs, is_matrics
from fitting.logs.gps import GpsOptions, Reading, read_rides
from fitting.logs.gps.reading import short_names
from fitting.places.stations import find_stations, split_runs
from fitting.rides import Ride, Run
from rail_kit.inputs import Paths
from rail_kit.parallel import Progress, each
from rail_kit.phrases import counted
from rail_sim.replications.simulation import Simulation
from rail_sim.scenario.format import Scenario


@dataclass(frozen=True)
class Study:
    """The model and the scenarios come from all fitted logs; the scores come from the folds."""

    model: Model
    scenarios: list[Scenario]
    observed: pd.DataFrame
    comparison: Comparison
    runs: list[Run]
    simulations: dict[str, list[Simulation]]
    reading: Reading
    seed: int

    def report(self, *, cautions: Sequence[str] = (), progress: Progress | None = None) -> str:
        """One HTML page, with any `cautions` of your own under the finding."""
        logs = len({run.log for run in self.runs})
        facts = {
            "Observed": f"{counted(logs, 'GPS log')}, left out of the survey and the fit",
            "Model": "fitted to the other logs for agent, published for tielman",
            "Seed": self.seed,
            "Replications": f"{self.simulations['agent'][0].summary['replications']:,}",
        }
        cautions = [*cautions, *(f"Skipped {message}." for message in self.reading.skipped)]
        if stopped := int((self.observed["unplanned_stops"] > 0).sum()):
            cautions.append(
                f"A stop between stations lengthens {counted(stopped, 'observed ride')}. A survey "
                "finds no signals, so no simulated train makes one."
            )
        return comparison_report(
            self.comparison,
            real_runs=self.runs,
            simulations=self.simulations,
            facts=facts,
            cautions=cautions,
            progress=progress,
        )


def study(
    logs: Paths,
    *,
    holdout: Paths | None = None,
    folds: int = 10,
    replications: int = 100,
    seed: int = 0,
    options: GpsOptions | None = None,
    strict: bool = False,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Study:
    """Score every driver on the `holdout` logs, or else cross-validated in at most `folds`."""
    if folds < 2:
        raise InputError("a cross-validation needs at least 2 folds")
    apart = find_logs(holdout) if holdout else []
    # The held-out logs come first, so that it is a copy among the others that is skipped.
    found = list({path.resolve(): path for path in [*apart, *find_logs(logs)]}.values())
    reading = read_rides(found, options=options, strict=strict, jobs=jobs, progress=progress)
    stations = find_stations(reading.rides)
    rides = [ride for ride in reading.rides if split_runs([ride], stations)]
    if not rides:
        raise no_runs(reading, "runs from one station to another")
    if apart:
        files = [path for path in found if not is_matrics(path)]
        kept = {path.resolve() for path in apart}
        names = {n for n, p in zip(short_names(files), files, strict=True) if p.resolve() in kept}
        groups = [_held_out(rides, names, str(apart[0]))]
    else:
        groups = _dealt(rides, folds)
    work = [
        Fold(str(number), _others(rides, group), group, stations, replications, seed)
        for number, group in enumerate(groups, 1)
    ]
    trials = list(each(Fold.run, work, label="Fitting and driving", jobs=jobs, progress=progress))
    observed, comparison = score(trials, seed, progress)
    fitted = work[0].fitted if apart else rides
    scenarios = survey_rides(fitted, stations)
    model = learn(runs_on(scenarios, fitted), scenarios, seed)
    runs = [run for trial in trials for run in trial.runs]
    simulations = {d: [each for t in trials for each in t.simulations[d]] for d in DRIVERS}
    return Study(model, scenarios, observed, comparison, runs, simulations, reading, seed)


def score(
    trials: Sequence[Trial], seed: int, progress: Progress | None = None
) -> tuple[pd.DataFrame, Comparison]:
    """The held-out driving times, and how each driver's own fold predicts them."""
    observed = pd.concat(
        [driving_times(trial.runs).assign(fold=trial.fold) for trial in trials], ignore_index=True
    )
    tables = {d: [table for t in trials for table in t.driving_times(d)] for d in DRIVERS}
    if not tables["agent"]:
        logs = ", ".join(observed["log"].unique()[:3])
        raise InputError(f"{logs}: no held-out ride runs over a line that the other logs cover")
    simulated = {driver: pd.concat(own, ignore_index=True) for driver, own in tables.items()}
    journeys = observed.assign(journey=observed["log"] + ": " + observed["train"])
    return observed, compare(journeys, simulated, seed=seed, progress=progress)


def _held_out(rides: list[Ride], logs: set[str], first: str) -> list[Ride]:
    group = [ride for ride in rides if ride.log in logs]
    if not group:
        raise InputError(f"{first}: no held-out ride runs from one station to another")
    if len(group) == len(rides):
        raise InputError(f"{first}: every log with a ride is held out, which leaves none to fit")
    return group


def _dealt(rides: list[Ride], folds: int) -> list[list[Ride]]:
    """Whole logs go to each fold in turn; from a single log, whole rides do."""
    logs = sorted({ride.log for ride in rides})
    units = [[ride for ride in rides if ride.log == log] for log in logs]
    if len(units) == 1:
        units = [[ride] for ride in rides]
    if len(units) == 1:
        raise InputError(
            f"{logs[0]}: it holds the only ride between stations, and a study needs one to fit "
            "and another to score; `survey` and `fit` can do with one"
        )
    count = min(folds, len(units))
    return [[ride for unit in units[start::count] for ride in unit] for start in range(count)]


def _others(rides: list[Ride], group: list[Ride]) -> list[Ride]:
    return [ride for ride in rides if all(ride is not held for held in group)]
