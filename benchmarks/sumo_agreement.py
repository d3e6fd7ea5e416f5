"""Do our drivers behave in SUMO as they do in the built-in host?

Every step must finish without a fault. At the default step, each section's median driving time
must lie within 3% of the built-in host's. Both hosts get the same seed. Random networks must
finish too, with no two trains on one piece of track.
"""

import sys
from pathlib import Path

from random_networks import random_network
from track_checker import Checker

from driver_agent import DRIVERS, Hub
from rail_sim.hosts.sumo.host import STEP, run
from rail_sim.replications.simulation import Simulation, simulate

EXAMPLES = Path(__file__).parent.parent / "examples"
# 60 rides a section at the default step
REPLICATIONS = {"venlo-breda": 3, "congested": 15, "junction": 15, "passing-loop": 8}
STEPS = (0.1, 0.2, 0.5, 1.0, 2.0)
TOLERANCE = 0.03
RANDOM_NETWORKS = 60


def worst_difference(sumo: Simulation, builtin: Simulation) -> float:
    """Between the median driving times of a section, as a share of the built-in host's."""
    ours, theirs = (
        each.driving_times.groupby(["from", "to"])["driving_time_s"].median()
        for each in (builtin, sumo)
    )
    return float((theirs / ours - 1).abs().max(skipna=False))


def on_a_random_network(seed: int) -> tuple[int, list[str]]:
    """The count of its trains, and the faults."""
    layout, _ = random_network(seed)
    hub, step = Hub(driver=DRIVERS[seed % len(DRIVERS)], seed=seed), (0.5, 1.0, 2.0)[seed % 3]
    outcome = run(layout, hub.send, seed=seed, trajectories=True, step=step)
    faults = outcome.faults + Checker(layout.scenario.network).faults(outcome.trajectories)
    if outcome.counters.finished < outcome.counters.trains:
        faults.append("not every train finished")
    return outcome.counters.trains, [f"network {seed}: {fault}" for fault in faults]


def main() -> int:
    print("scenario      step (s)  finished  faults  unplanned reds  worst median")
    passed = True
    for name, most in REPLICATIONS.items():
        path = EXAMPLES / f"{name}.toml"
        for step in STEPS:
            replications = most if step >= STEP else most // 3
            builtin = simulate(path, replications=replications)
            sumo = simulate(path, replications=replications, host="sumo", step=step)
            summary, worst = sumo.summary, worst_difference(sumo, builtin)
            finished = f"{summary['finished']}/{summary['trains']}"
            print(
                f"{name:13} {step:8} {finished:>9} {len(summary['faults']):7} "
                f"{sumo.driving_times['unplanned_reds'].sum():15} {worst:13.2%}",
                *summary["faults"][:3],
                flush=True,
            )
            passed &= not summary["faults"] and summary["finished"] == summary["trains"]
            passed &= step != STEP or worst <= TOLERANCE
    counts, faults = zip(*map(on_a_random_network, range(RANDOM_NETWORKS)), strict=True)
    faulty = [each[0] for each in faults if each]
    print(f"{len(counts)} random networks, {sum(counts)} trains: {len(faulty)} faulty", *faulty)
    passed &= not faulty
    print("Passed." if passed else "FAILED.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
