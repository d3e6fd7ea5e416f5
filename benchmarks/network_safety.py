"""Drives random crowded networks with every driver, and has a separate checker watch.

    python benchmarks/network_safety.py [--rides 1000000] [--first 0] [--keep FOLDER]

Every fifth network runs under a policy that ranks and holds trains at random.
`--keep` saves each network that shows a fault; those belong in tests/scenarios/.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from random_networks import Whimsical, random_network
from track_checker import Checker

from driver_agent import DRIVERS, Hub, load_model
from driver_agent.messages import Message, Reply
from rail_kit.parallel import each
from rail_sim.hosts import builtin

AT_ONCE = 50
MODEL = load_model()


def drive(seed: int, replications: Sequence[int] = range(8)) -> tuple[Counter[str], list[str]]:
    """The drivers take turns, a replication each."""
    layout, features = random_network(seed)
    checker, counts, faults = Checker(layout.scenario.network), Counter(features), []
    for replication in replications:
        driver = DRIVERS[replication % len(DRIVERS)]
        hub = Hub(MODEL, driver=driver, seed=seed)

        def send(message: Message, hub: Hub = hub) -> Reply:
            counts[type(message).__name__] += 1
            return hub.send(message)

        order = None if seed % 5 else Whimsical(seed, [train.name for train in layout.trains])
        outcome = builtin.run(
            layout, send, replication=replication, seed=seed, trajectories=True, order=order
        )
        counters = outcome.counters
        counts.update(rides=len(outcome.rides), trains=counters.trains, finished=counters.finished)
        counts.update(hindered=sum(ride.unplanned_yellows > 0 for ride in outcome.rides))
        found = outcome.faults + checker.faults(outcome.trajectories)
        faults += [f"network {seed}, {driver}: {fault}" for fault in found]
    return counts, faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rides", type=int, default=1_000_000)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first network")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    totals: Counter[str] = Counter()
    first = options.first
    while totals["rides"] < options.rides:
        seeds = range(first, first := first + AT_ONCE)
        results = each(drive, seeds, label="", jobs=options.jobs)
        for seed, (counts, faults) in zip(seeds, results, strict=True):
            totals.update(counts, networks=1, faults=len(faults))
            if faults:
                print(faults[0], flush=True)
            if faults and options.keep:
                text = random_network(seed)[0].scenario.to_toml()
                (options.keep / f"network-{seed}.toml").write_text(text)
    report(totals)
    return int(totals["faults"] > 0 or totals["finished"] < totals["trains"])


def report(totals: Counter[str]) -> None:
    print(
        f"{totals['rides']:,} rides on {totals['networks']:,} networks, "
        f"{totals['hindered'] / totals['rides']:.0%} of them hindered; "
        f"{totals['RouteChanged']:,} changes of route and {totals['TrainReversed']:,} reversals"
    )
    print(
        f"{totals['finished']:,} of {totals['trains']:,} trains finished; {totals['faults']} faults"
    )
    counted = {"rides", "networks", "hindered", "trains", "finished", "faults"}
    features = [name for name in sorted(totals) if name.islower() and name not in counted]
    print("Networks with", ", ".join(f"{name}: {totals[name]:,}" for name in features))


if __name__ == "__main__":
    sys.exit(main())
