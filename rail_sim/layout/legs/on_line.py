"""A line as the simplest network: one track, one direction, and a zone per block."""

import math
from bisect import bisect_left
from itertools import pairwise

from driver_agent.messages import TrainKind
from driver_agent.railway import KMH
from rail_sim.layout.legs.leg import Halt, Leg
from rail_sim.layout.profile import Profile
from rail_sim.layout.signalling import place_signals, signal_at_or_after
from rail_sim.layout.times import read_moment
from rail_sim.layout.vehicle import Vehicle
from rail_sim.layout.way import Way
from rail_sim.network.lanes import Span
from rail_sim.network.moves import SIGNAL, Berth, Move, zones_of
from rail_sim.scenario.format import Scenario, Service
from rail_sim.scenario.soundness import check_scenario


class OnLine:
    """Zone k lies before signal k. Without signals there is none, and trains ignore one another.

    `profile` is the track's own. Each train has its own way over it.
    """

    def __init__(self, scenario: Scenario) -> None:
        check_scenario(scenario)
        self.scenario = scenario
        self.signals = place_signals(scenario)
        self.profile = Profile(scenario.line, scenario.line.speed_limits, self.signals)
        self.holds = self._read_holds()
        edges = enumerate(pairwise([-math.inf, *self.signals, math.inf]))
        self.blocks = [Span(start, end, zone) for zone, (start, end) in edges if self.signals]
        self._berth = Berth(SIGNAL)
        self._moves = [Move(self._berth, [block], [block.zone], 0, True) for block in self.blocks]
        self._stations = {station.name: station for station in scenario.line.stations}
        self._ways: dict[tuple[str, TrainKind], Way] = {}
        self._legs: dict[object, Leg] = {}

    def next_signal(self, position: float) -> int:
        """The index of the first signal that a head at `position` has not passed."""
        return bisect_left(self.signals, position)

    def leg(self, service: Service, vehicle: Vehicle) -> Leg:
        way = self._way(vehicle, service.kind)
        calls = tuple((call.station, call.passing is None) for call in service.calls)
        if (way, calls) not in self._legs:
            self._legs[way, calls] = self._lay(way, calls)
        return self._legs[way, calls]

    def _way(self, vehicle: Vehicle, kind: TrainKind) -> Way:
        if (vehicle.name, kind) not in self._ways:
            scenario = self.scenario
            way = Way(scenario.line, scenario.rules, scenario.habits, self.signals, vehicle, kind)
            self._ways[vehicle.name, kind] = way
        return self._ways[vehicle.name, kind]

    def _lay(self, way: Way, calls: tuple[tuple[str, bool], ...]) -> Leg:
        halts = []
        for index, (name, stops) in enumerate(calls):
            station = self._stations[name]
            on_red = stops and index > 0 and station.arrival == "red"
            halts.append(Halt(station.position_m, stops, on_red, name))
        leg = Leg(way, halts, fixed=True)
        tail = self.next_signal(leg.start - way.vehicle.length)
        under = self.blocks[tail : leg.base + 1]
        leg.add(Move(self._berth, under, zones_of(under), 0, False))
        for move in self._moves[leg.base + 1 :]:
            leg.add(move)
        leg.holds = self.holds
        leg.advice = [(at.from_m, at.to_m, at.speed_kmh * KMH) for at in self.scenario.advice]
        return leg

    def _read_holds(self) -> dict[int, float]:
        holds: dict[int, float] = {}
        for number, hold in enumerate(self.scenario.holds):
            index = signal_at_or_after(self.signals, hold.position_m, f"holds[{number}]")
            until = read_moment(hold.until, self.scenario, f"holds[{number}].until")
            holds[index] = max(until, holds.get(index, 0.0))
        return holds
