"""A synthetic double track with a loop each way at every station, and a day's orders for it."""

from random import Random
from typing import Any

import pandas as pd

from driver_lab import scenario_from
from rail_kit.phrases import full_clock
from rail_sim.scenario.format import AnyScenario

_APART = 15_000  # m


def corridor(stations: int = 11, count: int = 125, every_s: int = 1200) -> AnyScenario:
    """Each way has `count` intercities and as many sprinters, which run half the line each."""
    tracks: list[dict[str, Any]] = []
    trains = []
    for side in ("east", "west"):
        names = [f"S{at}" for at in range(stations)][:: 1 if side == "east" else -1]
        for name, following in zip(names, [*names[1:], None], strict=True):
            ends = {"from": f"{name} {side} in", "to": f"{name} {side} out", "station": name}
            for platform, kmh in ((f"{side} 1", 140), (f"{side} 2", 60)):
                track = {"name": f"{name} {platform}", "platform": platform, "length_m": 800}
                tracks.append(track | ends | {"speed_limits": [[0, kmh]]})
            ends = {"from": ends["to"], "to": f"{following} {side} in", "length_m": _APART - 800}
            tracks += [{"name": f"{name} {side}", "speed_limits": [[0, 140]]} | ends] * bool(
                following
            )
            if name == names[0] or not following:  # keeps the switch of a last station one-way
                node = f"{name} {side} {'out' if not following else 'in'}"
                stub = (
                    {"from": node, "to": f"{node} end"}
                    if not following
                    else {"from": f"{node} end", "to": node}
                )
                tracks.append({"name": node, "length_m": 500, "speed_limits": [[0, 140]]} | stub)
        series = {"every_s": every_s, "count": count}
        trains.append(_train(f"IC {side}", "intercity", names[::2], 0, 990) | series)
        trains.append(_train(f"S {side}", "sprinter", names[: stations // 2], 240, 660) | series)
    one_way = [track | {"direction": "up"} for track in tracks]
    return scenario_from({"format": 2, "network": {"tracks": one_way}, "trains": trains})


def _train(name: str, stock: str, stations: list[str], start: int, step: int) -> dict[str, Any]:
    calls = [
        {"station": station}
        | ({"arrival": full_clock(3600 + start + at * step - 60)} if at else {})
        | ({"departure": full_clock(3600 + start + at * step)} if station != stations[-1] else {})
        for at, station in enumerate(stations)
    ]
    return {"name": name, "stock": stock, "kind": stock, "calls": calls}


def orders(count: int, stations: int = 11, hours: float = 24, least: int = 3) -> pd.DataFrame:
    """Each runs over at least `least` stretches between stations."""
    random, rows = Random(0), []
    while len(rows) < count:
        origin, end = random.sample(range(stations), 2)
        if abs(origin - end) >= least:
            ready = full_clock(3600 + random.uniform(0, hours * 3600))
            stock = random.choice(["freight", "sprinter", "intercity"])
            rows.append((f"X{len(rows)}", f"S{origin}", f"S{end}", ready, stock))
    return pd.DataFrame(rows, columns=["train", "from", "to", "ready", "stock"])
