"""A train in SUMO. Step by step, it tells its driver what one in the built-in host would."""

from collections.abc import Callable

from rail_sim.hosts.builtin.train import RunningTrain


class SumoTrain(RunningTrain):
    # Says whether SUMO still keeps the train at the call with this index.
    is_kept_at: Callable[[int], bool] | None = None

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

    def _end_dwell(self) -> None:
        call = min(self._itinerary.index, len(self.planned.calls) - 1)
        if self.is_kept_at is None or not self.is_kept_at(call):
            super()._end_dwell()

    def leave_early(self, fault: str | None) -> None:
        """SUMO took the train away. With no stop left, reaching its end is no fault."""
        calls = self.planned.calls[self._itinerary.index :]
        if fault is not None or any(call.stops for call in calls):
            self._faults.report(fault or "was removed by SUMO before its last stop")
        elif calls:
            self._replication.outcome.counters.finished += 1
        self.take_off()
