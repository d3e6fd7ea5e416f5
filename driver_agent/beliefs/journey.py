"""Where a train is in its timetable."""

import math
from typing import Final

from driver_agent.errors import ProtocolError
from driver_agent.messages import (
    PlanActivity,
    RealisationTrainActivity,
    StopSignalDetermined,
    Train,
)

_DWELL: Final = 30.0  # s; assumed where the host gives none
_LOOKED_AT: Final = 12  # lines of the timetable


class Journey:
    def __init__(self, train: Train, exit_signal_distance: float, at_rest: bool) -> None:
        self._plan = train.plan
        self._exit_signal_distance = exit_signal_distance
        self._positions = [self._position_of(activity) for activity in train.plan]
        self._next = 0  # the first activity still to be realised
        self._stop = -1  # the arrival that the train is heading for
        self.begins_at_rest = at_rest and train.plan[0].kind == "departure"
        self.delay = 0.0  # at the last timetable point that had a planned time
        self.stop = math.inf
        self._aim_from(0)

    @property
    def finished(self) -> bool:
        return self._next >= len(self._plan)

    @property
    def arrival(self) -> PlanActivity | None:
        return self._plan[self._stop] if self._stop < len(self._plan) else None

    def planned_departure(self) -> float | None:
        """From the last stop before the one that the train is heading for."""
        for index in range(min(self._stop, len(self._plan)) - 1, -1, -1):
            if self._plan[index].kind == "departure":
                return self._plan[index].time
        return None

    def planned_start(self) -> float | None:
        """Of the present run: its departure, or the pass at which the train entered."""
        first = self._plan[0]
        calls = [each for each in self._plan[: self._stop] if each.kind != "pass"]
        return first.time if first.kind == "pass" and not calls else self.planned_departure()

    def _end(self) -> int:
        return min(self._stop, len(self._plan) - 1)

    @property
    def end(self) -> PlanActivity:
        """Of the present run: the next stop, or else the last point of the plan."""
        return self._plan[self._end()]

    def end_position(self) -> float:
        return self._positions[self._end()]

    def timed_passes(self) -> list[tuple[float, float]]:
        """The position and time of those still to come before the run's end, in order."""
        passes: list[tuple[float, float]] = []
        for index in range(self._next, self._end()):
            activity, position = self._plan[index], self._positions[index]
            after = passes[-1][0] if passes else -math.inf
            timed = activity.kind == "pass" and after < position < self.end_position()
            if timed and activity.time is not None:
                passes.append((position, activity.time))
        return passes

    def latest_arrival(self, haste: float) -> float:
        """At the next stop, for the first planned time beyond it to be kept.

        The runs between take `haste` times their minimum. Infinite if nothing is known.
        """
        needed = 0.0
        for index in range(self._stop, min(self._stop + _LOOKED_AT, len(self._plan))):
            activity = self._plan[index]
            if index > self._stop and activity.kind != "departure":
                if activity.minimum_running_time is None:
                    continue
                needed += haste * activity.minimum_running_time
            if index > self._stop and activity.time is not None:
                return activity.time - needed
            if activity.kind == "arrival":
                needed += _DWELL if activity.minimum_dwell is None else activity.minimum_dwell
        return math.inf

    def stops(self) -> list[float]:
        """The positions of those ahead that are known."""
        pairs = zip(self._plan[self._next :], self._positions[self._next :], strict=True)
        return [at for activity, at in pairs if activity.kind == "arrival" and at < math.inf]

    def set_off(self, time: float) -> None:
        planned = self.planned_departure()
        if planned is not None:
            self.delay = time - planned

    def realise(self, message: RealisationTrainActivity) -> None:
        index = self._find(message)
        planned = self._plan[index]
        if planned.time is not None:
            self.delay = message.time - planned.time
        self._next = index + 1
        if message.kind == "pass" and planned.kind == "arrival":
            self._next += 1  # a missed stop has no departure either
        self._aim_from(max(self._next, self._stop))

    def _find(self, message: RealisationTrainActivity) -> int:
        """Timing points may go unreported, and a stop may be reported as passed."""
        index = self._next
        for index in range(self._next, len(self._plan)):
            planned = self._plan[index]
            missed = message.kind == "pass" and planned.kind == "arrival"
            if planned.station == message.station and (planned.kind == message.kind or missed):
                return index
            if planned.kind == "arrival" and index >= self._stop:
                break
        expected = self._plan[self._next]
        raise ProtocolError(
            f"train {message.train!r}: {message.kind} at {message.station!r} is out of order; "
            f"its timetable has {expected.kind} at {expected.station!r} next"
        )

    def determine_stop(self, message: StopSignalDetermined) -> None:
        for index in range(self._stop, len(self._plan)):
            planned = self._plan[index]
            signal = planned.stop_signal
            meant = message.original is None or (
                signal is not None and signal.id == message.original
            )
            if planned.kind == "arrival" and meant:
                by_signal = message.signal.position - self._exit_signal_distance
                self._positions[index] = by_signal if message.position is None else message.position
                self._aim_from(self._stop)
                return
        raise ProtocolError(f"train {message.state.train!r} has no such stop ahead of it")

    def revise(self, train: str, rest: tuple[PlanActivity, ...], afresh: bool) -> None:
        """Take the last lines of the timetable anew. If `afresh`, no other position still holds."""
        first = len(self._plan) - len(rest)
        points = [(each.kind, each.station) for each in self._plan[max(first, 0) :]]
        if points != [(each.kind, each.station) for each in rest]:
            raise ProtocolError(f"train {train!r}: the plan is not how its timetable ends")
        kept = [math.inf] * first if afresh else self._positions[:first]
        self._plan = self._plan[:first] + rest
        self._positions = kept + [self._position_of(activity) for activity in rest]
        self._aim_from(self._stop)

    def give_up_stop(self) -> None:
        self._aim_from(self._stop + 1)

    def _aim_from(self, index: int) -> None:
        while index < len(self._plan) and self._plan[index].kind != "arrival":
            index += 1
        self._stop = index
        self.stop = self._positions[index] if index < len(self._plan) else math.inf

    def _position_of(self, activity: PlanActivity) -> float:
        if activity.position is not None:
            return activity.position
        if activity.stop_signal is not None:
            return activity.stop_signal.position - self._exit_signal_distance
        return math.inf  # until the stop signal is determined
