"""A train in SUMO. Step by step, it tells its driver what one in the built-in host would."""

from rail_sim.hosts.builtin.train import RunningTrain


class SumoTrain(RunningTrain):
    def reach(self, step: float) -> float:
        """A position that the head will not get beyond in the next step."""
        motion = self._motion
        return (
            motion.position
            + (motion.speed + self.planned.vehicle.traction(0.0) * step + 1.0) * step
        )

    def _come_to_rest(self) -> None:
        # The step in which a train stops may also take it past a sign, which came first.
        self._pass_marks()
        if not self.gone:
            super()._come_to_rest()

    def leave_early(self, fault: str) -> None:
        self._faults.report(fault)
        self.take_off()
