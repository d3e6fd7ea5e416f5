"""A scenario: its track, stock and timetable, and what will not go as its writer may expect."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from driver_agent.errors import InputError
from driver_lab.studies.inspection import lines, network
from driver_lab.studies.inspection.findings import Inspection, Table, figure
from driver_lab.studies.inspection.stock import sources_of
from rail_sim.layout import Layout
from rail_sim.layout.legs.leg import Leg
from rail_sim.layout.timetable import PlannedCall, PlannedTrain
from rail_sim.scenario.format import AnyScenario, Line, Scenario


class _Run(NamedTuple):
    train: str
    start: PlannedCall
    end: PlannedCall

    @property
    def planned(self) -> float | None:
        if self.start.departure is None or self.end.arrival is None:
            return None
        return self.end.arrival - self.start.departure

    @property
    def supplement(self) -> float | None:
        least = self.end.minimum_running_time
        if self.planned is None or not least:
            return None
        return self.planned / least - 1.0


def inspect_scenario(scenario: AnyScenario) -> Inspection:
    title = f"Scenario {scenario.name or 'without a name'}, format {scenario.format}."
    if isinstance(scenario, Scenario):
        inspection = Inspection([title, _line(scenario.line)], [_stations(scenario)])
    else:
        inspection = Inspection([title, *network.summary(scenario)], [network.stations(scenario)])
    if scenario.trains:
        inspection.tables.append(_trains(scenario))
    timetabled = sum(service.count for service in scenario.trains)
    try:
        if not isinstance(scenario, Scenario) and scenario.lines:
            lines.add_lines(inspection, scenario)
            scenario = lines.with_first_trips(scenario)
        layout = Layout(scenario)
    except InputError as error:
        inspection.error = str(error)
        return inspection
    inspection.summary.append(_signals(layout) + f" Trains: {timetabled:,}." * bool(timetabled))
    # A series runs as its first train does.
    by_time = sorted(layout.trains, key=lambda train: train.calls[0].departure or 0.0, reverse=True)
    first = {id(train.service): train for train in by_time}
    trains = [first[id(service)] for service in scenario.trains]
    inspection.tables += [_stock(layout), _runs(trains)]
    inspection.tables += [
        sources_of(name) for name in layout.vehicles if name not in scenario.stock
    ]
    inspection.warnings += [*_unused(layout)]
    if isinstance(scenario, Scenario):
        inspection.warnings += _line_warnings(layout)
    else:
        inspection.tables.append(network.ways(trains))
        inspection.warnings += network.warnings(layout, trains)
    for train in trains:
        inspection.warnings += _train_warnings(train)
    return inspection


def _line(line: Line) -> str:
    limits = _span([limit for _, limit in line.speed_limits], "km/h")
    rises = [rise for _, rise in line.gradients]
    slope = f"gradients of {_span(rises, 'per mille')}" if any(rises) else "level"
    return f"Line: {line.length_m / 1000:g} km, limits of {limits}, {slope}."


def _signals(layout: Layout) -> str:
    if not isinstance(layout.scenario, Scenario):
        return network.signals(layout)
    signals = layout.line.signals
    blocks = [round(end - start) for start, end in pairwise(signals)]
    lengths = f", with blocks of {_span(blocks, 'm')}" if blocks else ""
    return f"Signals: {len(signals) or 'none'}{lengths}."


def _span(values: list[float] | list[int], unit: str) -> str:
    ends = sorted({min(values), max(values)}) if values else []
    return f"{' to '.join(f'{end:g}' for end in ends) or 'no'} {unit}"


def _stations(scenario: Scenario) -> Table:
    rows: list[tuple[str, ...]] = [
        (each.name, each.arrival, f"{each.position_m / 1000:.3f}")
        for each in scenario.line.stations
    ]
    return Table("Stations", ("Name", "Arrival on", "km"), rows, names=2)


def _trains(scenario: AnyScenario) -> Table:
    rows: list[tuple[str, ...]] = []
    for each in scenario.trains:
        departure = (each.calls[0].departure or each.calls[0].passing) if each.calls else None
        series = (str(len(each.calls)), str(each.count), figure(each.every_s, "g"))
        rows.append((each.name, each.stock, each.kind, departure or "", *series))
    header = ("Name", "Stock", "Kind", "First departure", "Calls", "Count", "Every (s)")
    return Table("Trains", header, rows, names=4)


def _stock(layout: Layout) -> Table:
    rows: list[tuple[str, ...]] = [
        (
            name,
            f"{each.inertia / each.rotating_mass_factor / 1000:.0f}",
            f"{each.length:.0f}",
            f"{3.6 * each.top_speed:.0f}",
            f"{each.traction(0.0) - each.resistance(0.0):.2f}",
            f"{each.service_deceleration:.2f} to {each.max_deceleration:.2f}",
        )
        for name, each in layout.vehicles.items()
    ]
    header = ("Name", "Mass (t)", "Length (m)", "Top (km/h)", "Start (m/s2)", "Brakes (m/s2)")
    return Table("Stock", header, rows)


def _runs_of(train: PlannedTrain) -> list[_Run]:
    ends = [train.calls[0], *(call for call in train.calls[1:-1] if call.stops), train.calls[-1]]
    return [_Run(train.service.name, start, end) for start, end in pairwise(ends)]


def _runs(trains: list[PlannedTrain]) -> Table:
    rows: list[tuple[str, ...]] = [
        (
            run.train,
            run.start.station,
            run.end.station,
            figure(run.end.minimum_running_time, ".0f"),
            figure(run.planned, ".0f"),
            figure(run.supplement, ".0%"),
        )
        for train in trains
        for run in _runs_of(train)
    ]
    header = ("Train", "From", "To", "Minimum (s)", "Planned (s)", "Supplement")
    return Table("Running times", header, rows, names=3)


def _unused(layout: Layout) -> Iterator[str]:
    yield from layout.cautions
    for name in layout.scenario.stock:
        if name not in layout.vehicles:
            yield f"no train uses stock {name!r}"


def _line_warnings(layout: Layout) -> Iterator[str]:
    line = layout.line
    for kind in line.scenario.line.speed_limits_by_kind:
        if all(train.service.kind != kind for train in layout.trains):
            yield f"there are limits for the kind {kind!r}, and no train has that `kind`"
    first = min(train.calls[0].departure or 0.0 for train in layout.trains)
    for signal, until in line.holds.items():
        if until <= first:
            yield f"the hold at {line.signals[signal]:.0f} m ends before any train departs"


def _train_warnings(train: PlannedTrain) -> Iterator[str]:
    name, calls = f"train {train.service.name}", train.calls
    for run in _runs_of(train):
        if (run.supplement or 0.0) < 0.0:
            yield (
                f"{name} has {run.planned:.0f} s from {run.start.station} to {run.end.station}, "
                f"and needs at least {run.end.minimum_running_time:.0f} s"
            )
    for call in calls[1:-1]:
        timed = call.arrival is not None and call.departure is not None
        dwell = (call.departure or 0.0) - (call.arrival or 0.0)
        if timed and dwell < call.least_dwell:
            yield f"{name} has {dwell:g} s at {call.station}, and needs {call.least_dwell:g} s"
    for steep in [where for leg in train.legs for where in _too_steep(leg)][:1]:
        yield f"{name} stalls if it stops on the {steep}"


def _too_steep(leg: Leg) -> Iterator[str]:
    for (start, rise), (end, _) in pairwise(leg.way.profile.gradients):
        on_path = start < leg.halts[-1].position and end > leg.start
        if on_path and not leg.way.vehicle.starts_on(rise):
            yield f"{1000 * rise:.3g} per mille at {leg.spot(start)}"
