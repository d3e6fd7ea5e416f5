"""What the trains of one replication share."""

from collections.abc import Callable

from driver_agent.messages import Message, Reply
from driver_lab.hosts.builtin.interlocking import Interlocking, Occupant
from driver_lab.hosts.outcome import Outcome
from driver_lab.layout import Layout


class Replication:
    def __init__(
        self,
        layout: Layout,
        send: Callable[[Message], Reply],
        number: int,
        trajectories: bool,
        rest_speed: float,
    ) -> None:
        self.layout = layout
        self.send = send
        self.number = number
        self.trajectories = trajectories
        self.rest_speed = rest_speed
        self.interlocking = Interlocking(layout)
        self.outcome = Outcome()
        self.messages = 0
        self.freed = False  # a section came free, so a train that waits outside may fit
        self.helped: list[Occupant] = []  # trains whose signals may have improved

    def free(self, follower: Occupant | None) -> None:
        self.freed = True
        if follower is not None:
            self.helped.append(follower)
