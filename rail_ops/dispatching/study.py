"""Tries a strategy on a scenario's lines; beside the others, or in search of the least fleet."""

import dataclasses
import math
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

from msgspec.structs import replace

from driver_agent import InputError, Model
from rail_kit.limits import DISPATCHED_HOURS, DISPATCHED_TRIPS, FLEET, at_most
from rail_kit.parallel import Progress, each
from rail_kit.toml_files import faults_in
from rail_ops.dispatching.local.strategies import TIMINGS, TURNINGS, Strategy, one_of
from rail_ops.dispatching.railway import Railway, railway_of
from rail_ops.dispatching.resources import check_drivers, trains_needed
from rail_ops.dispatching.result import Dispatch, gather
from rail_ops.dispatching.trial import CREWS, Trial
from rail_sim.replications.simulation import open_model
from rail_sim.scenario.format import AnyScenario, NetworkScenario, load_scenario
from rail_sim.scenario.soundness import require

_HOUR = 3600.0
_MOST_WANTED = 10.0
_IN_VAIN = 3  # trains more than the best fleet so far, after which the search may give up

_Try = Callable[[Trial], Dispatch]


def dispatch(
    scenario: AnyScenario | str | Path,
    *,
    turning: str = "dyn",
    timing: str = "sync",
    strategy: Strategy | None = None,
    crews: str = "none",
    trains: int | None = None,
    drivers: int | None = None,
    hours: float | None = None,
    warm_up: float = 0.0,
    compare: bool = False,
    least_fleet: float | None = None,
    model: Model | str | Path | None = None,
    driver: str = "agent",
    replications: int = 1,
    seed: int = 0,
    jobs: int = 1,
    trajectories: int = 0,
    progress: Progress | None = None,
) -> Dispatch:
    """Run a scenario's lines by local rules alone. The results depend on the seed, not on `jobs`.

    A `strategy` takes the place of `turning` and `timing`. `drivers` is the size of a shift. The
    measures leave out the first `warm_up` hours. `compare` also tries the paper's four strategies.
    `least_fleet` is a frequency: the result is of the fewest trains that give it to every line.
    The first `trajectories` replications keep theirs.
    """
    strategy = strategy or Strategy(turning, timing)
    sound, railway = _open(scenario, one_of(crews, CREWS, "crews"))
    own = sound.dispatching
    hours = own.hours if hours is None else hours
    _check_numbers(hours, warm_up, least_fleet, trains, drivers, replications)
    reason = "they count only with crews, which can be one-step or two-step"
    require(drivers is None or crews != "none", "drivers", reason)
    trial = Trial(
        sound,
        strategy,
        crews,
        trains or own.trains or _enough(railway, strategy),
        replace(own.drivers, per_shift=drivers or own.drivers.per_shift),
        railway.start_s + warm_up * _HOUR,
        railway.start_s + hours * _HOUR,
        open_model(model),
        driver,
        seed,
        trajectories,
    )
    trial.hub()  # refuses an unknown driver before any work is sent out
    run = partial(_try, replications=replications, jobs=jobs, progress=progress)
    result = run(trial) if least_fleet is None else _least_fleet(trial, least_fleet, run)
    return _beside_others(result, trial, run) if compare else result


def _open(source: AnyScenario | str | Path, crews: str) -> tuple[NetworkScenario, Railway]:
    if not isinstance(source, AnyScenario):
        scenario = load_scenario(source)
        with faults_in(source):
            return _open(scenario, crews)
    if not isinstance(source, NetworkScenario) or not source.lines:
        raise InputError("dispatching needs a scenario with a [network] and [[lines]]")
    railway = railway_of(source)
    if crews != "none":
        check_drivers(source.dispatching.drivers, railway.plan)
    return source, railway


def _check_numbers(
    hours: float,
    warm_up: float,
    least_fleet: float | None,
    trains: int | None,
    drivers: int | None,
    replications: int,
) -> None:
    require(hours * _HOUR >= 1, "hours", "a run must last a second or more")
    at_most(hours, DISPATCHED_HOURS, "hours")
    require(0 <= warm_up * _HOUR <= hours * _HOUR - 1, "warm-up", f"it must end within {hours:g} h")
    require(replications >= 1, "replications", "there must be at least 1")
    for name, count in (("trains", trains), ("drivers", drivers)):
        require(count is None or count >= 1, name, "there must be at least 1")
        at_most(count or 0, FLEET, name)
    if least_fleet is not None:
        reason = f"give a frequency above 0 and up to {_MOST_WANTED:g}, where 1 is the full service"
        require(0 < least_fleet <= _MOST_WANTED, "least fleet", reason)
        require(trains is None, "least fleet", "it is the search that sets the number of trains")


def _enough(railway: Railway, strategy: Strategy) -> int:
    """In theory, and with a train for each line, as lines need not be connected."""
    needed = math.ceil(trains_needed(railway.plan, strategy.turning))
    return max(needed, len(railway.scenario.lines))


def _try(trial: Trial, replications: int, jobs: int, progress: Progress | None) -> Dispatch:
    railway = railway_of(trial.scenario)
    shortest = min(railway.plan.cycle_s(run) for run in railway.plan.runs) / 2
    trips = trial.trains * replications * math.ceil((trial.end_s - railway.start_s) / shortest)
    at_most(trial.trains, FLEET, "trains")
    at_most(trips, DISPATCHED_TRIPS, "possible trips", "run fewer hours or replications")
    label = f"Dispatching: {trial.strategy.name}, fleet of {trial.trains}"
    days = each(trial.run, range(replications), label=label, jobs=jobs, progress=progress)
    return gather(trial, list(days))


def _beside_others(result: Dispatch, trial: Trial, run: _Try) -> Dispatch:
    trial = dataclasses.replace(trial, trains=result.summary["fleet"])
    found = {} if type(trial.strategy) is Strategy else {trial.strategy.name: result}
    for timing, turning in product(TIMINGS, TURNINGS):
        other = Strategy(turning, timing)
        same = other.name == trial.strategy.name
        found[other.name] = result if same else run(dataclasses.replace(trial, strategy=other))
    return dataclasses.replace(result, compared=tuple(found.values()))


def _least_fleet(trial: Trial, wanted: float, run: _Try) -> Dispatch:
    """Train by train from the bound in theory, since more trains can also do worse."""
    plan = railway_of(trial.scenario).plan
    tried: dict[int, Dispatch] = {}

    def weakest(trains: int) -> float:
        if trains not in tried:
            tried[trains] = run(dataclasses.replace(trial, trains=trains))
        return float(tried[trains].summary["weakest_frequency"])

    fleet = best = max(math.floor(wanted * trains_needed(plan, "dyn")), 1)
    ample = math.ceil(max(wanted, 1.0) * trains_needed(plan, "stat"))
    while weakest(fleet) < wanted and fleet < min(max(ample, best) + _IN_VAIN, 3 * ample):
        fleet += 1
        best = max(best, fleet, key=weakest)
    while best > 1 and weakest(best) >= wanted and weakest(best - 1) >= wanted:
        best -= 1
    summary = tried[best].summary | {
        "wanted_frequency": wanted,
        "least_fleet": best if weakest(best) >= wanted else None,
        "largest_fleet_tried": max(tried),
    }
    searched = tuple(tried[trains] for trains in sorted(tried))
    return dataclasses.replace(tried[best], summary=summary, searched=searched)
