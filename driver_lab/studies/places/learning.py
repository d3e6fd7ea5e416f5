"""From runs to a model that knows no place, and lines that know their checks and habits."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from driver_agent import Model
from driver_lab.studies.calibration.from_runs import trains_over, tuned_to_runs
from driver_lab.studies.calibration.tuning import FEWEST
from driver_lab.studies.comparison.speeds import speed_bands
from driver_lab.studies.places.checks import find_checks
from driver_lab.studies.places.observed import Link, Section, links_of, sections_of
from driver_lab.studies.places.paces import Paces, find_paces
from driver_lab.studies.places.timing import Timing, fit_timing
from driver_lab.studies.places.usual_way import with_firm_braking, with_timing
from fitting.distributions.curves import quantiles
from fitting.fit import fit_runs
from fitting.rides import REST_SPEED, Run
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import Habit, Scenario

_TRIALS = 12  # rides of each section, in the drivers' general way


@dataclasses.dataclass(frozen=True)
class Learned:
    model: Model
    lines: list[Scenario]


def learn(runs: Sequence[Run], lines: Sequence[Scenario], seed: int = 0) -> Learned:
    """All that GPS runs show. They must carry their surroundings."""
    return learn_places(fit_runs(marked(runs, lines)).model, runs, lines, seed)


def marked(runs: Sequence[Run], lines: Sequence[Scenario]) -> list[Run]:
    """The runs, of which those that a signal seems to have checked say so."""
    sections = sections_of(runs, trains_over(runs, lines))
    free = {id(run) for section in sections for run in section.unchecked}
    return [dataclasses.replace(run, checked=id(run) not in free) for run in runs]


def learn_places(
    model: Model, runs: Sequence[Run], lines: Sequence[Scenario], seed: int = 0
) -> Learned:
    """The estimators measure each habit by itself. This sees to it that they add up in time."""
    bare = [replace(line, checks=(), habits=()) for line in lines]
    sections = sections_of(runs, trains_over(runs, bare))
    checks = find_checks(sections)
    checked = [replace(line, checks=checks.on(line)) for line in bare]
    timed = [s for s in sections if s.train.calls[-1].arrival is not None]
    untimed = [s for s in sections if s.train.calls[-1].arrival is None]
    model = with_firm_braking(model, sections)
    model = tuned_to_runs(model, [run for each in timed for run in each.unchecked], bare, seed)
    if sum(len(section.runs) for section in untimed) < FEWEST:
        return Learned(model, checked)
    timing = fit_timing(untimed)
    eased = [replace(line, habits=_habits(line, timing.ease, {})) for line in bare]
    offset, paces = _trial(with_timing(model, timing, 0.0), timing, untimed, eased, seed)
    found = [replace(line, habits=_habits(line, timing.ease, paces)) for line in checked]
    return Learned(with_timing(model, timing, offset), found)


def _trial(
    model: Model, timing: Timing, sections: list[Section], lines: list[Scenario], seed: int
) -> tuple[float, dict[Link, Paces]]:
    """Drives the sections in the general way, to see where rides differ from it.

    It also gives how much shorter than its aim a run is, as a GPS log would time it.
    """
    drives = [
        simulate(
            each,
            model=model,
            replications=_TRIALS,
            seed=seed,
            trajectories=_TRIALS,
            rest_speed=REST_SPEED,
        )
        for each in trains_over([section.runs[0] for section in sections], lines)
    ]
    logged = [
        row.traction_s + row.cruising_s + row.coasting_s + row.braking_s - row.driving_time_s
        for drive in drives
        for row in drive.driving_times.itertuples()
    ]
    usual = float(quantiles(model.distributions["pace_share"], np.array([0.5]))[0])
    return float(np.median(logged)), find_paces(sections, speed_bands(drives), usual, timing)


def _habits(
    line: Scenario, eases: dict[Link, float], paces: dict[Link, Paces]
) -> tuple[Habit, ...]:
    """What a slow place costs is part of its link's ease, and comes off it."""
    habits = []
    for link, (start, end) in links_of(line).items():
        places, cost = paces.get(link, Paces([], 0.0))
        ease = float(np.clip(eases.get(link, 0.0) - cost, -0.9, 2))
        if abs(ease) >= 0.01:
            habits.append(Habit(from_m=start, to_m=end, ease=round(ease, 3)))
        for first, last, pace in places:
            ends = (round(start + share * (end - start), 0) for share in (first, last))
            habits.append(Habit(from_m=next(ends), to_m=next(ends), pace=pace))
    return tuple(habits)
