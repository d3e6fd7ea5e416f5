"""How well each driver predicts real rides, leaving out one ride at a time.

    python benchmarks/accuracy.py FOLDER... [--jobs 2] [--replications 200] [--seed 0]

Each folder holds the GPS logs of one railway. The exit status says whether every target is met.
"""

import argparse
import sys
from pathlib import Path

import pandas as pd
from sklearn.linear_model import QuantileRegressor

from driver_agent import DRIVERS
from driver_lab.studies.comparison.matching import SECTION
from driver_lab.studies.comparison.speeds import speed_band_error
from driver_lab.studies.study.cross_validation import score
from driver_lab.studies.study.folds import Fold, Trial, learn
from driver_lab.studies.survey import runs_on
from fitting.logs.gps import read_rides
from fitting.places.stations import find_stations, split_runs
from fitting.rides import Run
from rail_kit.parallel import each


def place(run: Run) -> tuple[str, ...]:
    """The same for both directions, so that a section cannot be learned from its reverse."""
    return tuple(sorted((run.origin, run.destination)))


def both_trials(work: tuple[Fold, set[tuple[str, ...]]]) -> tuple[Trial, list[Trial]]:
    """With the driver fitted on all sections; and on either half, to drive the other."""
    fold, half = work
    lines = fold.survey()
    fitted, held_out = runs_on(lines, fold.fitted), split_runs(fold.held_out, fold.stations)
    halves = [
        fold.drive(
            lines,
            learn([run for run in fitted if (place(run) in half) == side], lines, fold.seed),
            unseen,
        )
        for side in (True, False)
        if (unseen := [run for run in held_out if (place(run) in half) != side])
    ]
    return fold.drive(lines, learn(fitted, lines, fold.seed), held_out), halves


def error_of_the_others_median(observed: pd.DataFrame) -> pd.Series:
    """NaN for a ride that is alone on its section."""

    def error(ride: pd.Series) -> float:
        same = (observed[SECTION] == ride[SECTION]).all(axis=1) & (observed["fold"] != ride["fold"])
        return abs(ride["driving_time_s"] - observed["driving_time_s"][same].median())

    return observed.apply(error, axis=1)


def error_with_hindsight(flat_out: pd.DataFrame) -> float:
    """That of the best line through flat-out's times, fitted to the very rides that are scored."""
    error = flat_out["error_s"]
    fastest = (flat_out["driving_time_s"] - error).to_frame()
    return (error - QuantileRegressor(alpha=0).fit(fastest, error).predict(fastest)).abs().mean()


def measure(folder: Path, options: argparse.Namespace) -> bool:
    found = read_rides(folder).rides
    stations = find_stations(found)
    rides = [ride for ride in found if split_runs([ride], stations)]
    half = set(sorted({place(run) for run in split_runs(rides, stations)})[::2])
    folds = [
        Fold(
            str(at),
            rides[:at] + rides[at + 1 :],
            [ride],
            stations,
            options.replications,
            options.seed,
        )
        for at, ride in enumerate(rides)
    ]
    results = list(each(both_trials, [(fold, half) for fold in folds], label="", jobs=options.jobs))
    trials = [whole for whole, _ in results]
    observed, comparison = score(trials, options.seed)
    table = comparison.overall[["mae_s", "mae_s_low", "mae_s_high", "crps_s", "coverage"]].copy()
    table["half_mae_s"] = score([t for _, own in results for t in own], options.seed)[1].overall[
        "mae_s"
    ]
    for driver in DRIVERS:
        bands = pd.concat(
            speed_band_error(t.runs, t.simulations[driver]) for t in trials if t.simulations[driver]
        )
        table.loc[driver, ["speed_kmh", "outside_kmh"]] = (
            bands[["speed_error_kmh", "outside_kmh"]].mean().to_numpy()
        )
    print(
        f"\n{folder.name}: {len(rides)} journeys, {len(observed)} rides, "
        f"{len(comparison.observed)} scored"
    )
    print(table.round(2).to_string())
    observed["others_s"] = error_of_the_others_median(observed)
    scored = comparison.rides.assign(miss=comparison.rides["error_s"].abs())
    return verdicts(
        table, scored.merge(observed.drop(columns="driver"), on=["train", "fold", *SECTION])
    )


def verdicts(table: pd.DataFrame, rides: pd.DataFrame) -> bool:
    agent, flat_out = table.loc["agent"], table.loc["flat-out"]
    paired = rides[(rides["driver"] == "agent") & rides["others_s"].notna()]
    print(
        f"on the {len(paired)} rides that share their section: "
        f"agent {paired['miss'].mean():.1f} s, "
        f"the median of the others {paired['others_s'].mean():.1f} s"
    )
    free = rides[rides["unplanned_stops"] == 0].groupby("driver")["miss"]
    print(
        f"on the {free.size()['agent']} rides without a stop between stations: "
        f"agent {free.mean()['agent']:.1f} s, flat-out {free.mean()['flat-out']:.1f} s"
    )
    hindsight = error_with_hindsight(rides[rides["driver"] == "flat-out"])
    print(f"flat-out plus the best supplement, with hindsight: {hindsight:.1f} s")
    targets = {
        "error / flat-out's": (agent["mae_s"] / flat_out["mae_s"], 0, 0.5),
        "error / the others' median's": (
            paired["miss"].mean() / paired["others_s"].mean(),
            0,
            1.15,
        ),
        "CRPS / paced's": (agent["crps_s"] / table.loc["paced", "crps_s"], 0, 1),
        "CRPS / tielman's": (agent["crps_s"] / table.loc["tielman", "crps_s"], 0, 1),
        "coverage": (agent["coverage"], 0.8, 0.97),
        "error on unseen sections / flat-out's": (
            agent["half_mae_s"] / flat_out["half_mae_s"],
            0,
            0.6,
        ),
    }
    for name, (value, low, high) in targets.items():
        print(
            f"{'met' if low <= value <= high else 'MISSED':7}{name}: {value:.2f} ({low} to {high})"
        )
    return all(low <= value <= high for value, low, high in targets.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--replications", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    met = [measure(folder, options) for folder in options.folders]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
