"""Do our drivers behave in SUMO as they do in the built-in host?

Every step must finish without a fault. At the default step, each section's median driving time
must lie within 3% of the built-in host's. Both hosts get the same seed.
"""

import sys
from pathlib import Path

from rail_sim.hosts.sumo.host import STEP
from rail_sim.replications.simulation import Simulation, simulate

EXAMPLES = Path(__file__).parent.parent / "examples"
REPLICATIONS = {"venlo-breda": 3, "congested": 15}  # 60 rides a section at the default step
STEPS = (0.1, 0.2, 0.5, 1.0, 2.0)
TOLERANCE = 0.03


def worst_difference(sumo: Simulation, builtin: Simulation) -> float:
    """Between the median driving times of a section, as a share of the built-in host's."""
    ours, theirs = (
        each.driving_times.groupby(["from", "to"])["driving_time_s"].median()
        for each in (builtin, sumo)
    )
    return float((theirs / ours - 1).abs().max(skipna=False))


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
    print("Passed." if passed else "FAILED.")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
