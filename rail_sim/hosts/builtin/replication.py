"""What the trains of one replication share."""

from collections.abc import Callable

from driver_agent.messages import Message, Reply
from rail_sim.hosts.builtin.interlocking import Interlocking, Occupant
from rail_sim.hosts.outcome import Outcome
from rail_sim.layout import Layout
from rail_sim.layout.checks import DrawnCheck, draw_checks
from rail_sim.layout.timetable import PlannedTrain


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
    ) -> None:
        self.layout = layout
        self.send = send
        self.number = number
        self.seed = seed
        self.trajectories = trajectories
        self.rest_speed = rest_speed
        self.calls = calls  # whether to keep them
        self.interlocking = Interlocking(layout)
        self.outcome = Outcome()
        self.messages = 0
        self.freed = False  # a section came free, so a train that waits outside may fit
        self.helped: list[Occupant] = []  # trains whose signals may have improved

    def checks_of(self, train: PlannedTrain) -> list[DrawnCheck]:
        return draw_checks(self.layout.scenario, train, self.seed, self.number)

    def free(self, follower: Occupant | None) -> None:
        self.freed = True
        if follower is not None:
            self.helped.append(follower)

    def close(self, kept_out: int) -> Outcome:
        """`kept_out` trains still wait outside the line."""
        outcome = self.outcome
        if kept_out:
            outcome.counters.deadlocked += kept_out
            outcome.faults.append(f"replication {self.number}: {kept_out} trains could never enter")
        outcome.counters.trains = len(self.layout.trains)
        outcome.counters.messages = self.messages + 1  # the settings belong to no train
        return outcome
