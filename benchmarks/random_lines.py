"""Random congested lines, for the safety benchmark and its property test. All are synthetic."""

from itertools import pairwise
from random import Random
from typing import Any

from driver_agent import InputError
from rail_sim.layout import Layout
from rail_sim.scenario.format import scenario_from

Table = dict[str, Any]
START = 6 * 3600
_ENTRIES = ("departure", "departure", "departure", "pass")


def random_layout(seed: int, *, level: bool = False) -> Layout:
    """The first sound line that a seed gives. Only gradients make a draw unsound.

    Any train may be stopped anywhere, so a climb that it could take only at a run counts too.
    """
    random = Random(seed)
    while True:
        layout = _sound(_scenario(random, f"random {seed}", level))
        if layout and not needs_run_up(layout):
            return layout


def run_up_layout(seed: int) -> Layout:
    """One train alone, with a climb that it cannot start on and yet can get over."""
    random = Random(f"run-up {seed}")
    while True:
        tables = _scenario(random, f"run-up {seed}", False)
        line, train = tables["line"], tables["trains"][0]
        if random.random() < 0.8:
            tables["stock"][train["stock"]] = random_stock(random, "freight")
        stock = tables["stock"][train["stock"]]
        startable = (
            (stock["max_traction_kn"] - stock["resistance_kn"][0]) / stock["mass_t"] / 0.00981
        )
        foot, rise = random.uniform(0, line["length_m"]), random.uniform(1.0, 1.6) * startable
        crest = min(foot + random.uniform(100, 3000), line["length_m"])
        others = [each for each in line.get("gradients", []) if not foot <= each[0] <= crest]
        line["gradients"] = sorted([*others, [foot, rise], [crest, 0]])
        alone = tables | {"trains": [train | {"count": 1}], "holds": [], "checks": []}
        if (layout := _sound(alone)) and needs_run_up(layout):
            return layout


def needs_run_up(layout: Layout) -> bool:
    return any(
        not train.vehicle.starts_on(rise)
        for train in layout.trains
        for (start, rise), (end, _) in pairwise(train.way.profile.gradients)
        if end > train.calls[0].position and start < train.calls[-1].position
    )


def _sound(tables: Table) -> Layout | None:
    try:
        return Layout(scenario_from(tables))
    except InputError as error:
        if "cannot climb" not in str(error) and "cannot hold" not in str(error):
            raise
        return None


def _scenario(random: Random, name: str, level: bool) -> Table:
    line = _line(random, level)
    kinds = [
        random.choice(["intercity", "sprinter", "freight"]) for _ in range(random.randint(1, 3))
    ]
    tables = {
        "format": 1,
        "name": name,
        "line": line,
        "stock": {f"s{index}": random_stock(random, kind) for index, kind in enumerate(kinds)},
        "trains": [_service(random, line, index, kind) for index, kind in enumerate(kinds)],
        "rules": {
            "exit_signal_m": random.choice([30, 30, 30, 5, 12, 150]),
            "departs_on_better_than_yellow": random.random() < 0.2,
            "sight": "poor" if random.random() < 0.15 else "good",
            "mass": random.choice(["spread", "point"]),
        },
    }
    if "block_length_m" in line or "signals_m" in line:
        last = line.get("signals_m", [line["stations"][-1]["position_m"]])[-1]
        tables["holds"] = [
            {
                "position_m": random.uniform(0, last),
                "until": clock(START + random.uniform(0, 1500)),
            }
            for _ in range(random.randint(0, 3))
        ]
        line["restricted_signals"] = [
            _restricted(random, last) for _ in range(random.randint(0, 2))
        ]
    if random.random() < 0.5:
        tables["checks"] = [_check(random, line) for _ in range(random.randint(1, 6))]
        tables["habits"] = [_habit(random, line) for _ in range(random.randint(0, 4))]
    if random.random() < 0.2:
        start = random.uniform(0, line["length_m"])
        advised = random.uniform(30, 140)
        tables["advice"] = [{"from_m": start, "to_m": start + 3000, "speed_kmh": advised}]
    return tables


