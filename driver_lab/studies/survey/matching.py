"""Lays rides on the lines of given scenarios."""

from collections.abc import Sequence
from dataclasses import replace

from msgspec import structs

from driver_lab.studies.survey.routes import same_way
from driver_lab.studies.survey.spacing import calls_by_spacing
from driver_lab.studies.survey.surroundings import surroundings_of
from fitting.places.chart import is_charted
from fitting.places.stations import Station, calls_of, runs_between
from fitting.rides import Ride, Run
from rail_sim.layout import Layout
from rail_sim.scenario.format import Line, Scenario


def runs_on(scenarios: Sequence[Scenario], rides: Sequence[Ride]) -> list[Run]:
    """The runs between stations of a scenario, in its direction, with their surroundings.

    Stations are known by their coordinates, or where they have none, by the spacing of the stops.
    """
    layouts = [Layout(scenario) for scenario in scenarios]
    runs: list[Run] = []
    for ride in rides:
        offers = [_runs_on(layout, ride) for layout in layouts]
        taken: list[Run] = []
        # Where routes overlap, the one that explains most of the ride has the first choice.
        for run in (run for offer in sorted(offers, key=len, reverse=True) for run in offer):
            if all(run.arrival_s <= t.departure_s or t.arrival_s <= run.departure_s for t in taken):
                taken.append(run)
        runs += sorted(taken, key=lambda run: run.departure_s)
    return runs


def _runs_on(layout: Layout, ride: Ride) -> list[Run]:
    line = layout.line.scenario.line
    if is_charted(ride):
        unplaced = (structs.replace(s, latitude=None, longitude=None) for s in line.stations)
        line = structs.replace(line, stations=tuple(unplaced))
    position = {station.name: station.position_m for station in line.stations}
    located = [
        Station(station.name, station.latitude, station.longitude)
        for station in line.stations
        if station.latitude is not None and station.longitude is not None
    ]
    return [
        replace(run, surroundings=surroundings_of(layout, run))
        for run in runs_between(ride, _calls(line, located, ride), located)
        if same_way(position[run.destination] - position[run.origin], run.length_m)
    ]


def _calls(line: Line, located: Sequence[Station], ride: Ride) -> dict[int, str]:
    calls = calls_of(ride, located)
    if len(located) == len(line.stations):
        return calls
    if len(located) > 1 and not calls:
        return {}
    return calls_by_spacing(ride, line.stations, calls)
