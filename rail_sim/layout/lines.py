"""The lines of a scenario laid on its network, for trains that get one trip at a time."""

from typing import NamedTuple

from msgspec.structs import replace

from driver_agent.errors import InputError
from rail_sim.layout.layout import Layout
from rail_sim.layout.legs.routing import Listed
from rail_sim.layout.stint import Stint
from rail_sim.layout.timetable import PlannedTrain, later
from rail_sim.layout.workings import Member
from rail_sim.network.moves import END, Berth
from rail_sim.scenario.format import Call, NetworkScenario, Service, ServiceLine
from rail_sim.scenario.soundness import require


class Heading(NamedTuple):
    """A line in one direction, by the terminal that it leaves from."""

    line: str
    origin: str


class LineLayout(Layout):
    """It has no timetable. Each trip is routed together with a provisional one back.

    That gives the rule against deadlock an end to work to, and a platform that allows a turn.
    """

    def __init__(self, scenario: NetworkScenario) -> None:
        super().__init__(scenario)
        self.sidings = _sidings(scenario)  # the terminals that have them
        self._patterns: dict[Heading, PlannedTrain] = {}
        self._turned: dict[tuple[Berth, Heading], Berth | None] = {}
        for index, line in enumerate(scenario.lines):
            out, back = (service_of(line, line.stations[::step]) for step in (1, -1))
            self._lay(out, back, f"lines[{index}]")
            self._lay(back, out, f"lines[{index}]")

    def _read_trains(self, workings: list[list[Member]]) -> list[PlannedTrain]:
        return []

    def _lay(self, service: Service, back: Service, key: str) -> None:
        try:
            legs, calls = self.plan([Listed(service, key), Listed(back, key)])[0]
        except InputError as error:
            place, _, reason = str(error).partition(": ")
            raise InputError(f"{key if '.calls' in place else place}: {reason}") from error
        pattern = PlannedTrain("", service, self.vehicles[service.stock], legs, calls, 0, 0, None)
        self._patterns[Heading(service.name, calls[0].station)] = pattern

    def trip(
        self, heading: Heading, name: str, unit: int, departure: float, driver: str
    ) -> PlannedTrain:
        """`unit` numbers the vehicle, which is one working through all its trips."""
        pattern = self._patterns[heading]
        return pattern._replace(
            name=name,
            service=replace(pattern.service, driver=driver),
            calls=(later(pattern.calls[0], departure), *pattern.calls[1:]),
            number=unit,
            working=unit,
        )

    def lines_after(self, heading: Heading, berth: Berth | None = None) -> list[str]:
        """Those that a train can take from where this trip has ended, or else would end.

        They have its stock, and the track leads on to them from its platform.
        """
        own = self._patterns[heading]
        here = own.legs[-1].moves[-1].to if berth is None or berth.place is END else berth
        return [
            other.line
            for other, pattern in self._patterns.items()
            if other.origin == own.calls[-1].station
            and pattern.vehicle is own.vehicle
            and self.turned_for(here, other) is not None
        ]

    def setting_off(self, berth: Berth, trip: PlannedTrain) -> Stint:
        """The first leg of a trip, for a train that has it ahead at this berth."""
        best = berth.best()
        assert best is not None
        return self.stint(trip, 0, berth, [best])

    def turned_for(self, berth: Berth, heading: Heading) -> Berth | None:
        """The same place, with this trip ahead in place of the provisional one."""
        if (berth, heading) not in self._turned:
            pattern = self._patterns[heading]
            first = pattern.legs[0].berth.goal
            assert first is not None
            wish = Berth(berth.place, first.following, berth.trail, berth.position, berth.short)
            wish.just_stopped, wish.may_go_on = berth.just_stopped, berth.may_go_on
            routing, kind = self.network.routing, pattern.service.kind
            routed = routing.avoiding(frozenset(), wish, pattern.vehicle, kind)
            self._turned[berth, heading] = None if routed is wish else routed
        return self._turned[berth, heading]


def _sidings(scenario: NetworkScenario) -> frozenset[str]:
    ends = {line.name: (line.stations[0], line.stations[-1]) for line in scenario.lines}
    terminals = list(dict.fromkeys(name for pair in ends.values() for name in pair))
    given, key = scenario.dispatching.sidings, "dispatching.sidings"
    for name in given or ():
        require(
            name in terminals, key, f"no line ends at {name!r}; choose from {', '.join(terminals)}"
        )
    sidings = frozenset(terminals if given is None else given)
    for line, (first, last) in ends.items():
        reason = f"the trains of line {line!r} need sidings to start from, at {first!r} or {last!r}"
        require(first in sidings or last in sidings, key, reason)
    return sidings


def heading_of(trip: PlannedTrain) -> Heading:
    return Heading(trip.service.name, trip.calls[0].station)


def service_of(line: ServiceLine, stations: tuple[str, ...], departure: str = "00:00") -> Service:
    calls = [Call(station=name, min_dwell_s=line.dwells_s.get(name)) for name in stations]
    return Service(
        name=line.name,
        stock=line.stock,
        kind=line.kind,
        calls=(replace(calls[0], departure=departure), *calls[1:]),
        min_dwell_s=line.min_dwell_s,
        extra_dwell=line.extra_dwell,
    )
