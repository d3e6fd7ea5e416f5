"""Takes a network, a timetable or both through the steps of an import."""

import datetime
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from driver_agent.errors import InputError
from rail_kit.gtfs import Feed
from rail_kit.phrases import listed
from rail_sim.importers.schematic.network import draw_network
from rail_sim.importers.sources import read_network
from rail_sim.importers.tracks.directions import guess_directions
from rail_sim.importers.tracks.limits import guess_limits
from rail_sim.importers.tracks.plan import Plan
from rail_sim.importers.tracks.platforms import cut_platforms
from rail_sim.importers.tracks.signals import guess_signals
from rail_sim.importers.tracks.tables import network_of
from rail_sim.importers.trains import timetable
from rail_sim.importers.trains.matching import match_stations
from rail_sim.importers.trains.routing import route_trains
from rail_sim.importers.trains.sample import sample_train
from rail_sim.importers.trains.services import Train, services_of, train_of
from rail_sim.layout import unroutable
from rail_sim.scenario.format import NETWORK_FORMAT, AnyScenario, NetworkScenario, Service


class Imported(NamedTuple):
    """`left_out` gives the reason for each train that could not be kept."""

    scenario: AnyScenario
    left_out: dict[str, str]
    date: datetime.date | None = None  # of the timetable


class Choice(NamedTuple):
    date: datetime.date | str | None
    routes: Sequence[str]
    hours: tuple[float, float]
    stock: str | None
    railways: Sequence[str]
    credits: Sequence[str]


def network_alone(file: Path, choice: Choice) -> Imported:
    plan = read_network(file, choice.railways)
    guess_limits(plan)
    cut_platforms(plan)
    plan.credits += choice.credits
    with _about(file):
        scenario = _scenario(plan, (sample_train(plan, choice.stock or "sprinter"),))
        for reason in unroutable(scenario).values():
            raise InputError(f"no train can run on it: {reason}")
    return Imported(scenario, {})


def with_timetable(feed: Feed, track: Path | None, choice: Choice) -> Imported:
    day = feed.day(choice.date, choice.routes)
    trains = [train_of(trip, choice.stock) for trip in day.trips]
    left_out = dict(day.left_out)
    if track:
        plan, trains = _on_network(feed, track, trains, choice, left_out)
    else:
        plan, trains = _on_schematic(feed, trains, choice, left_out)
    plan.name += f", {day.date}"
    plan.credits += [timetable.credit(feed), *choice.credits]
    plan.guesses += timetable.doubts(trains)
    with _about(feed.path):
        scenario = _scenario(plan, services_of(trains))
        if choice.stock is None:
            classes = sorted({train.rolling for train in trains}, key=lambda each: each.name)
            scenario = replace(scenario, stock={each.name: each.stock for each in classes})
        left_out |= unroutable(scenario)
        kept = [service for service in scenario.trains if service.name not in left_out]
        _require_trains(kept, left_out)
    notes = (f"Left out {name}: {reason}." for name, reason in left_out.items())
    scenario = replace(scenario, trains=tuple(kept), guesses=(*scenario.guesses, *notes))
    return Imported(scenario, left_out, day.date)


def _require_trains(trains: Sequence[object], left_out: dict[str, str]) -> None:
    if not trains:
        reasons = listed([f"{name} ({reason})" for name, reason in left_out.items()], 2)
        raise InputError(
            f"no train can be kept: {reasons}" if reasons else "no train sets off in those hours"
        )


def _on_schematic(
    feed: Feed, trains: list[Train], choice: Choice, left_out: dict[str, str]
) -> tuple[Plan, list[Train]]:
    trains = [train for train in trains if _sets_off(train.halts[0].departure, choice)]
    for train in trains:
        for call in train.trip.calls:
            if math.isnan(call.station.latitude):
                left_out[train.name] = f"the feed has no position for {call.station.name}"
    trains = [train for train in trains if train.name not in left_out]
    with _about(feed.path):
        _require_trains(trains, left_out)
    plan = Plan(feed.path.resolve().stem, geographic=True)
    return plan, draw_network(plan, trains, feed.shapes({train.trip.shape for train in trains}))


def _sets_off(time: float, choice: Choice) -> bool:
    return choice.hours[0] <= time < choice.hours[1]


def _on_network(
    feed: Feed, file: Path, trains: list[Train], choice: Choice, left_out: dict[str, str]
) -> tuple[Plan, list[Train]]:
    modes = Counter(train.trip.route.mode for train in trains)
    mode = "rail" if "rail" in modes else max(modes, key=modes.__getitem__, default="rail")
    plan = read_network(file, choice.railways, mode)
    if not choice.railways and len(modes) > 1:
        trains = [train for train in trains if train.trip.route.mode == mode]
        others = listed(sorted(modes.keys() - {mode}))
        plan.guesses.append(
            f"The feed's {others} routes are left out, as they have their own track."
        )
    guess_limits(plan)
    if plan.signalled and plan.geographic:
        guess_directions(plan)
    names = match_stations(plan, [train.trip for train in trains])
    if not names:
        raise InputError(f"{file}: no station of {feed.path} lies on it, by name or by position")
    cut_platforms(plan)
    starts = (
        next((h.departure for h in train.halts if h.station in names), -1.0) for train in trains
    )
    chosen = [
        train for train, start in zip(trains, starts, strict=True) if _sets_off(start, choice)
    ]
    routed, lost = route_trains(plan, chosen, names)
    left_out |= lost
    with _about(feed.path):
        _require_trains(routed, left_out)
    return plan, routed


def _scenario(plan: Plan, services: tuple[Service, ...]) -> NetworkScenario:
    if not plan.signalled:
        guess_signals(plan)
    return NetworkScenario(
        format=NETWORK_FORMAT,
        name=plan.name,
        credits=tuple(plan.credits),
        guesses=tuple(plan.guesses),
        network=network_of(plan),
        trains=services,
    )


@contextmanager
def _about(file: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
