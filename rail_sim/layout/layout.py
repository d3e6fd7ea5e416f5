"""A sound scenario, worked out in SI units for the hosts."""

from bisect import bisect_left
from collections.abc import Sequence
from copy import copy
from threading import RLock

from msgspec.structs import replace

from driver_agent.errors import InputError
from driver_agent.messages import ScenarioSettings, Train
from rail_kit.collector import collector_paused
from rail_sim.layout.legs.leg import Leg
from rail_sim.layout.legs.on_line import OnLine
from rail_sim.layout.legs.on_network import ClosedTracks, OnNetwork
from rail_sim.layout.legs.routing import Listed
from rail_sim.layout.stint import RunningTimes, Stint
from rail_sim.layout.timetable import PlannedCall, PlannedTrain, later, read_calls
from rail_sim.layout.vehicle import Vehicle
from rail_sim.layout.way import Way
from rail_sim.layout.workings import Member, workings_of
from rail_sim.network.moves import Berth, Move
from rail_sim.scenario.format import AnyScenario, NetworkScenario, Service
from rail_sim.scenario.soundness import require
from rail_sim.scenario.stock import library

_Plan = tuple[tuple[Leg, ...], tuple[PlannedCall, ...]]


class Planner:
    """Lays services on the railway of a scenario, whether or not they are among its trains.

    Raises InputError, with the key and the reason, for what is unsound.
    """

    def __init__(self, scenario: AnyScenario) -> None:
        self.scenario = scenario
        self.rules = scenario.rules
        self.railway = (
            OnNetwork(scenario) if isinstance(scenario, NetworkScenario) else OnLine(scenario)
        )
        self.vehicles: dict[str, Vehicle] = {}
        self._running_times = RunningTimes()

    @property
    def line(self) -> OnLine:
        if not isinstance(self.railway, OnLine):
            raise InputError("this needs a scenario with a [line], and it has a [network]")
        return self.railway

    @property
    def network(self) -> OnNetwork:
        if not isinstance(self.railway, OnNetwork):
            raise InputError("this needs a scenario with a [network], and it has a [line]")
        return self.railway

    def vehicle(self, name: str, key: str) -> Vehicle:
        if name not in self.vehicles:
            known = self.scenario.stock if name in self.scenario.stock else library()
            choices = ", ".join({**self.scenario.stock, **known})
            require(name in known, f"{key}.stock", f"there is no {name!r}; choose from {choices}")
            self.vehicles[name] = Vehicle(name, known[name])
        return self.vehicles[name]

    def start_of(self, working: Sequence[Listed]) -> Berth:
        vehicle = self.vehicle(working[0].service.stock, working[0].key)
        return self.network.routing.start(working, vehicle)

    def plan(self, working: Sequence[Listed]) -> list[_Plan]:
        """The legs and calls of each of these services, which become one another."""
        vehicle, railway = self.vehicle(working[0].service.stock, working[0].key), self.railway
        berth = self.start_of(working) if isinstance(railway, OnNetwork) else None
        plans = []
        for service, key in working:
            calls, first = read_calls(service, self.rules, key), 0
            legs: list[Leg] = []
            while first < len(calls) - 1:
                if berth is None:
                    legs.append(self.line.leg(service, vehicle))
                else:
                    legs.append(self.network.best_leg(berth, vehicle, service.kind))
                    berth = legs[-1].moves[-1].to
                self._running_times.place(calls, service, legs[-1], first, key)
                first += len(legs[-1].halts) - 1
            plans.append((tuple(legs), tuple(calls)))
        return plans

    def stint(self, train: PlannedTrain, first: int, start: Berth, begun: Sequence[Move]) -> Stint:
        """The train from its call `first`, on the leg that begins at `start` with these moves."""
        leg = self.network.leg(start, begun, train.vehicle, train.service.kind)
        if leg in train.legs:
            return Stint(train, leg, first, train.calls)
        calls = list(train.calls)
        self._running_times.place(calls, train.service, leg, first, None)
        return Stint(train, leg, first, calls)


