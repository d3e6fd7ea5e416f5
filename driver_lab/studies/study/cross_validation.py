"""A study from the logs to its results."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from driver_agent import DRIVERS, InputError, Model
from driver_lab.report import comparison_report
from driver_lab.studies.comparison import Comparison, compare
from driver_lab.studies.comparison.matching import SECTION
from driver_lab.studies.observation import driving_times
from driver_lab.studies.places.learning import learn
from driver_lab.studies.study.folds import Fold, Trial
from driver_lab.studies.study.rivals import RIVALS, against_rivals, rival_cautions
from driver_lab.studies.survey import runs_on, survey_rides
from driver_lab.studies.survey.cautions import cautions_of
from driver_lab.studies.survey.naming import Naming
from driver_lab.studies.survey.scenarios import no_runs
from fitting.logs.files import find_logs, is_matrics
from fitting.logs.gps import GpsOptions, Reading, read_rides
from fitting.logs.gps.reading import short_names
from fitting.places.stations import Station, split_runs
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
    cautions: tuple[str, ...] = ()

    @property
    def rivals(self) -> pd.DataFrame:
        """`agent` against `supplement` and `history`, on the rides that each can predict."""
        return against_rivals(self.comparison, self.observed)

    def report(self, *, cautions: Sequence[str] = (), progress: Progress | None = None) -> str:
        """One HTML page, with any `cautions` of your own under the finding."""
        logs = len({run.log for run in self.runs})
        facts = {
            "Observed": f"{counted(logs, 'GPS log')}, left out of the survey and the fit",
            "Model": "fitted to the other logs for agent, published for tielman",
            "Seed": self.seed,
            "Replications": f"{self.simulations['agent'][0].summary['replications']:,}",
        }
        skipped = (f"Skipped {message}." for message in self.reading.skipped)
        cautions = [*cautions, *self.cautions, *skipped]
        return comparison_report(
            self.comparison,
            real_runs=self.runs,
            simulations=self.simulations,
            lines=self.scenarios,
            rides=self.reading.rides,
            rivals=self.rivals,
            facts=facts,
            cautions=cautions,
            progress=progress,
        )


def study(
    logs: Paths,
    *,
    holdout: Paths | None = None,
    stations: str | Path | None = None,
    folds: int = 10,
    replications: int = 100,
    seed: int = 0,
    options: GpsOptions | None = None,
    strict: bool = False,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Study:
    """Score every driver on the `holdout` logs, or else cross-validated in at most `folds`.

    `stations` is a GTFS feed or a table of coordinates, from which they take their names.
    """
    if folds < 2:
        raise InputError("a cross-validation needs at least 2 folds")
    naming = Naming.from_file(stations)
    apart = find_logs(holdout) if holdout else []
    # The held-out logs come first, so that it is a copy among the others that is skipped.
    found = list({path.resolve(): path for path in [*apart, *find_logs(logs)]}.values())
    reading = read_rides(found, options=options, strict=strict, jobs=jobs, progress=progress)
    places, nameless = naming.stations(reading.rides)
    rides = [ride for ride in reading.rides if split_runs([ride], places)]
    if not rides:
        raise no_runs(reading, "runs from one station to another")
    if apart:
        files = [path for path in found if not is_matrics(path)]
        kept = {path.resolve() for path in apart}
        names = {n for n, p in zip(short_names(files), files, strict=True) if p.resolve() in kept}
        work = _folds([_held_out(rides, names, str(apart[0]))], rides, places, replications, seed)
    else:
        work = folds_of(rides, places, folds, replications, seed)
    trials = list(each(Fold.run, work, label="Fitting and driving", jobs=jobs, progress=progress))
    fitted = work[0].fitted if apart else rides
    scenarios = survey_rides(fitted, places)
    observed, comparison = score(trials, seed, progress, scenarios)
    learned = learn(runs_on(scenarios, fitted), scenarios, seed)
    runs = [run for trial in trials for run in trial.runs]
    simulations = {d: [each for t in trials for each in t.simulations[d]] for d in DRIVERS}
    lacking = rival_cautions(against_rivals(comparison, observed))
    faults = [fault for each in simulations["agent"] for fault in each.summary["faults"]]
    unfinished = [f"A simulated ride had a fault: {fault}." for fault in faults[:1]]
    cautions = (*lacking, *unfinished, *nameless, *cautions_of(scenarios, fitted))
    return Study(
        learned.model,
        learned.lines,
        observed,
        comparison,
        runs,
        simulations,
        reading,
        seed,
        cautions,
    )


def folds_of(
    rides: list[Ride], stations: Sequence[Station], count: int, replications: int, seed: int
) -> list[Fold]:
    return _folds(_dealt(rides, count), rides, stations, replications, seed)


def _folds(
    groups: list[list[Ride]],
    rides: list[Ride],
    stations: Sequence[Station],
    replications: int,
    seed: int,
) -> list[Fold]:
    return [
        Fold(str(number), _others(rides, group), group, stations, replications, seed)
        for number, group in enumerate(groups, 1)
    ]


def score(
    trials: Sequence[Trial],
    seed: int,
    progress: Progress | None = None,
    lines: Sequence[Scenario] = (),
) -> tuple[pd.DataFrame, Comparison]:
    """The held-out driving times, and how each driver and rival predicts them in their own fold.

    The sections of the comparison are in the order of the `lines`.
    """
    observed = pd.concat([_observed(trial) for trial in trials], ignore_index=True)
    tables = {d: [each for t in trials for each in t.driving_times(d)] for d in (*DRIVERS, *RIVALS)}
    if not tables["agent"]:
        logs = ", ".join(observed["log"].unique()[:3])
        raise InputError(f"{logs}: no held-out ride runs over a line that the other logs cover")
    simulated = {driver: pd.concat(own, ignore_index=True) for driver, own in tables.items()}
    journeys = observed.assign(journey=observed["log"] + ": " + observed["train"])
    ordered = _in_line_order(journeys, lines)
    return observed, compare(ordered, simulated, seed=seed, progress=progress)


def _observed(trial: Trial) -> pd.DataFrame:
    history = trial.rivals["history"].groupby(SECTION)["own"].sum().to_dict()
    counts = [int(history.get((run.origin, run.destination), 0)) for run in trial.runs]
    return driving_times(trial.runs).assign(fold=trial.fold, history_rides=counts)


def _in_line_order(rides: pd.DataFrame, lines: Sequence[Scenario]) -> pd.DataFrame:
    """Each section goes with the first line that holds it; any that none holds come last."""
    orders = [{s.name: at for at, s in enumerate(each.line.stations)} for each in lines]

    def place(origin: str, destination: str) -> tuple[int, ...]:
        for number, order in enumerate(orders):
            if origin in order and order[origin] < order.get(destination, -1):
                return number, order[origin], order[destination]
        return (len(orders),)

    places = [place(*section) for section in rides[SECTION].to_numpy()]
    return rides.iloc[sorted(range(len(rides)), key=places.__getitem__)].reset_index(drop=True)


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
