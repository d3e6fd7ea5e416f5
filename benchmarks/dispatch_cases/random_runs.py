"""Random lines on random crowded networks, all synthetic, and checks on what ran there."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from random import Random
from typing import Any

from random_lines import START, clock
from random_networks import Builder, hindrances, strong_stock
from track_checker import Checker

from driver_agent import DRIVERS, InputError, load_model
from driver_lab import Dispatch, NetworkScenario, dispatch, scenario_from
from rail_sim.layout.lines import LineLayout

MODEL = load_model()
MANY = 15  # lines, on every tenth network


def random_scenario(seed: int) -> NetworkScenario:
    random, count = Random(f"lines {seed}"), MANY + seed % 3 if seed % 10 == 9 else 1 + seed % 5
    while True:
        builder = Builder(random, small=False)
        builder.grow()
        if len(builder.stations) < 2 + count // 3:
            continue
        if random.random() < 0.2:
            builder.list_signals()
        network = {"tracks": builder.tracks, "nodes": builder.nodes}
        stock = {kind: strong_stock(random, kind) for kind in ("sprinter", "intercity")}
        tables = {"format": 2, "name": f"lines {seed}", "network": network, "stock": stock}
        drawn = (_line(builder, number) for number in range(3 * count))
        runnable = (line for line in drawn if _has_a_way(tables | {"lines": [line]}))
        lines = [line for _, line in zip(range(count), runnable, strict=False)]
        if len(lines) == count:
            more = {"lines": lines, "dispatching": _dispatching(random) | _sidings(seed, lines)}
            return scenario_from(tables | hindrances(builder) | more)


def _line(builder: Builder, number: int) -> dict[str, Any]:
    random = builder.random
    stations = random.sample(builder.stations, 2)
    if builder.lines and random.random() < 0.7:
        along = random.choice(builder.lines)
        stations = along[random.randrange(len(along) - 1) :][: random.randint(2, 4)]
    kind = random.choice(["sprinter"] * 4 + ["intercity"])
    line = {"name": f"L{number}", "stock": kind, "kind": kind, "stations": stations}
    dwell = {"extra_dwell": {"distribution": "exponential", "mean_s": 30}}
    return line | {"every_s": random.choice([600, 900, 1800, 3600])} | random.choice([{}, dwell])


def _has_a_way(tables: dict[str, Any]) -> bool:
    try:
        LineLayout(scenario_from(tables))
    except InputError as error:
        if not any(reason in str(error) for reason in ("no way", "window", "two different")):
            raise
        return False
    return True


def _dispatching(random: Random) -> dict[str, Any]:
    """Short duties, so that reliefs and all three limits fall within a run."""
    drivers = {"relief_after_s": [600, 3000], "planned_duty_s": 3600, "max_duty_s": 5400}
    drivers |= {"max_spell_s": 2400, "break_s": 400}
    breakdown = {"train": 1, "at": clock(START + random.uniform(0, 3000)), "stands_s": 600}
    breakdowns = random.choice([[], [breakdown], [breakdown | {"until": clock(START + 4000)}]])
    own = {"start": clock(START), "turn_s": random.choice([0, 120, 300, 300])}
    return own | {"drivers": drivers, "breakdowns": breakdowns}


def _sidings(seed: int, lines: list[dict[str, Any]]) -> dict[str, Any]:
    """Half of the networks have them at few terminals, but at one end of each line."""
    random, sidings = Random(f"sidings {seed}"), []
    for ends in ([line["stations"][0], line["stations"][-1]] for line in lines):
        sidings += [] if set(ends) & set(sidings) else [random.choice(ends)]
    return {"sidings": sidings} if random.random() < 0.5 else {}


def drive(seed: int, runs: int, hours: float) -> tuple[Counter[str], list[str]]:
    """One network, under as many random choices of strategy, fleet and drivers."""
    scenario, random = random_scenario(seed), Random(f"runs {seed}")
    checker, lines = Checker(scenario.network), len(scenario.lines)
    counts: Counter[str] = Counter()
    faults = []
    for run in range(runs):
        options = {
            "turning": random.choice(["stat", "dyn", "dyn"]),
            "timing": random.choice(["asap", "sync"]),
            "crews": random.choice(["none", "none", "one-step", "two-step"]),
            "trains": random.randint(max(lines - 3, 1), lines + 4),
            "driver": random.choice(DRIVERS),
        }
        result = dispatch(scenario, hours=hours, seed=run, model=MODEL, trajectories=1, **options)
        facts = result.summary
        counts.update({name: facts[name] for name in ("trains", "finished", "stabled")})
        counts.update(runs=1, large=int(lines >= MANY), gridlocked=int(facts["stabled"] > 0))
        found = [*facts["faults"], *checker.faults(result.trajectories), *teleports(result)]
        found += vanishings(result)
        counts.update(few_sidings=int(scenario.dispatching.sidings is not None))
        faults += [f"network {seed}, run {run} {options}: {fault}" for fault in found]
    return counts, faults


def teleports(result: Dispatch) -> Iterator[str]:
    """Trains and drivers must set off from where they last arrived, and not before."""
    moves: dict[tuple[int, object], list[dict[str, Any]]] = {}
    for trip in result.departures.to_dict("records"):
        for who in (trip["train"], *trip["driver"].split(), *trip["riders"].split()):
            moves.setdefault((trip["replication"], who), []).append(trip)
    for (_, who), trips in moves.items():
        least = 0.0 if isinstance(who, str) else result.scenario.dispatching.turn_s - 1e-6
        for one, other in pairwise(trips):
            if one["to"] != other["from"] or not other["departure_s"] >= one["arrival_s"] + least:
                yield f"{who} cannot make {other} after {one}"
    for duty in result.drivers.to_dict("records"):
        trips = moves.get((duty["replication"], duty["driver"]), [])
        if trips and trips[0]["departure_s"] < duty["on_s"]:
            yield f"{duty['driver']} leaves before signing on"
        if trips and duty["on_s"] > result.summary["start_s"] and trips[0]["from"] != duty["base"]:
            yield f"{duty['driver']} does not set off from the base"
        if trips and duty["off_s"] > 0 and trips[-1]["to"] != duty["base"]:
            yield f"{duty['driver']} signs off away from the base"


def vanishings(result: Dispatch) -> Iterator[str]:
    """At a terminal without sidings, a train is on the track from its arrival until the end."""
    sidings = result.scenario.dispatching.sidings
    spans = {
        path.train: (path.points[0].time, path.points[-1].time) for path in result.trajectories
    }
    for train, own in result.departures.groupby("train") if sidings else ():
        if own["from"].iloc[0] not in sidings:
            yield f"train {train} starts where there are no sidings"
        for count, terminal in enumerate(own["to"], 1):
            back = spans.get(f"{train}/{count + 1}", (result.summary["end_s"],))[0]
            if terminal not in sidings and spans[f"{train}/{count}"][1] < back - 1e-6:
                yield f"train {train} leaves the track at {terminal}, which has no sidings"
