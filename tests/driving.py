"""Small synthetic lines, and what happened on them."""

import math
from dataclasses import dataclass
from itertools import pairwise

import msgspec

from driver_agent import Hub, Pace, Settings, load_model
from rail_sim.hosts import builtin
from rail_sim.hosts.outcome import Outcome
from rail_sim.layout import Layout
from rail_sim.scenario.format import scenario_from

START = 6 * 3600
HUMANS = ["agent", "tielman"]
PUBLISHED = load_model()
# A style that holds the limit, so that a test sees one manoeuvre and nothing else.
HOLDING = {
    "styles": {"hold": lambda run: Pace(run.top)},
    "settings": Settings(style_shares={"hold": 1}),
}
UNIT = {
    "mass_t": 300,
    "length_m": 160,
    "max_speed_kmh": 160,
    "max_traction_kn": 260,
    "max_power_kw": 3500,
    "resistance_kn": [4, 0.02, 0.0006],
    "service_deceleration": 0.66,
    "max_deceleration": 1.2,
}
HEAVY = UNIT | {
    "mass_t": 1400,
    "length_m": 600,
    "max_speed_kmh": 100,
    "max_traction_kn": 400,
    "max_power_kw": 5000,
    "resistance_kn": [18, 0.05, 0.004],
    "service_deceleration": 0.35,
    "max_deceleration": 0.6,
}


def tables(stations=(0, 10_000), limits=((0, 140),), *, stock=UNIT, train=(), top=(), **line):
    """Stations are A, B and so on. One train T calls at all of them, and leaves at 06:00."""
    named = [{"name": chr(65 + index), "position_m": at} for index, at in enumerate(stations)]
    calls = [{"station": station["name"]} for station in named]
    calls[0]["departure"] = "06:00"
    return {
        "format": 1,
        "line": {"length_m": stations[-1], "stations": named, "speed_limits": limits, **line},
        "stock": {"unit": stock},
        "trains": [{"name": "T", "stock": "unit", "calls": calls, **dict(train)}],
        **dict(top),
    }


def line(*args, **keys):
    return scenario_from(tables(*args, **keys))


def clock(seconds_after_start):
    minutes, seconds = divmod(START + seconds_after_start, 60)
    return f"{int(minutes // 60):02}:{int(minutes % 60):02}:{seconds:06.3f}"


def hold(position, seconds_after_start):
    return {"holds": [{"position_m": position, "until": clock(seconds_after_start)}]}


def model_with(base=PUBLISHED, **values):
    """Distributions that always give one value, and constants with another."""
    replace = msgspec.structs.replace
    distributions, constants = dict(base.distributions), dict(base.constants)
    for name, value in values.items():
        if name in constants:
            constants[name] = replace(constants[name], value=value)
            continue
        fixed = {"shift": 0, "scale": 1, "low": None, "high": None}
        distributions[name] = replace(
            distributions[name], family="normal", parameters=(value, 0), **fixed
        )
    return replace(base, distributions=distributions, constants=constants)


@dataclass
class Drive:
    """The figures are those of the first train."""

    outcome: Outcome
    decisions: list
    exchanges: list

    @property
    def points(self):
        return self.outcome.trajectories[0].points

    @property
    def time(self):
        return self.outcome.rides[0].driving_time_s

    def kmh_at(self, position):
        point = [point for point in self.points if point.position <= position][-1]
        gained = 2 * point.acceleration * (position - point.position)
        return 3.6 * math.sqrt(max(point.speed**2 + gained, 0))

    def kmh_between(self, start, end):
        inner = [3.6 * point.speed for point in self.points if start < point.position < end]
        return [self.kmh_at(start), *inner, self.kmh_at(end)]

    def phases(self, start=-math.inf, end=math.inf):
        """The first point of each phase."""
        changes = [self.points[0], *(b for a, b in pairwise(self.points) if a.phase != b.phase)]
        return [point for point in changes if start <= point.position < end]

    def first(self, phase, after=-math.inf):
        return next(point for point in self.phases(after) if point.phase == phase)

    def by_rule(self, situation, rule):
        return [each for each in self.decisions if (each.situation, each.rule) == (situation, rule)]

    def check(self):
        counters = self.outcome.counters
        assert (self.outcome.faults, counters.finished) == ([], counters.trains)
        return self


def drive(scenario, driver="agent", *, model=PUBLISHED, seed=0, through=None, **hub_options):
    """`through(send, message)` stands between the host and the hub."""
    decisions, exchanges = [], []
    hub = Hub(model, driver=driver, seed=seed, trace=decisions.append, **hub_options)

    def send(message):
        reply = through(hub.send, message) if through else hub.send(message)
        exchanges.append((message, reply))
        return reply

    layout = scenario if isinstance(scenario, Layout) else Layout(scenario)
    return Drive(builtin.run(layout, send, seed=seed, trajectories=True), decisions, exchanges)
