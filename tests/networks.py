"""Small made-up networks, and runs on them that a separate checker has passed."""

from dataclasses import dataclass

import pandas as pd
from driving import START, clock
from track_checker import Checker

from driver_agent import Hub
from rail_sim.hosts import builtin
from rail_sim.hosts.outcome import Outcome
from rail_sim.layout import Layout
from rail_sim.occupation import occupations_of
from rail_sim.scenario.format import scenario_from


def track(name, start, end, length=3000, kmh=120, **more):
    keys = {"name": name, "from": start, "to": end, "length_m": length}
    return keys | {"speed_limits": [[0, kmh]]} | more


def station(name, west, east, platforms=2, length=400, kmh=120):
    """Its tracks are NAME1, NAME2 and so on. Where a node is None, they end at buffers."""
    return [
        track(
            f"{name}{number}",
            west or f"{name}{number} west",
            east or f"{name}{number} east",
            length,
            kmh,
            station=name,
            platform=str(number),
        )
        for number in range(1, platforms + 1)
    ]


def single_track(*loops, length=3000, ends=2):
    """From W by these stations, each with a loop, to E. The tracks between are s0, s1 and so on."""
    nodes = ["w", *(f"{name} {side}" for name in loops for side in "we"), "e"]
    tracks = station("W", None, "w", ends) + station("E", "e", None, ends)
    tracks += [track(f"s{at}", *nodes[2 * at : 2 * at + 2], length) for at in range(len(loops) + 1)]
    return tracks + [each for name in loops for each in station(name, f"{name} w", f"{name} e")]


def train(name, *calls, at=0, length=100, **more):
    """A call is a station's name or a table. `at` is in seconds after the start."""
    calls = [dict(call) if isinstance(call, dict) else {"station": call} for call in calls]
    if "pass" not in calls[0]:
        calls[0]["departure"] = clock(at)
    return {"name": name, "stock": f"{length} m", "calls": calls} | more


def network_tables(tracks, *trains, nodes=None, network=None, **top):
    stock = {
        each["stock"]: {
            "mass_t": 200,
            "length_m": float(each["stock"].removesuffix(" m")),
            "max_speed_kmh": 140,
            "max_traction_kn": 180,
            "max_power_kw": 2500,
            "resistance_kn": [2, 0.01, 0.0004],
            "service_deceleration": 0.6,
            "max_deceleration": 1.2,
        }
        for each in trains
    }
    whole = {"tracks": tracks, "nodes": nodes or {}} | (network or {})
    return {"format": 2, "network": whole, "stock": stock, "trains": list(trains)} | top


def network(*args, **keys):
    return scenario_from(network_tables(*args, **keys))


@dataclass
class Run:
    """Times are in seconds after the start."""

    layout: Layout
    outcome: Outcome
    messages: list

    def __post_init__(self):
        rows = [row for at in self.outcome.trajectories for row in occupations_of(self.layout, at)]
        self.occupations = pd.DataFrame(rows)

    def on(self, name, track):
        """When the train's head entered the track, and when its tail had left."""
        rows = self.occupations.query("train == @name and track == @track")
        assert len(rows), f"{name} never was on {track}"
        return rows["enters_s"].min() - START, rows["clears_s"].max() - START

    def tracks(self, name):
        return set(self.occupations.query("train == @name")["track"])

    def time(self, name, station, kind):
        calls = self.outcome.calls
        (call,) = [at for at in calls if (at.train, at.station, at.kind) == (name, station, kind)]
        return call.time_s - START

    def told(self, name, kind):
        return [at for at in self.messages if type(at) is kind and at.state.train == name]

    def held(self, name):
        """Seconds lost, by the other train."""
        rows = [
            at for at in self.outcome.delays if at.train == name and at.cause in ("train", "order")
        ]
        others = {row.other_train for row in rows}
        return {
            other: sum(at.delay_s for at in rows if at.other_train == other) for other in others
        }

    def times(self, name):
        return [call.time_s - START for call in self.outcome.calls if call.train == name]


def run(scenario, driver="flat-out", *, order=None, seed=0, **hub_options):
    layout, hub, messages = Layout(scenario), Hub(driver=driver, seed=seed, **hub_options), []

    def send(message):
        messages.append(message)
        return hub.send(message)

    kept = {"trajectories": True, "calls": True, "delays": True}
    outcome = builtin.run(layout, send, seed=seed, order=order, **kept)
    assert outcome.faults == []
    assert outcome.counters.finished == len(layout.trains)
    assert Checker(scenario.network).faults(outcome.trajectories) == []
    return Run(layout, outcome, messages)
