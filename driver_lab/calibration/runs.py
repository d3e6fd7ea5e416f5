"""Sets a model against GPS runs, with a train on each section that was really ridden."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from driver_agent import Model
from driver_lab.calibration.tuning import tune
from driver_lab.comparison.matching import Section
from driver_lab.observing import driving_times
from driver_lab.scenario import Call, Scenario
from fitting.phases.label import AT_REST
from fitting.rides import Run


def trains_over(sections: Iterable[Section], lines: Sequence[Scenario]) -> list[Scenario]:
    """Surveyed lines with a train per section, on the first line that holds it, if any does.

    Such lines have no signals, so the trains are never in one another's way.
    """
    left = list(dict.fromkeys(sections))
    scenarios = []
    for line in lines:
        order = {station.name: index for index, station in enumerate(line.line.stations)}
        held = [(a, b) for a, b in left if a in order and order[a] < order.get(b, -1)]
        left = [section for section in left if section not in held]
        trains = tuple(
            replace(
                line.trains[0],
                name=f"{origin} to {destination}",
                calls=(Call(station=origin, departure="08:00"), Call(station=destination)),
            )
            for origin, destination in held
        )
        if trains:
            scenarios.append(replace(line, trains=trains))
    return scenarios


def tuned_to_runs(model: Model, runs: Sequence[Run], lines: Sequence[Scenario], seed: int) -> Model:
    """The estimators measure each habit by itself. This sees to it that they add up in time."""
    scenarios = trains_over(sections_of(runs), lines)
    return tune(model, scenarios, driving_times(runs), seed=seed, rest_speed=AT_REST)


def sections_of(runs: Iterable[Run]) -> list[Section]:
    return [(run.origin, run.destination) for run in runs]
