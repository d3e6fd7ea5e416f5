"""Packs trains as tightly as their blocking times allow, and sees whether any is then delayed.

    python benchmarks/conflict_free.py [--networks 200]

Each train of a random network is driven alone, flat out, and put at the first time at which it
overlaps no train before it. Then all are driven together.
"""

import argparse
import sys

import numpy as np
import pandas as pd
from msgspec.structs import replace
from random_lines import START, clock
from random_networks import random_network

from driver_lab import NetworkScenario, blocking_times, simulate
from driver_lab.scenario import Call, Service
from rail_kit.parallel import each
from rail_sim.layout import unroutable

COPIES = 3
NOTICED = 1.0  # s


def starting(service: Service, name: str, time: float) -> Service:
    first, *rest = (Call(station=call.station, platform=call.platform) for call in service.calls)
    calls = (replace(first, departure=clock(time)), *rest)
    return Service(name=name, stock=service.stock, kind=service.kind, calls=calls)


def first_gap(own: pd.DataFrame, taken: pd.DataFrame) -> float:
    """The least shift at which these blocking times overlap none that are taken."""
    pairs = own.merge(taken, on="block", suffixes=("", "_taken"))
    barred = zip(
        pairs["start_s_taken"] - pairs["end_s"],
        pairs["end_s_taken"] - pairs["start_s"],
        strict=True,
    )
    shift = 0.0
    for start, end in sorted(barred):
        shift = max(shift, np.ceil(end)) if start < shift else shift
    return shift


def delays(seed: int) -> list[float]:
    """Of each train at its last call, against its run alone."""
    given = random_network(seed)[0].scenario
    empty = NetworkScenario(format=2, network=given.network, stock=given.stock, trains=())
    alone = {}
    for service in given.trains:
        lone = replace(empty, trains=(starting(service, "alone", START),))
        if not unroutable(lone):
            run = simulate(lone, driver="flat-out", trajectories=1, calls=True)
            alone[service] = blocking_times(run).blocks, run.calls["time_s"].max()
    trains, due, taken = [], {}, None
    for number, (service, (blocks, arrival)) in enumerate([*alone.items()] * COPIES):
        shift = 0.0 if taken is None else first_gap(blocks, taken)
        moved = blocks.assign(start_s=blocks["start_s"] + shift, end_s=blocks["end_s"] + shift)
        taken = pd.concat([taken, moved])
        trains.append(starting(service, str(number), START + shift))
        due[str(number)] = arrival + shift
    calls = simulate(replace(empty, trains=tuple(trains)), driver="flat-out", calls=True).calls
    return (calls.groupby("train")["time_s"].max() - pd.Series(due)).tolist()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    found = list(each(delays, range(options.networks), label="", jobs=options.jobs))
    late = {seed: round(max(own)) for seed, own in enumerate(found) if max(own) > NOTICED}
    every = np.concatenate(found)
    print(f"{len(every):,} trains on {len(found)} networks: {(every > NOTICED).sum()} delayed")
    print(f"The most is {every.max():.1f} s.", *(f"network {at}: {s} s;" for at, s in late.items()))
    return int(bool(late))


if __name__ == "__main__":
    sys.exit(main())
