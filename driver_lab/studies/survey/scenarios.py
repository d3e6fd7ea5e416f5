"""Makes a scenario of each route and direction that rides have covered."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from msgspec.structs import replace

from driver_agent.errors import InputError
from driver_lab.studies.survey.gradients import gradients
from driver_lab.studies.survey.limits import speed_limits
from driver_lab.studies.survey.routes import (
    Crossing,
    Route,
    crossings_on,
    find_routes,
    marks_of,
    measured,
)
from driver_lab.studies.survey.train import LENGTH_M, stock_of
from fitting.logs.gps import Reading
from fitting.places.stations import Station, find_stations
from fitting.rides import Ride
from rail_kit.phrases import listed
from rail_sim.scenario import format as file
from rail_sim.scenario.format import Scenario

_STOCK = "surveyed"
_LONGEST_STEM = 70  # letters, of up to three bytes
_PREAMBLE = """\
# Surveyed from GPS rides. Stations, limits and the train's accelerations are measured, and so are
# gradients where the logged heights agree; elsewhere the line is taken to be level. The train's
# mass, length and max_deceleration are assumed. Checks and habits are those that the rides show.
"""


def no_runs(reading: Reading, wanted: str) -> InputError:
    logs = listed([log.log for log in reading.logs], 3)
    stops = sum(len(ride.stops) for ride in reading.rides)
    return InputError(
        f"{logs}: no ride {wanted} (rides found: {len(reading.rides)}, stops in them: {stops})"
    )


def survey_rides(
    rides: Sequence[Ride], stations: Sequence[Station] | None = None, *, both_ways: bool = False
) -> list[Scenario]:
    """With `both_ways`, a direction that no ride took is surveyed from the opposite one."""
    stations = find_stations(rides) if stations is None else stations
    journeys = [marks_of(ride, stations) for ride in rides]
    crossings = [
        Crossing(ride, start, end)
        for ride, marks in zip(rides, journeys, strict=True)
        for start, end in pairwise(marks)
    ]
    by_name = {station.name: station for station in stations}
    uses: Counter[str] = Counter()
    scenarios = []
    for route in find_routes(journeys, both_ways=both_ways):
        scenario = _scenario(route, crossings_on(route, crossings), by_name)
        uses[scenario.name] += 1
        again = f" ({uses[scenario.name]})" * (uses[scenario.name] > 1)
        scenarios.append(replace(scenario, name=scenario.name + again))
    return scenarios


def _scenario(route: Route, crossings: list[Crossing], stations: dict[str, Station]) -> Scenario:
    route = measured(route, crossings)
    limits = speed_limits(route, crossings, LENGTH_M)
    first, *others = route
    line = file.Line(
        length_m=route[others[-1]],
        speed_limits=limits,
        gradients=gradients(route, crossings),
        stations=tuple(
            file.Station(
                name=name,
                position_m=position,
                **stations[name].coordinates,
            )
            for name, position in route.items()
        ),
    )
    calls = (
        file.Call(station=first, departure="08:00:00"),
        *(file.Call(station=name) for name in others),
    )
    return Scenario(
        format=file.FORMAT,
        name=f"{first} to {others[-1]}",
        line=line,
        stock={_STOCK: stock_of(route, crossings, max(v for _, v in limits), line.gradients)},
        trains=(file.Service(name="1", stock=_STOCK, calls=calls),),
    )


def scenario_files(scenarios: Sequence[Scenario]) -> dict[str, str]:
    """The text of each surveyed scenario, by the name for its file."""
    files: dict[str, str] = {}
    uses: Counter[str] = Counter()
    for scenario in scenarios:
        stem = re.sub(r"[^\w.]+", "-", scenario.name).strip("-.")[:_LONGEST_STEM]
        uses[stem.casefold()] += 1
        again = f"~{uses[stem.casefold()]}" * (uses[stem.casefold()] > 1)
        files[f"{stem}{again}.toml"] = _PREAMBLE + scenario.to_toml()
    return files
