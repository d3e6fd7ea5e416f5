"""A train on one leg: its calls there, their least running times, and what its driver is told."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import Final

from driver_agent.messages import PlanActivity, Signal
from driver_agent.railway import KMH
from rail_sim.layout.legs.leg import Leg
from rail_sim.layout.profile import GradientError
from rail_sim.layout.timetable import PlannedCall, PlannedTrain
from rail_sim.scenario.format import Service
from rail_sim.scenario.soundness import require

_UNTIMED: Final = 1.07  # times the minimum, assumed for a run that has no planned time


class Stint:
    """The leg begins at `calls[first]` and ends at `calls[last]`."""

    def __init__(
        self, train: PlannedTrain, leg: Leg, first: int, calls: Sequence[PlannedCall]
    ) -> None:
        self.train = train
        self.leg = leg
        self.first = first
        self.last = first + len(leg.halts) - 1
        self.calls = calls
        self._positions: list[float] = []
        self._times: list[float] = []

    @property
    def is_timed(self) -> bool:
        """Whether any later call has a time that holds an early train back."""
        return any(call.departure is not None for call in self.calls[self.first + 1 :])

    def planned_at(self, position: float) -> float:
        """When the timetable has the head leave this position, at an even speed between calls."""
        if not self._times:
            self._lay_out_times()
        positions, times = self._positions, self._times
        index = bisect_right(positions, position)
        if index == 0 or index == len(positions):
            return times[max(index - 1, 0)]
        share = (position - positions[index - 1]) / (positions[index] - positions[index - 1])
        return times[index - 1] + share * (times[index] - times[index - 1])

    def _lay_out_times(self) -> None:
        left = latest = self.calls[0].departure or 0.0
        for index, call in enumerate(self.calls[: self.last + 1]):
            least, arrival = call.minimum_running_time, call.arrival
            if arrival is None and least is not None:
                arrival = min(left + _UNTIMED * least, call.departure or math.inf)
            times = [] if index == 0 or arrival is None else [max(arrival, latest)]
            if call.stops or index == 0:
                left = call.departure or (times or [left])[0] + call.least_dwell * (index > 0)
                times.append(max([left, *times]))
            latest = max([latest, *times])
            if index >= self.first:
                times = times[-1:] if index == self.first else times
                self._times += times
                self._positions += [self.leg.halts[index - self.first].position] * len(times)

    def plan(self, since: int = 0) -> tuple[PlanActivity, ...]:
        """From the call `since` on. Where the calls beyond the leg will be is not yet known."""
        plan, signals = [], self.leg.way.signals
        for index in range(since, len(self.calls)):
            call = self.calls[index]
            at = self.leg.halts[index - self.first].position if index <= self.last else None
            name, minimum = call.station, call.minimum_running_time
            if not call.stops:
                plan.append(PlanActivity("pass", name, call.arrival, None, at, minimum))
                continue
            if index > self.first:
                number = len(signals) if at is None else bisect_left(signals, at)
                signal = Signal(number, signals[number]) if number < len(signals) else None
                plan.append(
                    PlanActivity(
                        "arrival", name, call.arrival, signal, at, minimum, call.least_dwell
                    )
                )
            if index < len(self.calls) - 1:
                plan.append(PlanActivity("departure", name, call.departure, None, at))
        return tuple(plan)


class RunningTimes:
    """Places calls on legs. It works out each run's minimum once."""

    def __init__(self) -> None:
        self._known: dict[object, float] = {}

    def place(
        self, calls: list[PlannedCall], service: Service, leg: Leg, first: int, key: str | None
    ) -> None:
        """Refuses, under `key`, what the train cannot do. Without a key it refuses nothing."""
        way, since, halts = leg.way, leg.halts[0], leg.halts
        speed = 0.0 if since.stops else _entry_speed(leg, service)
        if first == 0:
            calls[0] = calls[0]._replace(
                position=since.position, platform=since.platform, entry_speed=speed
            )
        for index, halt in enumerate(halts[1:], first + 1):
            minimum, last = None, index == first + len(halts) - 1
            if halt.stops or last:
                if key is not None and halt.stops and since.stops:
                    apart = halt.position - since.position > 2 * way.rules.stop_window_m
                    reason = "its stopping window overlaps that of the stop before"
                    require(apart, f"{key}.calls[{index}]", reason)
                end_speed = 0.0 if halt.stops else way.passing_speed(halt.position)
                run = (way.vehicle, service.kind, since.run if not leg.lanes else None, halt.run)
                minimum = self._minimum(
                    run, leg, since.position, halt.position, speed, end_speed, key
                )
                since, speed = halt, 0.0
            reverses = last and leg.turns and index < len(calls) - 1
            calls[index] = calls[index]._replace(
                position=halt.position,
                on_red=halt.on_red,
                platform=halt.platform,
                minimum_running_time=minimum,
                reversal=way.rules.reversal_s if reverses else 0.0,
            )

    def _minimum(
        self,
        run: object,
        leg: Leg,
        start: float,
        end: float,
        speed: float,
        end_speed: float,
        key: str | None,
    ) -> float | None:
        run = (run, speed, end_speed)
        # What is found on the way stays with its leg, so that no replication changes another.
        known = leg.minimums if key is None and run not in self._known else self._known
        if run not in known:
            way = leg.way
            try:
                time = way.profile.minimum_running_time(way.vehicle, start, end, speed, end_speed)
            except GradientError as error:
                require(key is None, key or "", f"{error} at {leg.spot(error.position)}")
                return None
            known[run] = time
        return known[run]


def _entry_speed(leg: Leg, service: Service) -> float:
    """A train that passes its first call does so as fast as it wishes, can and may."""
    wish, way = service.calls[0].speed_kmh, leg.way
    stop = next((halt.position for halt in leg.halts if halt.stops), math.inf)
    wanted = way.vehicle.level_speed() if wish is None else wish * KMH
    return min(wanted, way.passing_speed(leg.start, stop))