def _line(random: Random, level: bool) -> Table:
    positions = [random.choice([0.0, random.uniform(0, 1000)])]
    for _ in range(random.randint(2, 6)):
        gap = random.choice([300, *[random.uniform(800, 4000)] * 3, random.uniform(4000, 14000)])
        positions.append(round(positions[-1] + gap, 1))
    length = positions[-1] + random.choice([0, 500])
    speeds = [20, 30, 40, 60, 70, 80, 100, 100, 120, 130, 140, 140, 140, 160, 160, 200]
    line: Table = {
        "length_m": length,
        "stations": [
            {"name": f"S{index}", "position_m": at, "arrival": random.choice(["green", "red"])}
            for index, at in enumerate(positions)
        ],
        "speed_limits": [[at, random.choice(speeds)] for at in _points(random, length, 60, 7000)],
        "switches_m": _points(random, length, 50, 9000),
    }
    if not level and random.random() < 0.6:
        steepest = random.choice([3, 10, 25])
        starts = _points(random, length, 100, 3000)
        line["gradients"] = [[at, round(random.uniform(-steepest, steepest), 1)] for at in starts]
    if random.random() < 0.2:
        own = [[at, random.choice(speeds)] for at in _points(random, length, 60, 7000)]
        line["speed_limits_by_kind"] = {"freight": own}
    signalled = random.random()
    if signalled < 0.55:
        line["block_length_m"] = random.choice([250, 400, 800, 1200, 1500, 2500])
    elif signalled < 0.85:
        line["signals_m"] = [*_points(random, length, 60, 3000)[1:], length + 30]
    return line


def _points(random: Random, length: float, shortest: float, longest: float) -> list[float]:
    """From zero on, with short gaps as likely as long ones."""
    points = [0.0]
    while (at := points[-1] + shortest + (longest - shortest) * random.random() ** 2) < length - 1:
        points.append(round(at, 1))
    return points


def _check(random: Random, line: Table) -> Table:
    station = random.choice(line["stations"])["position_m"]
    beside = min(max(station + random.uniform(-80, 80), 0), line["length_m"])
    anywhere = random.uniform(0, line["length_m"])
    where = random.choice([{"position_m": anywhere}, {"position_m": beside}, {}])
    red_for = {"distribution": "exponential", "mean_s": random.choice([5, 60, 200])}
    return {**where, "share": random.random(), "red_for": red_for}


def _habit(random: Random, line: Table) -> Table:
    start = random.uniform(0, line["length_m"])
    return {
        "from_m": start,
        "to_m": start + random.uniform(10, 3000),
        "pace": random.choice([1, random.uniform(0.2, 1)]),
        "ease": random.uniform(-0.3, 0.5),
    }


def _restricted(random: Random, last: float) -> Table:
    aspect, number = random.choice(
        [("flashing_yellow", {}), ("flashing_green", {}), ("flashing_green", {"speed_kmh": 80})]
    )
    return {"position_m": random.uniform(0, last), "aspect": aspect, **number}


def random_stock(random: Random, kind: str) -> Table:
    heavy = kind == "freight"
    mass = random.uniform(800, 3000) if heavy else random.uniform(100, 600)
    service = random.uniform(0.2, 0.45) if heavy else random.uniform(0.35, 1.0)
    return {
        "mass_t": mass,
        "length_m": random.uniform(300, 740) if heavy else random.uniform(40, 330),
        "max_speed_kmh": random.choice([80, 100, 120] if heavy else [120, 140, 160, 200]),
        "max_traction_kn": mass * (random.uniform(0.1, 0.3) if heavy else random.uniform(0.4, 1.3)),
        "max_power_kw": mass * (random.uniform(1.5, 5) if heavy else random.uniform(4, 16)),
        "resistance_kn": [mass * random.uniform(0.008, 0.02), mass * 5e-5, mass * 2.5e-6],
        "service_deceleration": service,
        "max_deceleration": service * random.choice([1.0, 1.3, 1.8, 2.0]),
    }


def _service(random: Random, line: Table, index: int, kind: str) -> Table:
    stations = line["stations"]
    first = random.choice([0, 0, 0, random.randrange(len(stations) - 1)])
    time = START + random.uniform(0, 400)
    calls = [{"station": stations[first]["name"], random.choice(_ENTRIES): clock(time)}]
    timed, speed = random.random() < 0.6, random.uniform(10, 35)
    for before, station in zip(stations[first:], stations[first + 1 :], strict=False):
        time += 40 + (station["position_m"] - before["position_m"]) / speed
        if random.random() < 0.75:
            times = {"arrival": clock(time), "departure": clock(time + 45)} if timed else {}
            calls.append({"station": station["name"], **times})
            time += 45
        elif station is stations[-1] or random.random() < 0.5:
            calls.append({"station": station["name"], "pass": clock(time)})
    return {
        "name": f"T{index}",
        "stock": f"s{index}",
        "kind": kind,
        "every_s": random.choice([30, 90, 180, 300]),
        "count": random.randint(2, 5),
        "min_dwell_s": random.choice([0, 20, 42, 120]),
        "entry_delay": {"distribution": "exponential", "mean_s": 60},
        "extra_dwell": {"distribution": "gamma", "mean_s": 15, "sd_s": 25},
        "calls": calls,
    }


def clock(seconds: float) -> str:
    whole = int(seconds)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"
