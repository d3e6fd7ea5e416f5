"""A sound scenario, worked out in SI units for the hosts."""

import math
from bisect import bisect_left

from driver_agent.messages import (
    PlanActivity,
    ScenarioSettings,
    Signal,
    Switch,
    Train,
    TrainKind,
)
from driver_agent.railway import KMH
from rail_sim.layout.profile import Profile
from rail_sim.layout.signalling import place_signals, signal_at_or_after
from rail_sim.layout.timetable import PlannedCall, PlannedTrain, read_calls, read_time, repeat
from rail_sim.layout.vehicle import Vehicle
from rail_sim.layout.way import Way
from rail_sim.scenario.format import DAY, Scenario, Service
from rail_sim.scenario.soundness import check_scenario, require
from rail_sim.scenario.stock import library


class Layout:
    """Raises InputError, with the key and the reason, if the scenario is unsound.

    `profile` is the track's own. Each train has its `way` over it.
    """

    def __init__(self, scenario: Scenario) -> None:
        check_scenario(scenario)
        self.scenario = scenario
        self.rules = scenario.rules
        self.signals = place_signals(scenario)
        self.switches = [
            Switch(index, at) for index, at in enumerate(sorted(set(scenario.line.switches_m)))
        ]
        self.profile = Profile(scenario.line, scenario.line.speed_limits, self.signals)
        self.vehicles: dict[str, Vehicle] = {}
        self._ways: dict[tuple[str, TrainKind], Way] = {}
        self._running_times: dict[tuple[Way, float, float, float, float], float] = {}
        self.trains = self._read_trains()
        # A red this many signals ahead, or more, matters to no train.
        self.horizon = max(way.signalling.horizon for way in self._ways.values())
        self.holds = self._read_holds()
        self.advice = [(each.from_m, each.to_m, each.speed_kmh * KMH) for each in scenario.advice]

    @property
    def cautions(self) -> list[str]:
        """What is sound, but voids results that a reader would take at face value."""
        unseparated = not self.signals and len(self.trains) > 1
        return ["the line has no signals, so its trains run through each other"] * unseparated

    def _read_trains(self) -> list[PlannedTrain]:
        """In order of name, so that the order in the file decides nothing."""
        trains: dict[str, PlannedTrain] = {}
        for index, service in enumerate(self.scenario.trains):
            key = f"trains[{index}]"
            vehicle = self._vehicle(service, key)
            way = self._way(vehicle, service.kind)
            calls = read_calls(service, self.scenario, key)
            calls[0] = _with_entry_speed(calls, service, vehicle, way)
            for train in repeat(service, vehicle, way, self._time_runs(calls, vehicle, way, key)):
                require(train.name not in trains, f"{key}.name", f"two trains are {train.name!r}")
                trains[train.name] = train
        return [trains[name] for name in sorted(trains)]

    def _vehicle(self, service: Service, key: str) -> Vehicle:
        name = service.stock
        if name not in self.vehicles:
            known = self.scenario.stock if name in self.scenario.stock else library()
            choices = ", ".join({**self.scenario.stock, **known})
            require(name in known, f"{key}.stock", f"there is no {name!r}; choose from {choices}")
            self.vehicles[name] = Vehicle(name, known[name])
        return self.vehicles[name]

    def _way(self, vehicle: Vehicle, kind: TrainKind) -> Way:
        if (vehicle.name, kind) not in self._ways:
            self._ways[vehicle.name, kind] = Way(self.scenario, self.signals, vehicle, kind)
        return self._ways[vehicle.name, kind]

    def _time_runs(
        self, calls: list[PlannedCall], vehicle: Vehicle, way: Way, key: str
    ) -> list[PlannedCall]:
        start, speed = calls[0].position, calls[0].entry_speed
        for index, call in enumerate(calls):
            if index > 0 and (call.stops or index == len(calls) - 1):
                end = call.position
                end_speed = 0.0 if call.stops else way.passing_speed(end)
                run = (way, start, end, speed, end_speed)
                if run not in self._running_times:
                    self._running_times[run] = way.profile.minimum_running_time(
                        vehicle, start, end, key, speed, end_speed
                    )
                calls[index] = call._replace(minimum_running_time=self._running_times[run])
                start, speed = end, 0.0
        return calls

    def _read_holds(self) -> dict[int, float]:
        """Until when each held signal stays red. A time long before any train is next day's."""
        first = min(train.calls[0].departure or 0.0 for train in self.trains)
        holds: dict[int, float] = {}
        for number, hold in enumerate(self.scenario.holds):
            index = signal_at_or_after(self.signals, hold.position_m, f"holds[{number}]")
            until = read_time(hold.until, f"holds[{number}].until")
            until += DAY if until <= first - DAY / 2 else 0.0
            holds[index] = max(until, holds.get(index, 0.0))
        return holds

    def next_signal(self, position: float) -> int:
        """The index of the first signal that a head at `position` has not passed."""
        return bisect_left(self.signals, position)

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

    def describe(self, train: PlannedTrain, replication: int) -> Train:
        """A train as the hub is told of it."""
        vehicle = train.vehicle
        return Train(
            name=train.name,
            length=vehicle.length,
            max_deceleration=vehicle.max_deceleration,
            plan=self._plan(train.calls),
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

    def _plan(self, calls: tuple[PlannedCall, ...]) -> tuple[PlanActivity, ...]:
        plan = []
        for index, call in enumerate(calls):
            name, at, minimum = call.station, call.position, call.minimum_running_time
            if not call.stops:
                plan.append(PlanActivity("pass", name, call.arrival, None, at, minimum))
                continue
            if index > 0:
                number = self.next_signal(at)
                signal = (
                    Signal(number, self.signals[number]) if number < len(self.signals) else None
                )
                plan.append(
                    PlanActivity("arrival", name, call.arrival, signal, at, minimum, call.min_dwell)
                )
            if index < len(calls) - 1:
                plan.append(PlanActivity("departure", name, call.departure, None, at))
        return tuple(plan)


def _with_entry_speed(
    calls: list[PlannedCall], service: Service, vehicle: Vehicle, way: Way
) -> PlannedCall:
    """A train that passes its first call does so as fast as it wishes, can and may."""
    first, wish = calls[0], service.calls[0].speed_kmh
    if first.stops:
        return first
    stop = next((call.position for call in calls if call.stops), math.inf)
    wanted = vehicle.level_speed() if wish is None else wish * KMH
    return first._replace(entry_speed=min(wanted, way.passing_speed(first.position, stop)))
