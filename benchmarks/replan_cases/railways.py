"""Synthetic scenarios for replanning, and checks of a plan as it is written."""

from collections.abc import Iterator
from random import Random

import numpy as np
import pandas as pd
from msgspec.structs import replace
from random_networks import random_network
from request_cases.corridor import corridor

from driver_lab import NetworkScenario, scenario_from, simulate
from driver_lab.scenario import Call, Service
from rail_kit.phrases import full_clock
from rail_ops.capacity.traffic import Traffic
from rail_ops.capacity.windows import NEVER, free_of
from rail_sim.layout import Layout, unroutable
from rail_sim.scenario.format import AnyScenario

_BUFFER = 60  # s between the blocking times of a made-up timetable


def blocking(scenario: AnyScenario) -> pd.DataFrame:
    """Every planned blocking time, from the scenario alone."""
    traffic = Traffic(Layout(scenario))
    rows = [
        (train.name, train.working, zone, time + start, time + end)
        for train in traffic.layout.trains
        for _, time, use in traffic.bookings(train)
        for zone, start, end in use.claims
    ]
    return pd.DataFrame(rows, columns=["train", "working", "zone", "start", "end"])


def greatest_overlap(scenario: AnyScenario) -> int:
    """In seconds, of any two vehicles."""
    times = blocking(scenario)
    pairs = times.merge(times, on="zone").query("working_x < working_y")
    both = np.minimum(pairs["end_x"], pairs["end_y"]) - np.maximum(
        pairs["start_x"], pairs["start_y"]
    )
    return max([0, *both])


def packed(empty: NetworkScenario, services: list[Service], starts: list[int]) -> NetworkScenario:
    """Each service leaves at the first time from its start at which it is in no train's way."""
    layout = Layout(replace(empty, trains=tuple(_timed(each, 0) for each in services)))
    traffic, trains = Traffic(layout), []
    taken: dict[int, list[tuple[int, int]]] = {}
    by_name = {train.name: train for train in layout.trains}
    for service, wanted in zip(services, starts, strict=True):
        train = by_name[service.name]
        bookings = traffic.bookings(train)
        own = [(z, time + a, time + b) for _, time, use in bookings for z, a, b in use.claims]
        bars = [(s - b - _BUFFER, e - a + _BUFFER) for z, a, b in own for s, e in taken.get(z, ())]
        start = free_of(bars, wanted, NEVER)[0][0]
        for zone, first, last in own:
            taken.setdefault(zone, []).append((start + first, start + last))
        trains.append(_timed(service, start))
    return replace(empty, trains=tuple(trains))


def _timed(service: Service, start: int) -> Service:
    """Its times count from 0, and become times of day."""

    def moved(time: str | None) -> str | None:
        return time and full_clock(start + pd.Timedelta(time).seconds)

    first, *rest = service.calls
    calls = (replace(first, departure="00:00:00"), *rest)
    return replace(
        service,
        calls=tuple(
            replace(c, arrival=moved(c.arrival), departure=moved(c.departure)) for c in calls
        ),
    )


def double_track(count: int = 120) -> NetworkScenario:
    """105 km with a loop each way at eight stations. No two trains have the same times."""
    empty, random = replace(corridor(8), trains=()), Random(0)
    return _mixed(empty, [f"S{at}" for at in range(8)], count, 150, random)


def single_track(count: int = 120) -> NetworkScenario:
    """As long, with two tracks at each of sixteen stations."""
    tracks, names = [], [f"S{at}" for at in range(16)]
    for at, name in enumerate(names):
        for platform, kmh in (("1", 140), ("2", 60)):
            west = f"{name} west" if at else f"{name} end {platform}"
            east = f"{name} east" if at < len(names) - 1 else f"{name} end {platform}"
            track = {"name": f"{name} {platform}", "from": west, "to": east, "length_m": 600}
            tracks.append(
                track | {"station": name, "platform": platform, "speed_limits": [[0, kmh]]}
            )
        line = {"name": f"line {at}", "from": f"{name} east", "to": f"S{at + 1} west"}
        tracks += [line | {"length_m": 6400, "speed_limits": [[0, 140]]}] * (at < len(names) - 1)
    empty = scenario_from({"format": 2, "network": {"tracks": tracks}})
    return _mixed(empty, names, count, 400, Random(0), sides=True)


def _mixed(
    empty: NetworkScenario,
    names: list[str],
    count: int,
    apart: int,
    random: Random,
    sides: bool = False,
) -> NetworkScenario:
    """The train in the middle of the list runs all the way. Of the others, half run a part."""
    services = []
    for number in range(count):
        way, stock = names[:: -1 if number % 2 else 1], "intercity"
        if number != count // 2 and random.random() < 0.5:
            first = random.randrange(len(way) - 3)
            way, stock = way[first : first + 4], "sprinter"
        platform = str(1 + number % 2) if sides else None
        calls = list(_calls(way, stock, platform, random))
        services.append(Service(name=f"T{number}", stock=stock, kind=stock, calls=tuple(calls)))
    return packed(empty, services, [18_000 + apart * number for number in range(count)])


def _calls(way: list[str], stock: str, platform: str | None, random: Random) -> Iterator[Call]:
    """A platform is given on single track, where all trains stop everywhere."""
    time, hop = 0, (400 if platform else 660 if stock == "sprinter" else 480)
    for number, station in enumerate(way):
        if platform or stock == "sprinter" or number % 2 == 0 or station == way[-1]:
            arrival = full_clock(time) if number else None
            time += random.randint(60, 150) * bool(number)
            departure = full_clock(time) if station != way[-1] else None
            yield Call(station=station, arrival=arrival, departure=departure, platform=platform)
        time += hop + random.randint(0, 30)


def random_timetable(seed: int) -> NetworkScenario | None:
    """The trains of a random network, three times over, close together and without conflicts."""
    given, random = random_network(seed)[0].scenario, Random(seed)
    empty = NetworkScenario(format=2, network=given.network, stock=given.stock)
    services = []
    for number, each in enumerate(given.trains[:4] * 3):
        calls = tuple(Call(station=call.station, platform=call.platform) for call in each.calls)
        service = Service(name=f"T{number}", stock=each.stock, kind=each.kind, calls=calls)
        if not unroutable(replace(empty, trains=(_timed(service, 0),))):
            services.append(service)
    starts = [28_800 + random.randrange(3600) for _ in services]
    return packed(empty, services, starts) if services else None


def median_arrivals(scenario: AnyScenario, replications: int) -> pd.Series:
    """Of each train at its last call, when `agent` drives."""
    run = simulate(scenario, replications=replications, calls=True)
    assert not run.summary["faults"], run.summary["faults"]
    return run.calls.groupby(["train", "replication"])["time_s"].last().groupby("train").median()
