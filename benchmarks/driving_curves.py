"""Draws how `agent` drives a freight train, a metro and a high-speed train, early and late.

    python benchmarks/driving_curves.py docs/pictures/timekeeping.png

The lines and the last two trains are made up.
"""

import sys
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from msgspec import to_builtins
from timekeeping import METRO, clock

from driver_lab import Simulation, scenario_from, simulate
from rail_sim.timeline import Timeline

FAST = to_builtins(METRO) | {
    "mass_t": 450,
    "length_m": 200,
    "max_speed_kmh": 300,
    "max_traction_kn": 300,
    "max_power_kw": 8000,
    "resistance_kn": [3.5, 0.03, 0.00055],
    "service_deceleration": 0.6,
    "max_deceleration": 1.1,
}
# The stock, its kind, the length of its run, the limits and the gradients.
RUNS = {
    "Freight": (
        "freight",
        "freight",
        30_000,
        [[0, 80], [12_000, 40], [13_000, 80]],
        [[5000, 4], [8000, 0], [18_000, -8], [21_000, 0]],
    ),
    "Metro": ("metro", "sprinter", 1200, [[0, 80]], []),
    "High speed": (
        "fast",
        "intercity",
        120_000,
        [[0, 80], [2000, 300], [60_000, 200], [64_000, 300], [117_000, 80]],
        [[22_000, 12], [32_000, -20], [38_000, 0]],
    ),
}
SLACKS = {"late": (0.0, "#d55e00"), "10% slack": (0.1, "#0072b2"), "30% slack": (0.3, "#009e73")}


def drive(name: str, seconds: float, driver: str = "agent") -> Simulation:
    stock, kind, length, limits, gradients = RUNS[name]
    stations = [{"name": "A", "position_m": 0}, {"name": "B", "position_m": length}]
    calls = [{"station": "A", "departure": "0:00"}, {"station": "B", "arrival": clock(seconds)}]
    line = {"length_m": length, "speed_limits": limits, "gradients": gradients}
    tables = {
        "format": 1,
        "line": line | {"stations": stations},
        "stock": {"metro": to_builtins(METRO), "fast": FAST},
        "trains": [{"name": name, "stock": stock, "kind": kind, "calls": calls}],
    }
    return simulate(scenario_from(tables), driver=driver, trajectories=1)


def draw(axes: Axes, name: str) -> None:
    _, _, length, limits, gradients = RUNS[name]
    least = drive(name, 1, "flat-out").driving_times["driving_time_s"][0]
    places = np.linspace(0, length, 2000)
    starts, speeds = zip(*limits, (length, limits[-1][1]), strict=True)
    axes.step(np.array(starts) / 1000, speeds, where="post", color="0.3", lw=0.7, label="limit")
    for (start, rise), (end, _) in pairwise(gradients):
        if rise:
            axes.axvspan(start / 1000, end / 1000, color="0.93", lw=0)
            axes.text((start + end) / 2000, 3, f"{rise:+}‰", ha="center", color="0.4", size=8)
    for label, (slack, colour) in SLACKS.items():
        run = drive(name, least * (1 + slack) if slack else 1)
        ride = run.driving_times.iloc[0]
        label += f": {ride['driving_time_s']:.0f} s, {ride['energy_kwh']:.0f} kWh"
        speeds = 3.6 * Timeline(run.trajectories[0]).speed_at(places)
        axes.plot(places / 1000, speeds, color=colour, label=label)
    axes.set_title(f"{name}; flat-out takes {least:.0f} s", loc="left")
    axes.set(xlabel="km", ylabel="km/h", ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


if __name__ == "__main__":
    figure = Figure(figsize=(11, 8), layout="constrained")
    for axes, name in zip(figure.subplots(len(RUNS)), RUNS, strict=True):
        draw(axes, name)
    figure.savefig(sys.argv[1], dpi=90)
