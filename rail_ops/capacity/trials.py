"""Tries a few trains on human drivers, on a railway that is already laid out."""

from collections.abc import Iterator
from dataclasses import dataclass

from msgspec.structs import replace

from driver_agent import Model, Settings
from rail_kit.phrases import full_clock
from rail_sim.hosts.outcome import Outcome
from rail_sim.layout import Layout
from rail_sim.layout.timetable import PlannedCall, PlannedTrain
from rail_sim.replications.batches import Order
from rail_sim.scenario.format import Call, Service


@dataclass(frozen=True)
class Drivers:
    model: Model
    replications: int
    seed: int

    def drive(
        self, layout: Layout, *, order: str = "first_come", trajectories: bool = False
    ) -> Iterator[Outcome]:
        work = Order(
            layout.scenario,
            self.model,
            "agent",
            Settings(),
            styles={},
            seed=self.seed,
            host="builtin",
            step=None,
            rest_speed=0.0,
            trajectories=self.replications * trajectories,
            calls=True,
            policy=order,
        )
        for number in range(self.replications):  # one by one, as trajectories are large
            yield from work.run_on(layout, range(number, number + 1))


def on_its_own(train: PlannedTrain) -> Service:
    """Apart from its series and from the trains that it becomes, on its planned platforms."""
    pairs = zip(train.service.calls, train.calls, strict=True)
    calls = tuple(retimed(call, planned) for call, planned in pairs)
    service = replace(train.service, name=train.name, calls=calls)
    return replace(service, every_s=None, count=1, becomes=None, turn_s=None)


def retimed(call: Call, planned: PlannedCall) -> Call:
    arrival, departure = (
        None if time is None else full_clock(time) for time in (planned.arrival, planned.departure)
    )
    platform = planned.platform or call.platform
    if call.passing:
        return replace(call, passing=arrival, platform=platform)
    return replace(call, arrival=arrival, departure=departure, platform=platform)