class Layout(Planner):
    """`trains` is in order of name, so that the order in the file decides nothing."""

    @collector_paused()
    def __init__(self, scenario: AnyScenario) -> None:
        super().__init__(scenario)
        railway = self.railway
        on_network = isinstance(railway, OnNetwork)
        self.zones = len(self.network.graph.zones if on_network else self.line.blocks)
        self.closures: list[ClosedTracks] = self.network.closures if on_network else []
        self.in_use = RLock()  # ways are worked out as trains need them, by one thread at a time
        self.trains = self._read_trains(workings_of(scenario))

    @property
    def cautions(self) -> list[str]:
        """What is sound, but voids results that a reader would take at face value."""
        unseparated = not self.zones and len(self.trains) > 1
        return ["the line has no signals, so its trains run through each other"] * unseparated

    def with_trains(self, services: Sequence[Service]) -> "Layout":
        """Other trains on the same railway, which is not worked out again."""
        twin = copy(self)
        twin.scenario = replace(self.scenario, trains=tuple(services))
        twin.trains = twin._plan_trains(workings_of(twin.scenario))
        return twin

    def _read_trains(self, workings: list[list[Member]]) -> list[PlannedTrain]:
        reason = "there are none, only [[lines]]; run those with `driver-agent dispatch`"
        require(workings, "trains", reason)
        if isinstance(self.railway, OnNetwork):
            self.railway.expect(self.start_of(listed) for listed in _patterns(workings).values())
        return self._plan_trains(workings)

    def _plan_trains(self, workings: list[list[Member]]) -> list[PlannedTrain]:
        plans = {pattern: self.plan(listed) for pattern, listed in _patterns(workings).items()}
        names = sorted(member.name for working in workings for member in working)
        numbers = {name: number for number, name in enumerate(names)}
        trains = []
        for working in workings:
            own = [numbers[member.name] for member in working]
            for index, (legs, calls) in enumerate(plans[_pattern(working)]):
                name, (service, _), by = working[index]
                calls = tuple(later(call, by) for call in calls) if by else calls
                becomes = own[index + 1] if index + 1 < len(own) else None
                vehicle = self.vehicles[service.stock]
                trains.append(
                    PlannedTrain(name, service, vehicle, legs, calls, own[index], own[0], becomes)
                )
        return sorted(trains, key=lambda train: train.number)

    def way_of(self, train: str, stock: str) -> Way:
        """Of the train with this name; of a stranger, that of a train with its stock."""
        index = bisect_left(self.trains, train, key=lambda each: each.name)
        if index < len(self.trains) and self.trains[index].name == train:
            return self.trains[index].way
        return next(each.way for each in self.trains if each.vehicle.name == stock)

    def after(self, stint: Stint) -> Stint:
        """What is best for a train, or the one that it becomes, from where this leg has it turn."""
        train, first, berth = stint.train, stint.last, stint.leg.moves[-1].to
        if first == len(train.calls) - 1:
            train, first = self.trains[train.becomes or 0], 0
        best = berth.best()
        assert best is not None
        return self.stint(train, first, berth, [best])

    def settings(self, time_step: float) -> ScenarioSettings:
        rules = self.rules
        return ScenarioSettings(
            departs_on_better_than_yellow=rules.departs_on_better_than_yellow,
            time_step=time_step,
            reports_rest=True,
            good_sight=rules.sight == "good",
            exit_signal_distance=rules.exit_signal_m,
            red_margin=rules.red_margin_m,
            stop_window=rules.stop_window_m,
        )


def _patterns(workings: list[list[Member]]) -> dict[tuple[str, ...], list[Listed]]:
    return {_pattern(each): [member.listed for member in each] for each in workings}


def _pattern(working: list[Member]) -> tuple[str, ...]:
    return tuple(member.listed.key for member in working)


def describe(stint: Stint, replication: int) -> Train:
    """A train as the hub is told of it."""
    train, vehicle = stint.train, stint.train.vehicle
    return Train(
        name=train.name,
        length=vehicle.length,
        max_deceleration=vehicle.max_deceleration,
        plan=stint.plan(),
        kind=train.service.kind,
        replication=replication,
        top_speed=vehicle.top_speed,
        service_deceleration=vehicle.service_deceleration,
        braking_criterion=max(vehicle.criterion, 0.01),
        starting_acceleration=vehicle.traction(0.0),
        resistance=vehicle.resistance_terms,
        rotating_mass_factor=vehicle.rotating_mass_factor,
        driver=train.service.driver,
        traction=vehicle.traction_curve,
    )


def unroutable(scenario: NetworkScenario) -> dict[str, str]:
    """The services that could not run even alone, by name and with the reason."""
    planner, reasons = Planner(scenario), {}
    for index, service in enumerate(scenario.trains):
        try:
            planner.plan([Listed(service, f"trains[{index}]")])
        except InputError as error:
            reasons[service.name] = str(error).partition(": ")[2]
    return reasons
