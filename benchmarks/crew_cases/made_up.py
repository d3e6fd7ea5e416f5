"""Small made-up railways, and random disruptions of them."""

from random import Random

import pandas as pd

from rail_kit.phrases import clock


def railway(
    seed: int, lines: int = 3, hours: int = 8, headways: tuple[int, ...] = (60,)
) -> pd.DataFrame:
    """Lines of three or four stations over a random tree, run both ways from 06:00."""
    draws, rows = Random(seed), []
    stations = "ABCDEFGH"[: lines + 3]
    parent = {
        name: draws.choice(stations[:place][-2:]) for place, name in enumerate(stations) if place
    }
    minutes = {name: draws.randint(12, 35) for name in parent}
    for line, end in enumerate(reversed(stations[-lines:])):
        way = [end]
        while way[-1] in parent and len(way) < 4:
            way.append(parent[way[-1]])
        runs, headway = [minutes[name] for name in way[:-1]], draws.choice(headways)
        for side, (stops, times) in enumerate(((way, runs), (way[::-1], runs[::-1]))):
            for number, time in enumerate(range(draws.randrange(headway), 60 * hours, headway)):
                for stop, run in zip(stops, [0, *times], strict=True):
                    time += run + 2
                    came, left = clock(60 * (358 + time)), clock(60 * (360 + time))
                    rows.append((f"{line + 1}{2 * number + side:02}", stop, came, left))
    return pd.DataFrame(rows, columns=["train", "station", "arrival", "departure"])


def disruption(timetable: pd.DataFrame, draws: Random, first: int, last: int) -> dict:
    """Arguments for `reschedule`: a closure, cancellations, delays or all, between two hours."""
    minute = draws.randrange(60 * first, 60 * last)
    now = clock(60 * minute)
    trains = timetable.groupby("train", sort=False)
    leaves = trains["departure"].agg(lambda times: times.iloc[-2])
    coming = list(leaves[leaves > now].sort_values(kind="stable").index)
    coming = coming[: max(6, len(leaves) // 8)]
    kinds = draws.choice(
        [["close"], ["close"], ["cancel"], ["delay"], ["close", "cancel", "delay"]]
    )
    chosen = draws.sample(coming, min(len(coming), 5))
    found: dict = {"now": now}
    if "close" in kinds and chosen:
        stops = list(trains.get_group(chosen[0])["station"])
        place = draws.randrange(len(stops) - 1)
        until = clock(60 * (minute + draws.choice([60, 90, 120])))
        found["close"] = [(stops[place], stops[place + 1], now, until)]
    if "cancel" in kinds:
        found["cancel"] = chosen[1:3]
    if "delay" in kinds:
        found["delay"] = [(train, draws.randint(5, 45)) for train in chosen[3:]]
    return found
