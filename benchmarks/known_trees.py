"""Drives with known trees, writes synthetic MATRICS logs, fits them, and compares the trees.

Two trees are compared on the questions that the driver put to them on other rides.
"""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import pandas as pd
from msgspec.structs import replace

from driver_agent import Settings
from driver_agent.model import Distribution, Model, Node, Tree, load_model
from driver_agent.situations import ATTRIBUTES, Lever, Situation
from driver_agent.trees import Trees
from driver_lab.studies.synthetic import matrics_log
from fitting.decisions import decision_tables, join_tables
from fitting.decisions.growing import levers
from fitting.decisions.tree_fit import agreement, fit_trees
from fitting.logs.matrics import read_matrics
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import Scenario, scenario_from

# Chosen styles also keep `agent` from coasting to its timetable.
CRUISING = Settings(style_shares={"cruise_and_coast": 1})


def known_trees() -> dict[Situation, Tree]:
    """Drivers who go from one lever to the other without the published trees' coast between.

    They do so above a speed, which takes a full tree to find. Before a stop that is 45 km/h,
    since a slower driver coasts whatever the tree says.
    """
    return {
        "lower_speed": _by_action(_brake_above(110.0), _leaf("brake"), _leaf("coast")),
        "higher_speed": _by_action(_leaf("traction"), _leaf("traction"), _leaf("traction")),
        "red": _by_action(_brake_above(45.0), _leaf("brake"), _leaf("coast")),
        "planned_stop": _by_action(_brake_above(45.0), _leaf("brake"), _leaf("coast")),
    }


def known_model() -> Model:
    """The known trees, with drivers whose habits let the trees show.

    They cruise, because a log cannot tell a style's coasting from a tree's. They brake late, or
    the red's tree would only be asked while they are already braking for the yellow.
    """
    model = load_model()
    distributions = model.distributions | {
        "limit_onset_s": Distribution(
            origin="assumed", family="normal", parameters=(0, 1), unit="s"
        ),
        "cruise_share": Distribution(
            origin="assumed", family="uniform", parameters=(1, 1), unit=""
        ),
    }
    shares = {"share_cruise_and_coast": 1.0, "share_uzi": 0.0, "share_alternating": 0.0}
    constants = model.constants | {
        name: replace(model.constants[name], value=value) for name, value in shares.items()
    }
    return replace(
        model, name="known", distributions=distributions, constants=constants, trees=known_trees()
    )


def _brake_above(speed_kmh: float) -> Node:
    branches = {"<=": _leaf("coast"), ">": _leaf("brake")}
    return Node(weights={"brake": 1}, attribute="speed_kmh", threshold=speed_kmh, branches=branches)


def _leaf(lever: Lever) -> Node:
    return Node(weights={lever: 1})


def _by_action(traction: Node, coast: Node, brake: Node) -> Tree:
    branches = {"traction": traction, "coast": coast, "brake": brake}
    root = Node(weights={"brake": 1}, attribute="current_action", branches=branches)
    return Tree(origin="assumed", root=root)


def busy_line(trains: int = 6) -> Scenario:
    """An invented line of 30 km with limits, where trains follow so closely that they meet reds."""
    stations = {"A": 0, "B": 9000, "C": 20000, "D": 30000}
    calls = [{"station": "A", "departure": "08:00"}, *({"station": name} for name in "BCD")]
    return scenario_from(
        {
            "format": 1,
            "name": "Busy line (synthetic)",
            "line": {
                "length_m": 30000,
                "speed_limits": [[0, 140], [9100, 80], [14500, 130], [24000, 80], [26000, 130]],
                "block_length_m": 1500,
                "stations": [{"name": name, "position_m": at} for name, at in stations.items()],
            },
            "trains": [
                {
                    "name": "T",
                    "stock": "sprinter",
                    "every_s": 240,
                    "count": trains,
                    "extra_dwell": {"distribution": "exponential", "mean_s": 90},
                    "calls": calls,
                }
            ],
            "holds": [
                {"position_m": 5900, "until": "08:05"},
                {"position_m": 13000, "until": "08:15"},
            ],
        }
    )


def write_logs(
    folder: Path,
    model: Model,
    driver: str,
    replications: int,
    interval: float = 1.0,
    settings: Settings | None = None,
) -> list[Path]:
    line = busy_line()
    rides = simulate(
        line,
        model=model,
        driver=driver,
        settings=settings,
        replications=replications,
        trajectories=replications,
    )
    paths = []
    for ride in rides.trajectories:
        paths.append(folder / f"{ride.train}-{ride.replication}.xml")
        paths[-1].write_text(matrics_log(ride, rides.scenario, interval=interval))
    return paths


@contextmanager
def questions() -> Iterator[list[dict]]:
    """Collects all that drivers ask of their trees inside this block, with the answers."""
    asked: list[dict] = []
    choose = Trees.choose

    def noting(trees, situation, beliefs, distance, action):
        cab, answer = (
            beliefs.cab(distance, action),
            choose(trees, situation, beliefs, distance, action),
        )
        attributes = {name: read(cab) for name, read in ATTRIBUTES.items()}
        asked.append({"situation": situation, "time": beliefs.time, "answer": answer, **attributes})
        return answer

    with patch.object(Trees, "choose", noting):
        yield asked


def recover(folder: Path, driver: str, replications: int, interval: float = 1.0) -> pd.DataFrame:
    """Per situation, how often the fitted tree answers as the known one does.

    `telling` are the questions that the published tree answers otherwise than the known one.
    """
    published, known = load_model(), known_model()
    logs = write_logs(folder, known, driver, replications, interval, CRUISING)
    fits = fit_trees(join_tables(decision_tables(read_matrics(log)) for log in logs))
    with questions() as asked:
        simulate(
            busy_line(),
            model=known,
            driver=driver,
            settings=CRUISING,
            replications=replications,
            seed=1,
        )
    rows = {}
    for situation, table in pd.DataFrame(asked).groupby("situation"):
        trees = known.trees[situation], fits[situation].tree
        telling = table[
            levers(published.trees[situation].root, table, situation) != table["answer"]
        ]
        rows[situation] = {
            "cases": fits[situation].cases,
            "tree": fits[situation].chosen,
            "questions": len(table),
            "agree": agreement(*trees, table, situation),
            "telling": len(telling),
            "agree_on_telling": agreement(*trees, telling, situation),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=10)
    replications = parser.parse_args().replications
    for driver in ("tielman", "agent"):
        with tempfile.TemporaryDirectory() as folder:
            print(driver, recover(Path(folder), driver, replications).round(3), sep="\n")


if __name__ == "__main__":
    main()
