"""Sets a model against GPS runs, with a train on each section that was really ridden."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from driver_agent import Model
from driver_lab.studies.calibration.tuning import tune
from driver_lab.studies.observation import driving_times
from fitting.rides import REST_SPEED, Run
from rail_kit.phrases import full_clock
from rail_sim.scenario.format import Call, Scenario, Service


def trains_over(runs: Iterable[Run], lines: Sequence[Scenario]) -> list[Scenario]:
    """The lines with a train per section, on the first line that holds it, if any does.

    They lose their signals, so that the trains are never in one another's way.
    """
    left = {(run.origin, run.destination): run for run in runs}
    scenarios = []
    for each in lines:
        order = {station.name: index for index, station in enumerate(each.line.stations)}
        held = [(a, b) for a, b in left if a in order and order[a] < order.get(b, -1)]
        trains = tuple(_train(left.pop(section), each.trains) for section in held)
        line = replace(each.line, block_length_m=None, signals_m=(), restricted_signals=())
        if trains:
            scenarios.append(replace(each, line=line, trains=trains, holds=()))
    return scenarios


def _train(run: Run, services: Sequence[Service]) -> Service:
    ends = {run.origin, run.destination}
    like = max(services, key=lambda each: len(ends & {call.station for call in each.calls}))
    planned = run.surroundings and run.surroundings.planned_s
    arrival = full_clock(round(planned)) if planned else None
    return Service(
        name=f"{run.origin} to {run.destination}",
        stock=like.stock,
        kind=like.kind,
        calls=(
            Call(station=run.origin, departure="00:00"),
            Call(station=run.destination, arrival=arrival),
        ),
    )


def tuned_to_runs(
    model: Model, runs: Sequence[Run], lines: Sequence[Scenario], seed: int = 0
) -> Model:
    """For runs that have a planned time."""
    scenarios = trains_over(runs, lines)
    return tune(model, scenarios, driving_times(runs), seed=seed, rest_speed=REST_SPEED)
