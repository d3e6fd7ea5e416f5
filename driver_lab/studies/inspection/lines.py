"""The parts of an inspection that only a scenario with `[[lines]]` has."""

import math

from msgspec.structs import replace

from driver_agent.errors import InputError
from driver_lab.studies.inspection.findings import Inspection, Table
from rail_ops.dispatching.railway import railway_of
from rail_ops.dispatching.resources import check_drivers, trains_needed
from rail_sim.layout.lines import service_of
from rail_sim.scenario.format import NetworkScenario


def add_lines(inspection: Inspection, scenario: NetworkScenario) -> None:
    """Raises InputError for what `dispatch` would refuse."""
    plan = railway_of(scenario).plan
    try:
        check_drivers(scenario.dispatching.drivers, plan)
    except InputError as error:
        inspection.warnings.append(f"it cannot be run with crews: {error}")
    changing, keeping = (math.ceil(trains_needed(plan, turning)) for turning in ("dyn", "stat"))
    inspection.summary.append(
        f"Lines: {len(scenario.lines):,}. Flat out and never held up, they take a fleet of "
        f"{changing:,} if trains may change lines, and of {keeping:,} if not."
    )
    rows: list[tuple[str, ...]] = [
        (
            *(out.line, out.origin, out.destination, line.stock, f"{out.every_s:g}"),
            *(f"{time:.0f}" for time in (out.trip_s, plan.back(out).trip_s, plan.cycle_s(out))),
        )
        for line, out in zip(scenario.lines, plan.runs[::2], strict=True)
    ]
    times = ("Every (s)", "Out (s)", "Back (s)", "With both turns (s)")
    inspection.tables.append(Table("Lines", ("Name", "From", "To", "Stock", *times), rows, names=4))


def with_first_trips(scenario: NetworkScenario) -> NetworkScenario:
    """With a train each way for each line, whose ways and stops can be inspected as any other's."""
    trips = [
        replace(
            service_of(line, stops, scenario.dispatching.start), name=f"{line.name} to {stops[-1]}"
        )
        for line in scenario.lines
        for stops in (line.stations, line.stations[::-1])
    ]
    return replace(scenario, trains=(*scenario.trains, *trips))
