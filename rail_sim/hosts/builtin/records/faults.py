"""Counts what goes wrong with one train, and says in a sentence where and when."""

from rail_sim.hosts.builtin.onboard.motion import Motion
from rail_sim.hosts.builtin.replication import Replication
from rail_sim.signalling.occupant import Occupant


class Faults:
    def __init__(self, occupant: Occupant, motion: Motion, replication: Replication) -> None:
        self._occupant, self._train = occupant, occupant.stint.train
        self._motion = motion
        self._replication = replication

    def passed_danger(self) -> None:
        self._replication.outcome.counters.signals_passed_at_danger += 1
        self.report("passed a signal at danger")

    def tripped(self) -> None:
        self._replication.outcome.counters.atp_interventions += 1
        self.report("was stopped by the ATP")

    def missed(self, station: str) -> None:
        self._replication.outcome.counters.missed_stops += 1
        self.report(f"missed its stop at {station}")

    def looped(self) -> None:
        self._replication.outcome.counters.message_loops += 1
        self.report("is in an endless loop of messages")

    def deadlocked(self) -> None:
        self._replication.outcome.counters.deadlocked += 1
        circle = self._replication.interlocking.circle_ahead_of(self._occupant)
        names = " and ".join([each.stint.train.name for each in circle])
        self.report(
            f"waits for {names}, which wait for one another"
            if circle
            else "waits for a train that will never move"
        )

    def stalled(self) -> None:
        self._replication.outcome.counters.stalled += 1
        vehicle = self._train.vehicle
        gradient = self._occupant.stint.leg.way.profile.gradient_at(self._motion.position)
        cause = f": stock {vehicle.name!r} cannot start on {1000 * gradient:.3g} per mille"
        self.report("stalled" if vehicle.starts_on(gradient) else f"stalled{cause}")

    def report(self, fault: str) -> None:
        motion = self._motion
        self._replication.outcome.faults.append(
            f"replication {self._replication.number}: train {self._train.name} {fault}, "
            f"at {self._occupant.stint.leg.spot(motion.position)} and {motion.time:.0f} s"
        )
