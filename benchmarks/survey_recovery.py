"""How much of a known line and train the survey recovers from synthetic GPS logs.

python benchmarks/survey_recovery.py
"""

import tempfile
from pathlib import Path
from random import Random

import numpy as np

from driver_lab.studies.survey import survey_rides
from driver_lab.studies.synthetic.gps import csv_log
from fitting.logs.gps import read_rides
from fitting.rides import Ride
from rail_sim.layout.vehicle import Vehicle
from rail_sim.replications.simulation import simulate
from rail_sim.scenario.format import Scenario, scenario_from

LINES = 8
RIDES = (1, 3, 12)


def known_line(seed: int) -> Scenario:
    """Five sections: the first has a slow throat at each end, and two a restriction halfway."""
    random = Random(seed)
    top = random.choice([100, 120, 140])
    at = np.cumsum([0, *(random.randrange(4000, 9000, 100) for _ in range(5))]).tolist()
    limits = [(0, random.choice([30, 40])), (500, top)]
    limits += [(at[1] - 700, random.choice([40, 50, 60])), (at[1], top)]
    for section in (2, 4):
        middle = (at[section] + at[section + 1]) // 2
        limits += [(middle - 400, random.choice([40, 60, 70])), (middle + 400, top)]
    stations = [{"name": f"S{index}", "position_m": place} for index, place in enumerate(at)]
    calls = [{"station": station["name"]} for station in stations]
    calls[0]["departure"] = "08:00"
    stock = {
        "mass_t": 180,
        "length_m": 100,
        "max_speed_kmh": 160,
        "max_traction_kn": random.randrange(120, 200),
        "max_power_kw": random.randrange(1600, 2800),
        "resistance_kn": [2.8, 0.02, 0.0007],
        "service_deceleration": 0.7,
        "max_deceleration": 1.2,
    }
    return scenario_from(
        {
            "format": 1,
            "line": {"length_m": at[-1], "speed_limits": limits, "stations": stations},
            "stock": {"unit": stock},
            "trains": [{"name": "T", "stock": "unit", "calls": calls}],
        }
    )


def logged_rides(scenario: Scenario, count: int, driver: str = "agent") -> list[Ride]:
    simulation = simulate(scenario, driver=driver, replications=count, trajectories=count)
    with tempfile.TemporaryDirectory() as folder:
        for number, trajectory in enumerate(simulation.trajectories):
            Path(folder, f"{number:03}.csv").write_text(csv_log(trajectory, line=scenario.line))
        return read_rides(folder).rides


def limits_at(scenario: Scenario, where: np.ndarray) -> np.ndarray:
    starts, limits = np.transpose(scenario.line.speed_limits)
    return limits[np.searchsorted(starts, where, "right") - 1]


def score(known: Scenario, found: Scenario) -> list[float]:
    where = np.arange(0, known.line.length_m, 10)
    miss = limits_at(found, where) - limits_at(known, where)
    starts, limits = np.transpose(known.line.speed_limits)
    middles = (starts + np.append(starts[1:], known.line.length_m))[limits < limits.max()] / 2
    restrictions = np.abs(limits_at(found, middles) - limits_at(known, middles)) <= 5
    true, surveyed = (Vehicle("", *each.stock.values()) for each in (known, found))
    traction = [surveyed.traction(speed) / true.traction(speed) for speed in (10, 15, 20)]
    length = abs(found.line.length_m / known.line.length_m - 1)
    shares = [np.mean(np.abs(miss) <= 5), np.mean(miss < -5), restrictions.mean()]
    return [*shares, np.mean(traction), surveyed.resistance(25) / true.resistance(25), length]


def main() -> None:
    print("Driver   Rides  Within 5 km/h  Too low  Restrictions  Traction  Resistance  Length off")
    for driver in ("agent", "tielman"):
        lines = [known_line(seed) for seed in range(LINES)]
        rides = [logged_rides(line, max(RIDES), driver) for line in lines]
        for count in RIDES:
            found = [survey_rides(each[:count])[0] for each in rides]
            means = np.mean([score(*pair) for pair in zip(lines, found, strict=True)], axis=0)
            cells = (f"{x:{w}.1%}" for x, w in zip(means, (15, 9, 14, 10, 12, 12), strict=True))
            print(f"{driver:8}{count:6}{''.join(cells)}")


if __name__ == "__main__":
    main()
