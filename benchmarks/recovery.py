"""Drives `tielman` with a known model, writes both kinds of log, fits them, and compares.

The means must return within 10%, the style shares within 10 points, and the trees must agree. A
scatter about zero has no mean to speak of, so its standard deviation is compared instead.
"""

import argparse
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import known_trees
import pandas as pd
from known_model import SECTIONS, known_line, known_model

from driver_agent import Model, load_model
from driver_lab.studies.model_fit import fit
from driver_lab.studies.synthetic import csv_log, gpx_log, matrics_log
from fitting.distributions.curves import moments
from rail_sim.replications.simulation import simulate

# Drawn on most runs, or on most runs of one style. Others are shown, but not held to the target.
OFTEN = {
    "acceleration_end_kmh",
    "alternating_band_kmh",
    "cruise_share",
    "limit_end_kmh",
    "stop_due_fall_s",
    "stop_final_scatter_m",
    "stop_first_end_kmh",
    "stop_onset_due_s",
    "traction_band_kmh",
    "traction_rise_percent",
}
AT_SIGNALS = ("brake_release_s", "limit_onset_s")
_AGREEMENT = 0.9
_USUAL_X = {"stop_first_onset_m": 130.0, "stop_first_end_m": 20.0, "red_first_end_m": 20.0}


class Row(NamedTuple):
    """`allowed` is the greatest error that meets the target, and infinite where there is none."""

    logs: str
    parameter: str
    n: int
    published: float
    known: float
    fitted: float
    allowed: float

    @property
    def missed(self) -> bool:
        return not abs(self.fitted - self.known) <= self.allowed


def recover(folder: Path, sections: int, seed: int = 0, jobs: int = 1) -> Iterator[Row]:
    line, known, count = known_line(), known_model(), sections // SECTIONS
    rides = simulate(
        line, model=known, driver="tielman", replications=count, trajectories=count, seed=seed
    )
    gps, cab = [], []
    for number, ride in enumerate(rides.trajectories):
        suffix, write = (".gpx", gpx_log) if number % 2 else (".csv", csv_log)
        gps.append(folder / f"gps-{number}{suffix}")
        gps[-1].write_text(write(ride, seed=seed))
        cab.append(folder / f"cab-{number}.xml")
        cab[-1].write_text(matrics_log(ride, line))
    yield from _compared("GPS", known, fit(gps, scenario=line, strict=True, jobs=jobs).model)
    yield from _compared("MATRICS", known, fit(cab, strict=True, jobs=jobs).model)


def recover_at_signals(folder: Path, replications: int, jobs: int = 1) -> Iterator[Row]:
    """On a line where trains follow closely, since one that runs alone seldom sees a yellow."""
    known = known_model()
    logs = known_trees.write_logs(folder, known, "tielman", replications)
    for row in _compared("MATRICS, busy", known, fit(logs, strict=True, jobs=jobs).model):
        if row.parameter in AT_SIGNALS:
            yield row


def recover_trees(folder: Path, replications: int) -> Iterator[Row]:
    """With drivers who cruise, since a log cannot tell a style's coasting from a tree's."""
    for tree in known_trees.recover(folder, "tielman", replications).itertuples():
        name, published = f"{tree.Index} tree, agreement", 1.0 - tree.telling / tree.questions
        yield Row("MATRICS, busy", name, tree.cases, published, 1.0, tree.agree, 1.0 - _AGREEMENT)


def _compared(logs: str, known: Model, fitted: Model) -> Iterator[Row]:
    models = load_model(), known, fitted
    for name, each in fitted.distributions.items():
        if name in OFTEN or (each.origin == "fitted" and not each.note.startswith("agent only")):
            scatter = "scatter" in name
            figures = [moments(model.distributions[name])[scatter] for model in models]
            allowed = 0.1 * abs(figures[1]) if name in OFTEN or name in AT_SIGNALS else math.inf
            yield Row(logs, name + ", sd" * scatter, each.n or 0, *figures, allowed)
    for name, line in fitted.regressions.items():
        x = _USUAL_X.get(name, 33.0)
        figures = [model.regressions[name](x) for model in models]
        yield Row(logs, f"{name} at {x:g} {line.x_unit}", line.n or 0, *figures, math.inf)
    for name, constant in fitted.constants.items():
        if name.startswith("share_") or name in ("traction_start_percent", "early_due_s"):
            figures = [model.constants[name].value for model in models]
            allowed = {"traction_start_percent": math.inf, "early_due_s": 5.0}.get(name, 0.1)
            yield Row(logs, name, constant.n or 0, *figures, allowed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sections", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    busy = max(options.sections // 80, 2)
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            *recover(Path(folder), options.sections, options.seed, options.jobs),
            *recover_at_signals(Path(folder), busy, options.jobs),
            *recover_trees(Path(folder), busy),
        ]
    table = pd.DataFrame(rows).drop(columns="allowed")
    table["target"] = ["MISSED" if r.missed else "met" * math.isfinite(r.allowed) for r in rows]
    print(table.to_string(index=False, float_format="{:.2f}".format))
    sys.exit(any(row.missed for row in rows))


if __name__ == "__main__":
    main()
