"""What the trains of one replication share."""

from collections.abc import Callable

from driver_agent.messages import Message, Reply
from rail_sim.hosts.builtin.roaming import Roaming
from rail_sim.hosts.outcome import Outcome
from rail_sim.layout import Layout
from rail_sim.layout.legs.checks import DrawnCheck, draw_checks
from rail_sim.layout.stint import Stint
from rail_sim.layout.timetable import PlannedTrain, draw_delays
from rail_sim.signalling.interlocking import Interlocking
from rail_sim.signalling.occupant import Occupant
from rail_sim.signalling.policies import Policy, policy_for


class Replication:
    def __init__(
        self,
        layout: Layout,
        send: Callable[[Message], Reply],
        number: int,
        trajectories: bool,
        rest_speed: float,
        calls: bool = False,
        seed: int = 0,
        delays: bool = False,
        order: Policy | str | None = None,
    ) -> None:
        self.layout = layout
        self.send = send
        self.number = number
        self.seed = seed
        self.trajectories = trajectories
        self.rest_speed = rest_speed
        self.calls, self.delays = calls, delays  # whether to keep them
        self.policy = policy_for(order or layout.rules.order)
        self.interlocking = Interlocking(layout, self.policy)
        self.outcome = Outcome()
        self.messages = 0
        self.placed = 0
        self.roaming: Roaming | None = None  # in place of a timetable

    def checks_of(self, stint: Stint) -> list[DrawnCheck]:
        stream = f"{self.seed}/{self.number}/{stint.train.name}"
        return draw_checks(self.layout.scenario, stint.leg, stream, stint.first)

    def delays_of(self, train: PlannedTrain) -> list[float]:
        return draw_delays(train, self.seed, self.number)

    def due_time(self, train: PlannedTrain) -> float:
        """At its first call, with its entry delay."""
        return (train.calls[0].departure or 0.0) + self.delays_of(train)[0]

    def bring(self, train: PlannedTrain, time: float) -> None:
        """The train waits outside until it is let in."""
        occupant = Occupant(train)
        occupant.waits = [] if self.delays else None
        self.interlocking.arrive(occupant, time)

    def close(self) -> Outcome:
        trains = len(self.layout.trains) if self.roaming is None else self.roaming.trips
        outcome, kept_out = self.outcome, trains - self.placed
        if kept_out:
            outcome.counters.deadlocked += kept_out
            outcome.faults.append(f"replication {self.number}: {kept_out} trains could never enter")
        outcome.counters.trains = trains
        outcome.counters.messages = self.messages + 1  # the settings belong to no train
        return outcome
