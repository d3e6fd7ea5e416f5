"""How well `agent` predicts real rides that it never saw, beside `supplement` and `history`.

    python benchmarks/accuracy.py DATA/gps [--lines kolkata austin] [--jobs 2]

Each line is cross-validated as `study` does it by default, with the same settings for all. The exit
status says whether every target is met.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from driver_lab.studies.comparison.speeds import speed_band_error
from driver_lab.studies.places.learning import Learned, learn
from driver_lab.studies.study.cross_validation import folds_of, score
from driver_lab.studies.study.folds import Fold, Trial
from driver_lab.studies.study.rivals import against_rivals
from driver_lab.studies.survey import runs_on
from fitting import GpsOptions, read_rides
from fitting.places.stations import find_stations, split_runs
from fitting.rides import Run
from rail_kit.parallel import each

# Oslo's logs have no header.
OSLO = GpsOptions(columns={"time": 1, "latitude": 3, "longitude": 4})
LINES = {
    "kolkata": ("kolkata", None),
    "westfalen": ("westfalen", None),
    "austin": ("austin", None),
    "oslo-tram": ("oslo/tram.*", OSLO),
    "oslo-main-line": ("oslo/train.*", OSLO),
    "oslo-metro": ("oslo/metro.*", OSLO),
    "caltrain": ("caltrain", None),
}


def place(run: Run) -> tuple[str, ...]:
    """The same for both directions, so that a section cannot be learned from its reverse."""
    return tuple(sorted((run.origin, run.destination)))


def both_trials(work: tuple[Fold, set[tuple[str, ...]]]) -> tuple[Trial, list[Trial]]:
    """Fitted on all sections; and on either half, to drive the other on the bare line."""
    fold, half = work
    lines = fold.survey()
    fitted, held_out = runs_on(lines, fold.fitted), split_runs(fold.held_out, fold.stations)
    halves = []
    for side in (True, False):
        seen = [run for run in fitted if (place(run) in half) == side]
        if unseen := [run for run in held_out if (place(run) in half) != side]:
            bare = Learned(learn(seen, lines, fold.seed).model, lines)
            halves.append(fold.drive(lines, bare, unseen, seen))
    return fold.drive(lines, learn(fitted, lines, fold.seed), held_out), halves


def measure(name: str, options: argparse.Namespace) -> dict[str, float]:
    pattern, reading = LINES[name]
    found = read_rides(sorted(options.folder.glob(pattern)), options=reading).rides
    stations = find_stations(found)
    rides = [ride for ride in found if split_runs([ride], stations)]
    half = set(sorted({place(run) for run in split_runs(rides, stations)})[::2])
    folds = folds_of(rides, stations, 10, options.replications, options.seed)
    results = list(each(both_trials, [(fold, half) for fold in folds], label="", jobs=options.jobs))
    trials = [whole for whole, _ in results]
    observed, comparison = score(trials, options.seed)
    rivals, overall = against_rivals(comparison, observed), comparison.overall
    unseen = score([trial for _, own in results for trial in own], options.seed)[1].overall["mae_s"]
    speeds = [speed_band_error(t.runs, t.simulations["agent"]) for t in trials]
    return {
        "journeys": len(rides),
        "runs": rivals.at["supplement", "rides"],
        **{f"miss {driver}": miss for driver, miss in overall["mae_s"].items()},
        "miss low": overall.at["agent", "mae_s_low"],
        "miss high": overall.at["agent", "mae_s_high"],
        "CRPS": overall.at["agent", "crps_s"],
        "miss to history": rivals.at["history", "mae_ratio"],
        "CRPS to history": rivals.at["history", "crps_ratio"],
        "miss to supplement": rivals.at["supplement", "mae_ratio"],
        "in band": overall.at["agent", "coverage"],
        "unfitted to supplement": unseen["agent"] / unseen["supplement"],
        "speed error": pd.concat(speeds)["speed_error_kmh"].mean(),
    }


def verdicts(table: pd.DataFrame) -> bool:
    mean = np.exp(np.log(table).mean())
    banded = table.loc[table["runs"] >= 50, "in band"]
    targets = {
        "miss to history, the worst line": (table["miss to history"].max(), 0, 1.2),
        "miss to history": (mean["miss to history"], 0, 1.0),
        "CRPS to history": (mean["CRPS to history"], 0, 0.9),
        "miss to supplement": (mean["miss to supplement"], 0, 0.85),
        "unfitted to supplement": (mean["unfitted to supplement"], 0, 1.0),
        **{f"in band, {name}": (share, 0.82, 0.96) for name, share in banded.items()},
    }
    for name, (value, low, high) in targets.items():
        print(
            f"{'met' if low <= value <= high else 'MISSED':7}{name}: {value:.3f} ({low} to {high})"
        )
    return all(low <= value <= high for value, low, high in targets.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--lines", nargs="+", choices=LINES, default=list(LINES))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--replications", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    table = pd.DataFrame({name: measure(name, options) for name in options.lines}).T
    print(table.T.round(2).to_string())
    return int(not verdicts(table))


if __name__ == "__main__":
    sys.exit(main())
